"""``districting replay``: run the study's calls through plans, and set them side by side."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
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
    options = ReplayOptions.from_keywords(keywords)
    StaffingOptions.from_keywords(keywords)
    from districting.planning.measures.wording import distances_in

    steps.check_replay_outputs(arguments.output, input_files(arguments))
    with ProgressLine() as line:
        study, saved = open_or_build(arguments, line.on_step)
        plan = chosen_plan(arguments, study, saved)
        others = named_plans(arguments, study, saved, arguments.compare)
        line.on_step("Replaying the calls", None)
        replays, warnings = steps.replayed(plan, others, keywords)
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
