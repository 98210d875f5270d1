"""``districting match connected``: the heaviest matching whose vertices are connected."""

import argparse
from pathlib import Path

from districting.cli.answer_files import answer_files, check_answer_files
from districting.cli.console import (
    ProgressLine,
    add_json_argument,
    add_output_argument,
    exit_status,
    print_json,
    print_result,
    print_table,
)
from districting.cli.solving import add_limit_and_seed, add_method_argument
from districting.core.files import write_files
from districting.matching.connected.options import DEFAULT_TIME_LIMIT, Method

_MOST_EDGES_LISTED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a SteinLib .stp file, or a CSV of u,v,weight; gzipped or not")
    add_method_argument(parser, Method)
    add("--root-only", action="store_true", help="do not branch: report the model's LP bound")
    add("--no-warm-start", action="store_true", help="let a named model work without the search")
    add_limit_and_seed(parser, DEFAULT_TIME_LIMIT)
    add_output_argument(parser, "write the matched edges as .csv, or the whole result as .json")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.connected_matchings import matching_csv, read_connected_matching
    from districting.matching.connected.solve import solve

    check_answer_files(arguments.output, arguments.file)
    problem = read_connected_matching(arguments.file)
    with ProgressLine() as line:
        result = solve(
            problem,
            method=arguments.method,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            on_progress=line.on_progress,
            root_only=arguments.root_only,
            warm_start=not arguments.no_warm_start,
        )
    write_files(answer_files(arguments.output, result.to_json(), matching_csv(result)))
    if arguments.json:
        print_json(result.to_json())
        return exit_status(result)
    if 0 < len(result.edges) <= _MOST_EDGES_LISTED:
        edges = zip(result.edges, result.weights, strict=True)
        print_table(["Edge", "Weight"], [[f"{u} - {v}", f"{w:,.10g}"] for (u, v), w in edges])
    print(f"Matched edges: {len(result.edges):,} of {problem.graph.num_edges:,}")
    print_result(result, "weight")
    return exit_status(result)
