"""``districting solve``: split an instance file. Nothing geographic is imported."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
from districting.cli.solving import add_solving_arguments, solver_options
from districting.core.errors import InputError
from districting.core.files import check_writable, write_files
from districting.partition.options import Method

if TYPE_CHECKING:
    from districting.partition.problem import PartitionResult, Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "instance", type=Path, help="a .in, JSON, GraphML or METIS file, gzipped or not"
    )
    parser.add_argument(
        "--weight-attribute", metavar="NAME", help="the vertex attribute that holds the weight"
    )
    add_solving_arguments(parser)
    output = parser.add_argument_group("output")
    add_output_argument(
        output, "write each vertex's district as .csv, or the whole result as .json"
    )
    output.add_argument(
        "--write-model",
        type=Path,
        metavar="FILE",
        help="also save the named model (flow-z if none is named) as .lp or .mps",
    )
    add_json_argument(output)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.assignments import assignment_csv, share_moved
    from districting.partition.solve import solve

    check_answer_files(arguments.output, arguments.instance)
    problem, names = _read_problem(arguments)
    files = {}
    if arguments.write_model:
        check_writable(arguments.write_model)
        files[arguments.write_model] = _model(problem, arguments.method, arguments.write_model)
    with ProgressLine() as line:
        result = solve(problem, **solver_options(arguments), on_progress=line.on_progress)
    fields: dict[str, Any] = result.to_json() | {"names": list(names)}
    table = None
    if result.labels is not None and problem.start is not None:
        fields["share_moved"] = share_moved(problem.instance.weights, problem.start, result.labels)
    if result.labels is not None and arguments.output:
        table = assignment_csv(result.ids, result.labels, names)
    write_files(files | answer_files(arguments.output, fields, table))
    if arguments.json:
        print_json(fields)
    else:
        _print_plan(problem, result, names, fields.get("share_moved"))
    return exit_status(result)


def _read_problem(arguments: argparse.Namespace) -> tuple[Problem, tuple[str, ...]]:
    from districting.formats.assignments import read_assignment
    from districting.formats.instances import read_instance
    from districting.formats.locks import pose, read_locks
    from districting.partition.problem import Problem

    instance = read_instance(arguments.instance, weight_attribute=arguments.weight_attribute)
    start = arguments.start_from and read_assignment(arguments.start_from, instance.ids)
    locks = arguments.lock and read_locks(arguments.lock, instance.ids, arguments.k, start=start)
    posed = pose(instance, arguments.k, start, locks)
    problem = Problem(
        instance,
        arguments.k,
        objective=arguments.objective,
        tolerance=arguments.tolerance,
        compactness=arguments.compactness,
        start=posed.start,
        pins=posed.pins,
        locked=posed.locked,
    )
    return problem, posed.names


def _model(problem: Problem, method: str, path: Path) -> bytes:
    from districting.partition.models.run import model_bytes

    if problem.locked:
        raise InputError("A written model can hold pins, but no locked districts. Unlock them.")
    return model_bytes(problem, Method.FLOW_Z if method == Method.AUTO else Method(method), path)


def _print_plan(
    problem: Problem, result: PartitionResult, names: tuple[str, ...], moved: float | None
) -> None:
    if result.labels is not None:
        import numpy as np

        mean = problem.instance.total_weight / problem.k
        print_table(
            ["District", "Vertices", "Weight", "From mean"],
            [
                [name, f"{size:,}", f"{weight:,}", f"{weight / mean - 1 if mean else 0:+.3%}"]
                for name, size, weight in zip(
                    names, np.bincount(result.labels), result.weights, strict=True
                )
            ],
        )
        print(f"Cut edges: {result.cut_edges:,}")
    if moved is not None:
        print(f"Moved: {moved:.1%} of the weight")
    if result.within_tolerance is not None:
        print(f"Within {problem.tolerance:g}%: {'yes' if result.within_tolerance else 'no'}")
    print_result(result, problem.objective)
