"""What ``plan`` and ``score`` share: other plans, outputs, and the summary."""

from __future__ import annotations

import argparse
import shutil
import sys
import threading
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.cli.console import (
    print_json,
    print_table,
    printable,
)
from districting.cli.parser import Parser
from districting.cli.studies import (
    input_files,
    open_or_build,
    print_study,
    print_study_warnings,
    study_fields,
)
from districting.core.budget import stop_on_interrupt
from districting.core.errors import InputError
from districting.core.result import OnStep
from districting.planning.plans.settings import NamingOptions, ReportOptions, RuleOptions

if TYPE_CHECKING:
    from districting.planning.measures.periods import Period
    from districting.planning.measures.tables import Table
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study


def add_plan_arguments(parser: Parser) -> None:
    parser.add_options(NamingOptions)
    parser.add_options(RuleOptions, only=["shifts"])
    parser.add_options(ReportOptions)
    parser.add_output(
        "Write .geojson, .html, .gpkg, .study and more. The others are .streets.geojson, .zip "
        "(Shapefile), .kml, .csv and .locks.csv. It may be repeated."
    )


def load_study(arguments: argparse.Namespace, on_step: OnStep) -> tuple[Study, tuple[Plan, ...]]:
    """Check the outputs, then build the study or open the saved one with its plans."""
    from districting.planning.exports.files import check_outputs

    RuleOptions.from_keywords(vars(arguments))
    inputs = input_files(arguments)
    check_outputs(arguments.output, include_incidents=arguments.include_incidents, inputs=inputs)
    return open_or_build(arguments, on_step)


def named_plans(
    arguments: argparse.Namespace, study: Study, saved: Sequence[Plan], names: Sequence[str | Path]
) -> list[Plan]:
    from districting.planning.plans.scoring import find_plan

    return [find_plan(study, name, saved, arguments.district_column) for name in names]


def check_periods(arguments: argparse.Namespace, study: Study) -> None:
    """Refuse a balance by shift or by month that the incidents cannot give."""
    from districting.planning.study.shifts import check_shifts

    if arguments.shifts:
        check_shifts(study)
    incidents = study.incidents
    if arguments.by_month and (incidents is None or not incidents.has_dates):
        raise InputError("--by-month needs incidents with dates. Name theirs with --date-column.")


def deliver(
    arguments: argparse.Namespace, plan: Plan, beside: Sequence[Plan], saved: Sequence[Plan]
) -> bool:
    """Write the files and print the answer. Return whether Ctrl-C was pressed meanwhile."""
    from districting.planning.exports.files import write_outputs
    from districting.planning.measures.periods import by_month, by_shift

    if arguments.title:
        plan = plan.but(title=arguments.title)

    def report() -> str:
        from districting.maps.report import report_html

        return report_html(plan, beside=beside)

    # An answer exists by now, so a first Ctrl-C must not lose it.
    with stop_on_interrupt(stop := threading.Event()):
        periods = {
            "shifts": by_shift(plan, arguments.shifts) if arguments.shifts else (),
            "months": by_month(plan) if arguments.by_month else (),
        }
        write_outputs(
            plan,
            arguments.output,
            report=report,
            beside=list(dict.fromkeys([*saved, *beside])),
            include_incidents=arguments.include_incidents,
        )
        if arguments.json:
            print_study_warnings(plan.study)
            print_json(_fields(plan, beside, periods))
        else:
            _print_summary(plan, beside, periods)
        _print_closing_lines(plan, beside, arguments.output)
    return stop.is_set()


def _fields(
    plan: Plan, beside: Sequence[Plan], periods: dict[str, tuple[Period, ...]]
) -> dict[str, Any]:
    from districting.planning.measures.comparison import summarise
    from districting.planning.measures.json_fields import plan_figures

    return {
        **study_fields(plan.study),
        **plan_figures(plan),
        "compared": [asdict(summarise(other)) for other in beside],
        **{name: list(map(asdict, found)) for name, found in periods.items()},
    }


def _print_summary(
    plan: Plan, beside: Sequence[Plan], periods: dict[str, tuple[Period, ...]]
) -> None:
    from districting.planning.measures import tables
    from districting.planning.measures.outcome import outcome

    print_study(plan.study)
    print_fitted(tables.district_table(plan))
    if beside:
        print_fitted(tables.comparison_table([*beside, plan]))
    for found in filter(None, periods.values()):
        print_fitted(tables.period_table(plan, found))
    words = outcome(plan)
    others = [f"{other.title}: {note}" for other in beside for note in other.notes]
    for line in (*others, *plan.notes, f"{words.headline}.", words.detail):
        if line:
            print(printable(line))
    if (result := plan.result) is not None:
        print(
            f"Status: {result.status}; objective {result.objective:,}, bound {result.bound:,}; "
            f"{plan.cut_edges:,} cut edges; {printable(result.method)}, {result.seconds:.2f} s."
        )


def print_fitted(table: Table) -> None:
    for part in table.fitted(shutil.get_terminal_size().columns if sys.stdout.isatty() else 150):
        print_table(part.headings, part.rows)


def _print_closing_lines(plan: Plan, beside: Sequence[Plan], written: Sequence[Path]) -> None:
    from districting.planning.measures.outcome import plan_warnings

    own = plan_warnings(plan)
    others = [f"{p.title}: {text}" for p in beside for text in plan_warnings(p) if text not in own]
    sys.stdout.flush()
    for warning in (*own, *others):
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if written:
        print(f"Wrote {', '.join(map(str, written))}.", file=sys.stderr)
