"""``districting tree``: the cheapest spanning tree in which no two edges conflict."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from districting.cli.console import (
    ProgressLine,
    add_json_argument,
    exit_status,
    print_json,
    print_result,
    print_table,
)
from districting.cli.solving import add_limit_and_seed
from districting.core.errors import InputError
from districting.core.files import check_writable, write_files
from districting.trees.options import BOUND_TITLES, DEFAULT_TIME_LIMIT, Method

if TYPE_CHECKING:
    from districting.trees.problem import TreeResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help="a .gcc or .cms file, or a CSV of u,v,cost; gzipped or not")
    add("--conflicts", type=Path, metavar="FILE", help="with a CSV of edges: a CSV of u1,v1,u2,v2")
    add(
        "--method",
        choices=[choice.value for choice in Method],
        default=Method.AUTO,
        metavar="NAME",
        help=f"one of {', '.join(Method)} (default auto)",
    )
    add_limit_and_seed(parser, DEFAULT_TIME_LIMIT)
    add(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the tree's edges as .csv, or the whole result as .json",
    )
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.conflict_trees import read_conflict_problem, tree_csv
    from districting.trees.solve import solve

    _check_outputs(arguments)
    problem = read_conflict_problem(arguments.file, arguments.conflicts)
    with ProgressLine() as line:
        result = solve(
            problem,
            method=arguments.method,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            on_progress=line.on_progress,
        )
    files = {}
    for path in arguments.output:
        if path.suffix.lower() == ".json":
            files[path] = json.dumps({"format_version": 1} | result.to_json()).encode()
        elif result.tree is not None:
            files[path] = tree_csv(problem, result.tree)
        else:
            print(f"There is no tree, so {path} was not written.", file=sys.stderr)
    write_files(files)
    if arguments.json:
        print_json(result.to_json())
    else:
        _print_answer(result)
    return exit_status(result)


def _check_outputs(arguments: argparse.Namespace) -> None:
    inputs = [path.resolve() for path in (arguments.file, arguments.conflicts) if path]
    for path in arguments.output:
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError("End the name with .csv or .json, to say what to write.", file=path)
        check_writable(path)
        if path.resolve() in inputs:
            raise InputError("This would replace the instance. Choose another name.", file=path)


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
