"""``districting match b``: the cheapest b-matching of a file."""

import argparse
from dataclasses import fields
from pathlib import Path

from districting.cli.answer_files import answer_files, check_answer_files
from districting.cli.console import (
    ProgressLine,
    add_json_argument,
    add_output_argument,
    exit_status,
    print_json,
    print_result,
)
from districting.cli.solving import add_limit_and_seed, add_method_argument
from districting.core.files import write_files
from districting.matching.capacitated.options import DEFAULT_TIME_LIMIT, Method, Settings

_SETTINGS = {
    "alpha": "for the alpha method: how far from its bounds an edge must be to join its ends",
    "root_stall": "rounds without a better LP value before the first branching",
    "node_stall": "the same after it",
    "pool_size": "the most blossom rows in the LP",
    "max_age": "rounds for which a row may be idle before it is dropped",
    "neighbours": "spare edges that each vertex starts with",
}
_MOST_EDGES_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a b-matching or TSPLIB file, gzipped or not")
    add("--b", type=int, metavar="N", help="TSPLIB: every city's demand (default 1)")
    add("--capacity", type=int, metavar="N", help="TSPLIB: every edge's capacity (default 1)")
    add("--bidirected", action="store_true", help="each end of an edge has a sign")
    add("--at-most", action="store_true", help="let every vertex have less than its demand")
    add_method_argument(parser, Method)
    add_limit_and_seed(parser, DEFAULT_TIME_LIMIT)
    add_output_argument(parser, "write the edges in use as .csv, or the whole result as .json")
    add_json_argument(parser)
    group = parser.add_argument_group("tuning")
    for name, meaning in _SETTINGS.items():
        default = getattr(Settings, name)
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=type(default),
            default=default,
            metavar="N",
            help=f"{meaning} (default {default})",
        )
    group.add_argument(
        "--no-fixing", dest="fixing", action="store_false", help="switch off reduced-cost fixing"
    )


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.b_matchings import b_matching_csv, read_b_matching
    from districting.matching.capacitated.solve import solve

    check_answer_files(arguments.output, arguments.file)
    settings = Settings(**{part.name: getattr(arguments, part.name) for part in fields(Settings)})
    problem = read_b_matching(
        arguments.file,
        b=arguments.b,
        capacity=arguments.capacity,
        bidirected=arguments.bidirected,
        at_most=arguments.at_most,
    )
    with ProgressLine() as line:
        result = solve(
            problem,
            method=arguments.method,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            on_progress=line.on_progress,
            settings=settings,
        )
    table = None if result.edges is None else b_matching_csv(result)
    write_files(answer_files(arguments.output, result.to_json(), table))
    if arguments.json:
        print_json(result.to_json())
        return exit_status(result)
    print(f"Graph: {problem.num_vertices:,} vertices, {problem.edges.count:,} edges")
    print_result(result, "cost")
    if result.edges is not None:
        shown = [
            f"{tail}-{head}" + (f" x{times}" if times > 1 else "")
            for tail, head, times in result.edges[:_MOST_EDGES_SHOWN]
        ]
        rest = " ... (-o FILE.csv or --json gives all)" if len(shown) < len(result.edges) else ""
        print(f"Edges in use ({len(result.edges):,}): {', '.join(shown) or 'none'}{rest}")
    return exit_status(result)
