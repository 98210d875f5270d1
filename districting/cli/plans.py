"""What ``plan``, ``score`` and ``replay`` share: other plans, outputs, and the summary."""

from __future__ import annotations

import argparse
import sys
import threading
from collections.abc import Sequence
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api import steps
from districting.cli.console import print_fitted, print_json, print_lines, print_warnings
from districting.cli.parser import Parser
from districting.cli.studies import input_files, open_or_build, print_study, study_fields
from districting.core.budget import stop_on_interrupt
from districting.core.errors import InputError
from districting.core.result import OnStep
from districting.core.threads import Errand, meanwhile
from districting.planning.options import as_flag
from districting.planning.plans.settings import (
    NamingOptions,
    ReportOptions,
    RuleOptions,
    TargetOptions,
)

if TYPE_CHECKING:
    from districting.planning.measures.periods import Period
    from districting.planning.plans.holdout import Holdout
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study


def add_plan_arguments(parser: Parser) -> None:
    for options in (NamingOptions, ReportOptions, TargetOptions):
        parser.add_options(options)
    parser.add_output(
        "Write .geojson, .html, .gpkg, .study and more. The others are .beats.html (a page for "
        "each district), .streets.geojson, .zip (Shapefile), .kml, .csv and .locks.csv. It may be "
        "repeated."
    )


def load_study(
    arguments: argparse.Namespace, on_step: OnStep, errand: Errand, *modules: str
) -> tuple[Study, tuple[Plan, ...]]:
    """Check the options and outputs, then build the study or open the saved one with its plans.

    The `modules`, and those that the outputs need, are imported while the files are read.
    """
    for options in (RuleOptions, TargetOptions):
        options.from_keywords(vars(arguments))
    from districting.planning.exports.files import check_outputs
    from districting.planning.study.shifts import check_shifts

    inputs = input_files(arguments)
    check_outputs(arguments.output, include_incidents=arguments.include_incidents, inputs=inputs)
    if _writes_html(arguments):
        modules += ("districting.maps.report",)
    # What both threads need comes first: two that import one package at once can deadlock.
    import_module("districting.planning.study.build")
    with meanwhile(lambda: list(map(import_module, modules))):
        study, saved = open_or_build(arguments, on_step, errand)
    if arguments.shifts:
        check_shifts(study)
    if arguments.by_month and (study.incidents is None or not study.incidents.has_dates):
        raise InputError("--by-month needs incidents with dates. Name theirs with --date-column.")
    return study, saved


def prepare_outputs(arguments: argparse.Namespace, study: Study) -> None:
    """Do the part of `deliver` that needs no plan, and keep it."""
    from districting.geo.driving import median
    from districting.planning.measures.landmarks import landmarks_of

    median.prepare()
    if _writes_html(arguments):
        from districting.maps.report import prepare_report

        prepare_report(study)
    if study.network is not None:
        landmarks_of(study.network)


def _writes_html(arguments: argparse.Namespace) -> bool:
    return any(path.suffix.lower() == ".html" for path in arguments.output)


def named_plans(
    arguments: argparse.Namespace,
    study: Study,
    saved: Sequence[Plan],
    names: Sequence[str | Path] | None,
) -> list[Plan]:
    from districting.planning.plans.scoring import find_plan

    found = (find_plan(study, name, saved, arguments.district_column) for name in names or ())
    return [steps.with_target(plan, vars(arguments)) for plan in found]


def chosen_plan(arguments: argparse.Namespace, study: Study, saved: Sequence[Plan]) -> Plan:
    """The plan that --plan names; without it a saved study's last, or a column of the areas."""
    from districting.planning.plans.scoring import score_plan

    if arguments.plan is not None:
        return named_plans(arguments, study, saved, [arguments.plan])[0]
    if saved and arguments.district_column is None:
        return saved[-1]
    return score_plan(study, None, district_column=arguments.district_column)


