"""``districting score``: measure an existing plan, and edit, compare or convert it."""

import argparse
from pathlib import Path

from districting.cli.console import INTERRUPTED, ProgressLine
from districting.cli.plan_options import (
    add_plan_arguments,
    check_periods,
    deliver,
    load_study,
    named_plans,
)
from districting.cli.study_options import add_study_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    add = parser.add_argument_group("scoring").add_argument
    add("--plan", metavar="PLAN", help="the plan to measure; by default a study's last")
    add(
        "--move",
        type=Path,
        metavar="FILE",
        help="first move these vertices, points or polygons to the districts named beside them",
    )
    add(
        "--mend",
        action="store_true",
        help="first give what is cut off, or in no district, to the nearest district",
    )
    add_plan_arguments(parser)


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
    beside = named_plans(arguments, study, saved, arguments.compare)
    if arguments.move is not None:
        plan = move_all(plan, load_locks(study, arguments.move, plan.k, plan).pins)
    if arguments.mend:
        plan = absorb_stranded(plan)
    return INTERRUPTED if deliver(arguments, plan, beside, saved) else 0
