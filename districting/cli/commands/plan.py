"""``districting plan``: from an area and its incidents to k balanced districts."""

import argparse
from threading import Event

from districting.api import steps
from districting.cli.console import INTERRUPTED, ProgressLine, exit_status, print_json, printable
from districting.cli.parser import Parser
from districting.cli.plans import (
    add_plan_arguments,
    deliver,
    load_study,
    named_plans,
    prepare_outputs,
)
from districting.cli.studies import add_study_or_saved, study_fields
from districting.core.threads import errands
from districting.partition.options import StartOptions
from districting.planning.plans.settings import PlanSettings, RuleOptions, TrialOptions


def add_arguments(parser: Parser) -> None:
    add_study_or_saved(parser)
    for options in (PlanSettings, StartOptions, TrialOptions, RuleOptions):
        parser.add_options(options)
    add_plan_arguments(parser)
    parser.examples = (
        "plan --sample --units blocks -k 4 --tolerance 3 -o plan.html",
        "plan --streets roads.shp --incidents calls.csv -k 8 -o plan.gpkg",
    )


def run(arguments: argparse.Namespace) -> int:
    keywords = vars(arguments)
    settings = PlanSettings.from_keywords(keywords)
    TrialOptions.from_keywords(keywords)
    given = RuleOptions.from_keywords(keywords)
    steps.check_staffing(given, settings.k)
    stop = Event()
    with ProgressLine() as line, errands() as errand:
        study, saved = load_study(
            arguments, line.on_step, errand, "districting.planning.plans.solving"
        )
        from districting.planning.plans.holdout import holdout
        from districting.planning.plans.locks import load_locks
        from districting.planning.plans.solving import NoPlanError

        study, rules = steps.under_rules(study, given)
        starts = [arguments.start_from] if arguments.start_from else []
        beside = named_plans(arguments, study, saved, [*starts, *(arguments.compare or ())])
        start, trial = beside[0] if starts else None, None
        locks = arguments.lock and load_locks(study, arguments.lock, settings.k, start)
        # GEOS cannot share a shape between threads.
        uses_shapes = rules or start or locks or settings.compactness == "drive-time"
        try:
            if arguments.holdout:
                line.on_step("Drawing a plan on the earlier incidents", None)
                trial = holdout(study, settings, next(iter(beside), None), rules=rules, stop=stop)
            if not uses_shapes:
                errand(lambda: prepare_outputs(arguments, study))
            plans = steps.drawn_plans(
                study,
                settings,
                keywords,
                rules=rules,
                start_from=start,
                locks=locks,
                on_progress=line.on_progress,
                stop=stop,
            )
        except NoPlanError as error:
            # A proof that there is no plan is an answer, and running out of time is no bad input.
            if arguments.json:
                print_json(error.result.to_json() | study_fields(study))
            else:
                reason = printable(error.message)
                print(f"Status: {error.result.status}. {reason} No file was written.")
            return exit_status(error.result)
    is_stopped = stop.is_set() or any(plan.result and plan.result.interrupted for plan in plans)
    return INTERRUPTED if deliver(arguments, plans, beside, saved, trial) or is_stopped else 0
