"""``districting score``: measure an existing plan, and edit, compare or convert it."""

import argparse

from districting.api import steps
from districting.cli.console import INTERRUPTED, ProgressLine
from districting.cli.parser import Parser
from districting.cli.plans import add_plan_arguments, chosen_plan, deliver, load_study, named_plans
from districting.cli.studies import add_study_or_saved
from districting.core.threads import errands
from districting.planning.plans.settings import RuleOptions, ScoreOptions


def add_arguments(parser: Parser) -> None:
    add_study_or_saved(parser)
    parser.add_options(ScoreOptions)
    parser.add_options(RuleOptions, without=["zones"])
    add_plan_arguments(parser)
    parser.examples = (
        "score --streets roads.shp --incidents calls.csv --plan beats.shp",
        "score --study city.study --plan new.geojson --compare beats.shp",
    )


def run(arguments: argparse.Namespace) -> int:
    with ProgressLine() as line, errands() as errand:
        study, saved = load_study(arguments, line.on_step, errand)
    plan = steps.amended(chosen_plan(arguments, study, saved), vars(arguments))
    beside = named_plans(arguments, plan.study, saved, arguments.compare)
    return INTERRUPTED if deliver(arguments, [plan], beside, saved) else 0
