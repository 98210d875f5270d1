"""The tables that the terminal, the dashboard and the report show, as plain text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from districting.core.errors import InputError
from districting.planning.measures.comparison import moved_between, summarise
from districting.planning.measures.districts import drive_minutes, measure
from districting.planning.measures.periods import Period
from districting.planning.measures.remarks import count_broken_rules
from districting.planning.measures.wording import (
    area_unit,
    figure,
    listed,
    long_unit,
    percent,
    share,
    short_unit,
    signed,
)
from districting.planning.measures.workload import days_covered, workload_unit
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
# How the headings of the columns that matter least begin, in the order in which they give way.
_MINOR = (
    *("Drive: ", "Wait: ", "Observed ", "Had to wait", "Weekly ", "Busiest ", "From another "),
    *("Worst trip", "Mean trip", "Street ", "Worst min", "Compactness", "Best post", "Border "),
    *("Within ", "On streets", "Area ", "Per day", "Districts", "Disconnected", "On main roads"),
)


@dataclass(frozen=True)
class Table:
    """Headings and rows of text, which whoever shows them must escape."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, str]]) -> Table:
        """The rows, less any column that is blank all through."""
        rows = list(rows)
        headings = dict.fromkeys(name for row in rows for name, text in row.items() if text)
        ordered = dict.fromkeys(name for row in rows for name in row if name in headings)
        return cls(tuple(ordered), tuple(tuple(row.get(h, "") for h in ordered) for row in rows))

    @property
    def by_importance(self) -> list[int]:
        """The positions of the columns, from the one to keep longest to the one to drop first."""
        return sorted(range(len(self.headings)), key=self._rank, reverse=True)

    def is_minor(self, position: int) -> bool:
        return self._rank(position) < len(_MINOR)

    def _rank(self, position: int) -> int:
        heading = self.headings[position] if position else ""
        return next((at for at, s in enumerate(_MINOR) if heading.startswith(s)), len(_MINOR))

    def only(self, positions: Iterable[int]) -> Table:
        kept = sorted(positions)
        lines = [tuple(line[p] for p in kept) for line in (self.headings, *self.rows)]
        return Table(lines[0], tuple(lines[1:]))

    def narrowed(self, width: int) -> Table:
        """The table without the minor columns that do not fit in `width` characters."""
        columns = zip(self.headings, *self.rows, strict=True)
        widths = [max(map(len, column)) + _COLUMN_GAP for column in columns]
        kept: list[int] = []
        for position in self.by_importance:
            if len(kept) < 2 or sum(widths[p] for p in (*kept, position)) <= width:
                kept.append(position)
        return self.only(kept)


def district_table(plan: Plan) -> Table:
    """A row for each district."""
    unit, days = workload_unit(plan.study), days_covered(plan.study)
    is_broken = plan.pieces.max() > 1
    (long, per_long), (area, per_area) = long_unit(), area_unit()
    return Table.of(
        {
            "District": d.name,
            "Zone": d.zone or "",
            "Cars": figure(d.staffing),
            "Workload": unit.figure(d.weight),
            "Per car": unit.figure(d.weight / d.staffing) if d.staffing else "",
            "From mean": signed(d.deviation),
            "Per day": unit.figure(d.weight / days) if days else "",
            "Incidents": figure(d.incidents),
            f"Street {long}": figure(d.street_km, 1, per_long / 1000),
            f"Area {area}": figure(d.area_km2, 2, per_area / 1e6),
            "Compactness": figure(d.compactness, 2),
            "Best post": d.post_name,
            **_minutes(plan, d),
            **_trips(d),
            "Pieces": str(d.pieces) if is_broken else "",
            "Locked": "yes" if d.district - 1 in plan.locked else "",
        }
        for d in measure(plan)
    )


def zone_table(plan: Plan) -> Table:
    """A row for each zone, if there are any."""
    unit, rows = workload_unit(plan.study), []
    for zone in dict.fromkeys(filter(None, plan.zones or ())):
        members = [d for d, name in enumerate(plan.zones or ()) if name == zone]
        weight, cars = plan.weights[members].sum(), plan.cars[members].sum()
        # Zones that we draw are to be even in total, and given ones in what each car gets.
        due = 1 / len(set(plan.grouping)) if plan.grouping else cars / plan.cars.sum()
        fair = due * plan.weights.sum()
        rows.append(
            {
                "Zone": zone,
                "Holds": listed(plan.names[d] for d in members),
                "Cars": figure(cars) if plan.staffing else "",
                "Workload": unit.figure(weight),
                "Per car" if plan.staffing else "Per district": unit.figure(weight / cars),
                "From mean": signed(100 * (weight / fair - 1) if fair else 0),
            }
        )
    return Table.of(rows)


