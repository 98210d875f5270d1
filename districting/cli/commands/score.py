"""``districting score``: measure an existing plan, and edit, compare or convert it."""

import argparse

from districting.cli.console import INTERRUPTED, ProgressLine
from districting.cli.parser import Parser
from districting.cli.plans import (
    add_plan_arguments,
    check_periods,
    deliver,
    load_study,
    named_plans,
)
from districting.cli.studies import add_study_or_saved
from districting.planning.plans.settings import ScoreOptions


def add_arguments(parser: Parser) -> None:
    add_study_or_saved(parser)
    parser.add_options(ScoreOptions)
    add_plan_arguments(parser)
    parser.examples = (
        "score --streets roads.shp --incidents calls.csv --plan beats.shp",
        "score --study city.study --plan new.geojson --compare beats.shp",
    )


def run(arguments: argparse.Namespace) -> int:
    from districting.planning.plans.edits import absorb_stranded, move_all
    from districting.planning.plans.locks import load_locks
    from districting.planning.plans.scoring import score_plan

    with ProgressLine() as line:
        study, saved = load_study(arguments, line.on_step)
    check_periods(arguments, study)
    if arguments.plan is not None:
        [plan] = named_plans(arguments, study, saved, [arguments.plan])
    elif saved and arguments.district_column is None:
        plan = saved[-1]
    else:
        plan = score_plan(study, None, district_column=arguments.district_column)
    beside = named_plans(arguments, study, saved, arguments.compare or ())
    if arguments.move is not None:
        plan = move_all(plan, load_locks(study, arguments.move, plan.k, plan).pins)
    if arguments.mend:
        plan = absorb_stranded(plan)
    return INTERRUPTED if deliver(arguments, plan, beside, saved) else 0
