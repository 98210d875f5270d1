"""``districting replay``: run the study's calls through plans, and set them side by side."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from districting.api import steps
from districting.cli.console import (
    ProgressLine,
    print_fitted,
    print_json,
    print_lines,
    print_warnings,
)
from districting.cli.parser import Parser
from districting.cli.plans import chosen_plan, named_plans, print_written
from districting.cli.studies import (
    add_study_or_saved,
    input_files,
    open_or_build,
    print_study,
    study_fields,
)
from districting.core.errors import InputError
from districting.partition.options import StaffingOptions
from districting.planning.plans.settings import (
    DisplayOptions,
    NamingOptions,
    ReportOptions,
    ScoreOptions,
    TargetOptions,
)
from districting.planning.replay.options import ReplayOptions
from districting.planning.study.options import StudyRequest

if TYPE_CHECKING:
    from districting.planning.plans.plan import Plan
    from districting.planning.replay.run import Replay


def add_arguments(parser: Parser) -> None:
    parser.add_options(StudyRequest, only=["areas", "sample", "units", "place"], common=False)
    add_study_or_saved(parser)
    parser.add_options(
        ScoreOptions, only=["plan"], help="The plan to replay. Default: a saved study's last."
    )
    parser.add_options(ReportOptions, only=["compare"])
    parser.add_options(NamingOptions, only=["district_column"])
    parser.add_options(StaffingOptions, common=True)
    for options in (ReplayOptions, TargetOptions, DisplayOptions):
        parser.add_options(options)
    parser.add_output("Write a report as .html, or each call as .csv.")
    parser.examples = (
        "replay --streets roads.shp --incidents calls.csv --plan beats.shp",
        "replay --study city.study --compare beats.shp -o replay.html",
    )


def run(arguments: argparse.Namespace) -> int:
    keywords = vars(arguments)
    options, staffing = (
        ReplayOptions.from_keywords(keywords),
        StaffingOptions.from_keywords(keywords),
    )
    from districting.planning.measures.wording import distances_in

    steps.check_replay_outputs(arguments.output, input_files(arguments))
    with ProgressLine() as line:
        study, saved = open_or_build(arguments, line.on_step)
        plan = steps.held_to(chosen_plan(arguments, study, saved), keywords)
        warnings: list[str] = []
        others = named_plans(arguments, study, saved, arguments.compare)
        others = [_staffed(other, plan, staffing, warnings) for other in others]
        line.on_step("Replaying the calls", None)
        replays = [_replayed(each, options) for each in (*others, plan)]
    if len({int(each.cars.sum()) for each in replays}) > 1:
        warnings.append("The plans have different numbers of cars, so more than borders differ.")
    warnings += dict.fromkeys(text for each in replays for text in each.warnings)
    notes = list(dict.fromkeys(text for each in replays for text in each.notes))
    with distances_in(arguments.distance_unit):
        steps.write_replays(replays, options, arguments.output)
        if arguments.json:
            print_warnings(study.warnings)
            fields = study_fields(study)
            fields["notes"] += notes
            fields["warnings"] += warnings
            print_json(fields | _fields(replays, options))
        else:
            print_study(study)
            _print_tables(replays)
            print_lines(notes)
    print_warnings(warnings)
    print_written(arguments.output)
    return 0


def _staffed(other: Plan, plan: Plan, options: StaffingOptions, warnings: list[str]) -> Plan:
    """A compared plan with the staffing given if that fits, or else with as many cars as `plan`."""
    if options.staffing:
        with suppress(InputError):
            return steps.held_to(other, options.keywords())
    total = int(plan.cars.sum())
    if other.staffing or not plan.staffing or total <= other.k:
        return other
    cars = other.cars.copy()
    for _ in range(total - other.k):
        cars[(other.weights / cars).argmax()] += 1
    warnings.append(
        f"{other.title} is given the same {total} cars, shared by workload: "
        f"{', '.join(f'{name}={count}' for name, count in zip(other.names, cars, strict=True))}."
    )
    return steps.held_to(other, {"staffing": cars.tolist()})


def _replayed(plan: Plan, options: ReplayOptions) -> Replay:
    from districting.planning.replay.run import replay

    try:
        return replay(plan, options)
    except InputError as error:
        is_its_own = "staffing" in error.options
        raise InputError(
            f"{plan.title}: {error.message}" if is_its_own else error.message
        ) from None


def _fields(replays: Sequence[Replay], options: ReplayOptions) -> dict[str, Any]:
    from districting.planning.replay.run import cars_curve, weekly_difference

    *others, own = replays
    curve = cars_curve(own.plan, options)
    names = ("cars", "mean_response", "p90_response")
    compared = []
    for other in others:
        difference, margin = weekly_difference(other, own) or (None, None)
        compared.append(
            other.to_json() | {"weekly_difference": difference, "weekly_margin": margin}
        )
    by_cars = [dict(zip(names, point, strict=True)) for point in curve]
    return {"replay": own.to_json() | {"by_cars": by_cars}, "compared": compared}


def _print_tables(replays: Sequence[Replay]) -> None:
    from districting.planning.measures.replay_tables import replay_tables, replay_verdicts

    for heading, table in replay_tables(replays).items():
        print_lines([f"{heading}:"])
        print_fitted(table)
    print_lines(replay_verdicts(replays))
