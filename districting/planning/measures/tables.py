"""The tables that the terminal, the dashboard and the report show, as plain text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from districting.planning.measures.comparison import moved_between, summarise
from districting.planning.measures.districts import measure
from districting.planning.measures.periods import Period
from districting.planning.measures.wording import percent, signed
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study
from districting.planning.sweeps.scenarios import WHOLE_DAY, Row

_COLUMN_GAP = 3
_REASONS = {
    "malformed": "Dropped: could not be read",
    "no_location": "Dropped: no location",
    "outside_area": "Dropped: outside the area",
    "filtered": "Dropped: by the filters",
    "duplicate": "Dropped: repeated id",
    "excluded": "Dropped: at an excluded point",
}


@dataclass(frozen=True)
class Table:
    """Headings and rows of text, which whoever shows them must escape."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    def fitted(self, width: int) -> list[Table]:
        """The table cut into tables of at most `width` characters, each with the first column."""
        columns = list(zip(self.headings, *self.rows, strict=True))
        widths = [max(map(len, column)) + _COLUMN_GAP for column in columns]
        groups = [[0]]
        for position in range(1, len(columns)):
            if len(groups[-1]) > 1 and sum(widths[p] for p in (*groups[-1], position)) > width:
                groups.append([0])
            groups[-1].append(position)
        parts = [list(zip(*(columns[p] for p in group), strict=True)) for group in groups]
        return [Table(lines[0], tuple(lines[1:])) for lines in parts]


def district_table(plan: Plan) -> Table:
    """A row for each district."""
    is_broken = plan.pieces.max() > 1
    return _table(
        {
            "District": d.name,
            "Workload": f"{d.weight:,}",
            "From mean": signed(d.deviation),
            "Incidents": _figure(d.incidents),
            "Street km": _figure(d.street_km, 1),
            "Area km²": _figure(d.area_km2, 2),
            "Compactness": _figure(d.compactness, 2),
            "Best post": d.post_name,
            "Mean trip m": _figure(d.mean_distance),
            "Worst trip m": _figure(d.worst_distance),
            "Pieces": str(d.pieces) if is_broken else "",
            "Locked": "yes" if d.district - 1 in plan.locked else "",
        }
        for d in measure(plan)
    )


def comparison_table(plans: Sequence[Plan]) -> Table:
    """A row for each plan. What moved is counted from the first."""
    rows = []
    for plan in plans:
        summary, is_comparable = (
            summarise(plan),
            plan.study.instance.ids == plans[0].study.instance.ids,
        )
        has_moved = is_comparable and plan is not plans[0]
        rows.append(
            {
                "Plan": plan.title,
                "Districts": str(plan.k),
                "Workload from mean": _range(summary.lightest, summary.heaviest),
                "Incidents from mean": _range(summary.fewest_incidents, summary.most_incidents),
                "Cut edges": _figure(summary.cut_edges),
                "Compactness": _figure(summary.compactness, 2),
                "Mean trip m": _figure(summary.mean_distance),
                "Worst trip m": _figure(summary.worst_distance),
                "Disconnected": str(summary.disconnected),
                "Moved from first": percent(100 * moved_between(plans[0], plan))
                if has_moved
                else "",
            }
        )
    return _table(rows)


def period_table(plan: Plan, periods: Sequence[Period]) -> Table:
    """A row for each shift or month, with its extreme districts."""

    def extreme(period: Period, deviation: float) -> str:
        name = plan.names[period.deviations.index(deviation)]
        return f"{signed(deviation)} ({name})" if period.incidents else ""

    return _table(
        {
            "Period": period.name,
            "Incidents": f"{period.incidents:,}",
            "Lightest district": extreme(period, min(period.deviations)),
            "Heaviest district": extreme(period, max(period.deviations)),
            "Typical by chance": "" if period.chance is None else f"±{percent(period.chance)}",
        }
        for period in periods
    )


def sweep_table(rows: Sequence[Row]) -> Table:
    """A row for each scenario. Shifts, tolerances and seeds show only where any was asked for."""
    has_shifts = any(row.shift != WHOLE_DAY for row in rows)
    has_tolerances, has_seeds = any(row.tolerance for row in rows), any(row.seed for row in rows)
    balance = {True: "within tolerance", False: "beyond tolerance"}
    return _table(
        {
            "Districts": str(row.k),
            "Shift": row.shift if has_shifts else "",
            "Tolerance": f"{row.tolerance:g}%" if has_tolerances else "",
            "Seed": str(row.seed) if has_seeds else "",
            "Balance": row.status
            if row.within_tolerance is None
            else balance[row.within_tolerance],
            "Lightest": _figure(row.lightest),
            "Heaviest": _figure(row.heaviest),
            "Incidents each": _figure(row.incidents_per_district),
            "Mean trip m": _figure(row.mean_distance),
            "Worst trip m": _figure(row.worst_distance),
            "Cut edges": _figure(row.cut_edges),
            "Compactness": _figure(row.compactness, 2),
        }
        for row in rows
    )


def account_table(study: Study) -> Table:
    """What became of the incident file's rows. It has no rows for a study without incidents."""
    rows = []
    if study.incidents is not None:
        account = study.incidents.account
        rows = [("Read", account.rows), ("Used", account.used)]
        rows += [(_REASONS[reason], count) for reason, count in account.dropped.items() if count]
    return Table(("Rows", "Count"), tuple((label, f"{count:,}") for label, count in rows))


def settings_table(plan: Plan) -> Table:
    """What the plan was made from, and how."""
    rows = _flattened(plan.study.settings)
    if plan.settings is not None:
        settings = plan.settings
        rows += [
            ("Districts", str(settings.k)),
            ("Objective", settings.objective.value),
            ("Tolerance", f"{settings.tolerance:g}%"),
            ("Compactness", settings.compactness.value),
            ("Method", settings.method.value),
            ("Time limit", f"{settings.time_limit:g} s"),
            ("Seed", str(settings.seed)),
        ]
    if plan.locked:
        rows.append(("Locked", ", ".join(plan.names[d] for d in sorted(plan.locked))))
    if plan.pins:
        rows.append(("Pinned places", str(len(plan.pins))))
    return Table(("Setting", "Value"), tuple(rows))


def _flattened(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    for name, value in settings.items():
        if isinstance(value, Mapping) and name.endswith("options"):
            rows += _flattened(value)
        elif value is not None and value is not False and (text := _text(value)):
            rows.append((name.replace("_", " ").capitalize(), text))
    return rows


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {_text(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "yes" if value is True else str(value)


def _table(rows: Iterable[Mapping[str, str]]) -> Table:
    """The rows, less any column that is blank all through."""
    rows = list(rows)
    headings = tuple(h for h in (rows[0] if rows else ()) if any(row[h] for row in rows))
    return Table(headings, tuple(tuple(row[heading] for heading in headings) for row in rows))


def _figure(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:,.{decimals}f}"


def _range(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{signed(low)} to {signed(high)}"
