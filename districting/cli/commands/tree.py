"""``districting tree``: the cheapest spanning tree in which no two edges conflict."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from districting.cli.answers import check_answer_files, deliver_answer
from districting.cli.console import ProgressLine, exit_status, print_result, print_table
from districting.cli.parser import Parser
from districting.trees.options import BOUND_TITLES, TreeOptions

if TYPE_CHECKING:
    from districting.trees.problem import TreeResult


def add_arguments(parser: Parser) -> None:
    parser.add("file", type=Path, help="A .gcc or .cms file, or a CSV of u,v,cost.")
    parser.add("--conflicts", type=Path, metavar="FILE", help="With a CSV: a CSV of u1,v1,u2,v2.")
    parser.add_options(TreeOptions, common=True)
    parser.add_output("Write the tree's edges as .csv, or all as .json.")
    parser.examples = ("tree graph.gcc -o tree.csv", "tree edges.csv --conflicts conflicts.csv")


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.conflict_trees import read_conflict_problem, tree_csv
    from districting.formats.text import similar_ids
    from districting.trees.solve import solve

    check_answer_files(arguments.output, arguments.file, arguments.conflicts)
    options = TreeOptions.from_keywords(vars(arguments))
    problem = read_conflict_problem(arguments.file, arguments.conflicts)
    with ProgressLine() as line:
        result = solve(problem, **options.keywords(), on_progress=line.on_progress)
    table = None if result.tree is None else tree_csv(problem, result.tree)
    deliver_answer(arguments, result.to_json() | {"warnings": similar_ids(problem.ids)}, table)
    if not arguments.json:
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
