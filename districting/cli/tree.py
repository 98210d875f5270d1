"""``districting tree``: the cheapest spanning tree in which no two edges conflict."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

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
from districting.trees.options import BOUND_TITLES, DEFAULT_TIME_LIMIT, Method

if TYPE_CHECKING:
    from districting.trees.problem import TreeResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a .gcc or .cms file, or a CSV of u,v,cost; gzipped or not")
    add("--conflicts", type=Path, metavar="FILE", help="with a CSV of edges: a CSV of u1,v1,u2,v2")
    add_method_argument(parser, Method)
    add_limit_and_seed(parser, DEFAULT_TIME_LIMIT)
    add_output_argument(parser, "write the tree's edges as .csv, or the whole result as .json")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.conflict_trees import read_conflict_problem, tree_csv
    from districting.trees.solve import solve

    check_answer_files(arguments.output, arguments.file, arguments.conflicts)
    problem = read_conflict_problem(arguments.file, arguments.conflicts)
    with ProgressLine() as line:
        result = solve(
            problem,
            method=arguments.method,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            on_progress=line.on_progress,
        )
    table = None if result.tree is None else tree_csv(problem, result.tree)
    write_files(answer_files(arguments.output, result.to_json(), table))
    if arguments.json:
        print_json(result.to_json())
    else:
        _print_answer(result)
    return exit_status(result)


def _print_answer(result: TreeResult) -> None:
    rows = [
        [title + (" (cut short)" if name in result.bounds.cut_short else ""), f"{value:,}"]
        for name, title in BOUND_TITLES.items()
        if (value := getattr(result.bounds, name)) is not None
    ]
    if rows:
        print_table(["Lower bound", "Cost"], rows)
    done = result.preprocessing
    if done.seconds:
        print(
            f"Preprocessing: {done.fixed_edges:,} edges fixed, {done.removed_edges:,} removed, "
            f"{done.new_conflicts:,} conflicts added"
        )
    print_result(result, "cost")