def comparison_table(plans: Sequence[Plan]) -> Table:
    """A row for each plan. What moved is counted from the first."""
    rows, (long, per_long) = [], long_unit()
    is_broken = any(plan.pieces.max() > 1 for plan in plans)
    for plan in plans:
        summary = summarise(plan)
        rows.append(
            {
                "Plan": plan.title,
                "Districts": str(plan.k),
                "Workload from mean": _range(summary.lightest, summary.heaviest),
                "Incidents from mean": _range(summary.fewest_incidents, summary.most_incidents),
                f"Border {long}": figure(summary.border_km, 1, per_long / 1000),
                "Legs": figure(summary.border_legs),
                "On streets": share(summary.border_on_streets),
                "On main roads": share(summary.border_on_main_roads),
                "Compactness": figure(summary.compactness, 2),
                **_minutes(plan, summary),
                **_trips(summary),
                "Disconnected": str(summary.disconnected) if is_broken else "",
                "Rules broken": str(count_broken_rules(plan)) if plan.rules else "",
                "Moved from first": "" if plan is plans[0] else _moved(plans[0], plan),
            }
        )
    return Table.of(rows)


def _moved(first: Plan, plan: Plan) -> str:
    try:
        return share(moved_between(first, plan))
    except InputError:  # They are of different areas.
        return ""


def _minutes(plan: Plan, figures: Any) -> dict[str, str]:
    if (minutes := drive_minutes(plan)) is None:
        return {}
    return {
        "Mean minutes": figure(figures.mean_minutes, 2),
        "Worst minutes": figure(figures.worst_minutes, 1),
        f"Within {minutes.target_minutes:g} min": share(figures.share_in_time),
    }


def _trips(figures: Any) -> dict[str, str]:
    short, metres = short_unit()
    return {
        f"Mean trip {short}": figure(figures.mean_distance, 0, metres),
        f"Worst trip {short}": figure(figures.worst_distance, 0, metres),
    }


def period_table(plan: Plan, periods: Sequence[Period]) -> Table:
    """A row for each shift or month, with its extreme districts."""

    def extreme(period: Period, deviation: float) -> str:
        name = plan.names[period.deviations.index(deviation)]
        return f"{signed(deviation)} ({name})" if period.incidents else ""

    return Table.of(
        {
            "Period": period.name,
            "Incidents": f"{period.incidents:,}",
            "Lightest district": extreme(period, min(period.deviations)),
            "Heaviest district": extreme(period, max(period.deviations)),
            "Typical by chance": "" if period.chance is None else f"±{percent(period.chance)}",
        }
        for period in periods
    )


def sweep_table(rows: Sequence[Row], study: Study) -> Table:
    """A row for each scenario. Shifts, tolerances and seeds show only where any was asked for."""
    has_shifts = any(row.shift != WHOLE_DAY for row in rows)
    has_tolerances, has_seeds = any(row.tolerance for row in rows), any(row.seed for row in rows)
    balance = {True: "within tolerance", False: "beyond tolerance"}
    unit = workload_unit(study)
    return Table.of(
        {
            "Districts": str(row.k),
            "Shift": row.shift if has_shifts else "",
            "Tolerance": f"{row.tolerance:g}%" if has_tolerances else "",
            "Seed": str(row.seed) if has_seeds else "",
            "Balance": row.status
            if row.within_tolerance is None
            else balance[row.within_tolerance],
            "Lightest": "" if row.lightest is None else unit.figure(row.lightest),
            "Heaviest": "" if row.heaviest is None else unit.figure(row.heaviest),
            "Incidents each": figure(row.incidents_per_district),
            **_trips(row),
            "Compactness": figure(row.compactness, 2),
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
            ("Compactness", settings.compactness.value.replace("cut-edges", "short borders")),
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


def _range(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f"{signed(low)} to {signed(high)}"
