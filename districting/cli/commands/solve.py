"""``districting solve``: split an instance file. Nothing geographic is imported."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from districting.api.partitions import model_file, posed_problem, solution_fields
from districting.cli.answers import check_answer_files, deliver_answer
from districting.cli.console import (
    ProgressLine,
    exit_status,
    print_lines,
    print_result,
    print_table,
)
from districting.cli.parser import Parser
from districting.partition.options import (
    GraphRuleOptions,
    InstanceOptions,
    PartitionOptions,
    StartOptions,
)

if TYPE_CHECKING:
    from districting.partition.problem import PartitionResult, Problem


def add_arguments(parser: Parser) -> None:
    parser.add("instance", type=Path, help="A .in, JSON, GraphML or METIS file.")
    for options in (PartitionOptions, StartOptions, GraphRuleOptions, InstanceOptions):
        parser.add_options(options)
    parser.add_output("Write each vertex's district as .csv, or all as .json.")
    parser.examples = ("solve graph.in -k 4 -o parts.csv", "solve graph.in -k 2 --method flow-z")


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.assignments import assignment_csv, share_moved
    from districting.formats.instances import read_instance
    from districting.partition.solve import solve

    check_answer_files(arguments.output, arguments.instance)
    options = PartitionOptions.from_keywords(vars(arguments))
    instance = read_instance(arguments.instance, weight_attribute=arguments.weight_attribute)
    problem, fields = posed_problem(instance, options, vars(arguments))
    files = model_file(problem, options.method, arguments.write_model)
    with ProgressLine() as line:
        result = solve(problem, **options.solving, on_progress=line.on_progress)
    fields, names = solution_fields(result) | fields, tuple(fields["names"])
    table = None
    if result.labels is not None and problem.start is not None:
        fields["share_moved"] = share_moved(problem.instance.weights, problem.start, result.labels)
    if result.labels is not None and arguments.output:
        table = assignment_csv(result.ids, result.labels, names)
    deliver_answer(arguments, fields, table, files)
    if not arguments.json:
        _print_plan(problem, result, names, fields.get("share_moved"))
    return exit_status(result)


def _print_plan(
    problem: Problem, result: PartitionResult, names: tuple[str, ...], moved: float | None
) -> None:
    if result.labels is not None:
        import numpy as np

        mean, weights = problem.instance.total_weight / problem.cars.sum(), result.weights
        columns = {
            "District": names,
            "Zone": [str(zone + 1) for zone in result.zones or ()],
            "Cars": list(map(str, problem.staffing or ())),
            "Vertices": [f"{size:,}" for size in np.bincount(result.labels)],
            "Weight": [f"{weight:,}" for weight in weights],
            "From mean": [
                f"{load / mean - 1 if mean else 0:+.3%}" for load in weights / problem.cars
            ],
        }
        shown = {heading: cells for heading, cells in columns.items() if cells}
        print_table(list(shown), list(zip(*shown.values(), strict=True)))
        print(f"Cut edges: {result.cut_edges:,}")
    if moved is not None:
        print(f"Moved: {moved:.1%} of the weight")
    if result.within_tolerance is not None:
        print(f"Within {problem.tolerance:g}%: {'yes' if result.within_tolerance else 'no'}")
    print_lines(b.text for b in result.breaches if b.rule != "tolerance" and b.text != result.note)
    print_result(result, problem.objective)
