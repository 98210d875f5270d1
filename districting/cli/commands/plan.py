"""``districting plan``: from an area and its incidents to k balanced districts."""

import argparse

from districting.cli.console import INTERRUPTED, ProgressLine, exit_status, print_json, printable
from districting.cli.parser import Parser
from districting.cli.plans import (
    add_plan_arguments,
    check_periods,
    deliver,
    load_study,
    named_plans,
)
from districting.cli.studies import add_study_or_saved, study_fields
from districting.partition.options import StartOptions
from districting.planning.plans.settings import PlanSettings


def add_arguments(parser: Parser) -> None:
    add_study_or_saved(parser)
    parser.add_options(PlanSettings)
    parser.add_options(StartOptions)
    add_plan_arguments(parser)
    parser.examples = (
        "plan --sample -k 4 -o plan.html",
        "plan --streets roads.shp --incidents calls.csv -k 8 -o plan.gpkg",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = PlanSettings.from_keywords(vars(arguments))
    from districting.planning.plans.locks import load_locks
    from districting.planning.plans.solving import NoPlanError, make_plan

    with ProgressLine() as line:
        study, saved = load_study(arguments, line.on_step)
        check_periods(arguments, study)
        starts = [arguments.start_from] if arguments.start_from else []
        beside = named_plans(arguments, study, saved, [*starts, *(arguments.compare or ())])
        start = beside[0] if starts else None
        locks = arguments.lock and load_locks(study, arguments.lock, settings.k, start)
        try:
            plan = make_plan(
                study, settings, start_from=start, locks=locks, on_progress=line.on_progress
            )
        except NoPlanError as error:
            # A proof that there is no plan is an answer, and running out of time is no bad input.
            if arguments.json:
                print_json(error.result.to_json() | study_fields(study))
            else:
                reason = printable(error.message)
                print(f"Status: {error.result.status}. {reason} No file was written.")
            return exit_status(error.result)
    assert plan.result is not None
    return INTERRUPTED if deliver(arguments, plan, beside, saved) else exit_status(plan.result)
