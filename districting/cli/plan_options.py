"""What ``plan`` and ``score`` share: saved studies, other plans, outputs, and the summary."""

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
    add_json_argument,
    add_output_argument,
    print_json,
    print_table,
    printable,
)
from districting.cli.incident_options import parse_hours
from districting.cli.study_options import (
    add_study_arguments,
    input_files,
    print_study,
    print_study_warnings,
    study_fields,
    study_request,
)
from districting.core.budget import stop_on_interrupt
from districting.core.errors import InputError
from districting.core.result import OnStep

if TYPE_CHECKING:
    from districting.planning.measures.periods import Period
    from districting.planning.measures.tables import Table
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study


def add_plan_arguments(parser: argparse.ArgumentParser) -> None:
    plans = parser.add_argument_group(
        "plans",
        "A PLAN is a file of polygons, an assignment CSV, a GeoJSON plan, a column of the areas, "
        "or the title of a plan in the study.",
    )
    add_saved_study(plans)
    add = plans.add_argument
    add("--district-column", metavar="NAME", help="the column that names a PLAN's districts")
    add("--compare", action="append", default=[], metavar="PLAN", help="set this plan beside it")
    add("--title", metavar="TEXT", help="what to call the plan in tables, reports and studies")
    add(
        "--shifts",
        type=parse_shifts,
        metavar="HOURS",
        help="balance by shift, as in 7-15,15-23,23-7",
    )
    add("--by-month", action="store_true", help="balance by month")

    output = parser.add_argument_group("output")
    add_output_argument(
        output,
        "write .geojson, .html, .streets.geojson, .gpkg, .zip (Shapefile), .kml, .csv, "
        ".locks.csv or .study; may be repeated",
    )
    output.add_argument(
        "--include-incidents", action="store_true", help="add each incident to .gpkg, .zip, .kml"
    )
    add_json_argument(parser)


def add_saved_study(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--study", type=Path, metavar="FILE", help="a saved study, in place of area and incidents"
    )


def parse_shifts(text: str) -> list[tuple[float, float]]:
    return [parse_hours(shift) for shift in text.split(",")]


def load_study(arguments: argparse.Namespace, on_step: OnStep) -> tuple[Study, tuple[Plan, ...]]:
    """Check the outputs, then build the study or open the saved one with its plans."""
    from districting.planning.exports.files import check_outputs

    inputs = input_files(arguments)
    check_outputs(arguments.output, include_incidents=arguments.include_incidents, inputs=inputs)
    return open_or_build(arguments, on_step)


def open_or_build(arguments: argparse.Namespace, on_step: OnStep) -> tuple[Study, tuple[Plan, ...]]:
    """Open the saved study with its plans, or else build one from the area and incidents."""
    from districting.planning.exports.study_file import read_study
    from districting.planning.study.build import build_study

    if arguments.study is None:
        return build_study(study_request(arguments), on_step), ()
    add_study_arguments(blank := argparse.ArgumentParser())
    if not all(
        getattr(arguments, name) == unset for name, unset in vars(blank.parse_args([])).items()
    ):
        raise InputError(
            "A saved study has its area, incidents and weights already. Give either --study or "
            "those options."
        )
    return read_study(arguments.study)


def named_plans(
    arguments: argparse.Namespace, study: Study, saved: Sequence[Plan], names: Sequence[str | Path]
) -> list[Plan]:
    from districting.planning.plans.scoring import find_plan

    return [find_plan(study, name, saved, arguments.district_column) for name in names]


def check_periods(arguments: argparse.Namespace, study: Study) -> None:
    """Refuse a balance by shift or by month that the incidents cannot give."""
    from districting.planning.study.shifts import check_shifts, checked_shift

    for shift in arguments.shifts or ():
        checked_shift(shift)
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