def deliver(
    arguments: argparse.Namespace,
    plans: Sequence[Plan],
    beside: Sequence[Plan],
    saved: Sequence[Plan],
    trial: Holdout | None = None,
) -> bool:
    """Write and print the first plan, beside the others. Return whether Ctrl-C was pressed."""
    from districting.planning.measures.outcome import plan_warnings
    from districting.planning.measures.periods import by_month, by_shift
    from districting.planning.measures.wording import distances_in

    plan, others = plans[0], [*beside, *plans[1:]]
    shifts = arguments.shifts or (plan.rules.shift_tolerance is not None and plan.rules.shifts)
    # An answer exists by now, so a first Ctrl-C must not lose it.
    with stop_on_interrupt(stop := threading.Event()), distances_in(arguments.distance_unit):
        steps.measure_ahead(plan)
        periods = {
            "shifts": by_shift(plan, shifts) if shifts else (),
            "months": by_month(plan) if arguments.by_month else (),
        }
        include = arguments.include_incidents
        steps.write_plan(plan, arguments.output, others, saved=saved, include_incidents=include)
        if arguments.json:
            print_warnings(plan.study.warnings)
            has_alternatives = bool(getattr(arguments, "alternatives", None))
            print_json(_fields(plans, beside, periods, trial, has_alternatives))
        else:
            _print_summary(plans, beside, periods, trial)
        own = plan_warnings(plan)
        theirs = [f"{p.title}: {t}" for p in others for t in plan_warnings(p) if t not in own]
        print_warnings([*own, *theirs])
        print_written(arguments.output)
    return stop.is_set()


def print_written(paths: Sequence[Path]) -> None:
    if paths:
        sys.stdout.flush()
        print(f"Wrote {', '.join(map(str, paths))}.", file=sys.stderr)


def _fields(
    plans: Sequence[Plan],
    beside: Sequence[Plan],
    periods: dict[str, tuple[Period, ...]],
    trial: Holdout | None,
    has_alternatives: bool,
) -> dict[str, Any]:
    from districting.planning.measures.comparison import summarise
    from districting.planning.measures.json_fields import plan_figures

    figures = [plan_figures(plan, as_flag) for plan in plans]
    return {
        **study_fields(plans[0].study),
        **figures[0],
        "compared": [asdict(summarise(other)) for other in beside],
        **{name: list(map(asdict, found)) for name, found in periods.items()},
        "alternatives": figures if has_alternatives else [],
        "holdout": trial and steps.holdout_fields(trial),
    }


def _print_summary(
    plans: Sequence[Plan],
    beside: Sequence[Plan],
    periods: dict[str, tuple[Period, ...]],
    trial: Holdout | None,
) -> None:
    from districting.planning.measures import tables
    from districting.planning.measures.outcome import outcome
    from districting.planning.measures.remarks import border_words, minutes_notes, minutes_words
    from districting.planning.rules.report import rule_summary

    plan = plans[0]
    print_study(plan.study)
    print_fitted(tables.district_table(plan))
    print_fitted(tables.zone_table(plan))
    if beside or len(plans) > 1:
        print_fitted(tables.comparison_table([*beside, *plans]))
    for found in filter(None, periods.values()):
        print_fitted(tables.period_table(plan, found))
    if trial is not None:
        print_fitted(trial.table)
        print_lines([*trial.sentences, " "])
    print_lines(f"{other.title}: {note}" for other in beside for note in other.notes)
    print_lines([*plan.notes, *minutes_notes(plan), border_words(plan), minutes_words(plan)])
    for label, text, is_kept in rule_summary(plan):
        print_lines([f"{label}{'' if is_kept else ' (not kept)'}: {text}"])
    words, whose = outcome(plan), f"{plan.title}: " if len(plans) > 1 else ""
    print_lines([f"{whose}{words.headline}.", words.detail])
    if (result := plan.result) is not None:
        print_lines([f"Status: {result.status}; {result.method}, {result.seconds:.2f} s."])
