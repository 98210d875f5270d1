"""Gather the tables of one study into `Incidents`, and say how they were read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from districting.core.errors import InputError, mention
from districting.core.result import OnStep
from districting.geo.incidents.calls import MINUTES, by_urgency
from districting.geo.incidents.columns.choice import Layout, check_needs
from districting.geo.incidents.columns.date_formats import NO_DAY
from districting.geo.incidents.columns.moments import votes_of_other_dates
from districting.geo.incidents.columns.times import Votes
from districting.geo.incidents.crs_hints import MissingCrsError
from districting.geo.incidents.filters import day_mask
from districting.geo.incidents.model import UNKNOWN, Account, Incidents
from districting.geo.incidents.notes import (
    better_locations,
    describe,
    name_tables,
    passed_over,
    scan_warnings,
    time_warnings,
    why_none_inside,
)
from districting.geo.incidents.options import Box, DayOrder, IncidentOptions
from districting.geo.incidents.scan import Categories, Scan, Scanner
from districting.geo.incidents.selection import select
from districting.tables.table import Table


@dataclass(frozen=True)
class _Part:
    """A table that has been read. `other_votes` come from its dates of other kinds."""

    scan: Scan
    other_votes: Votes


class Collection:
    """Add tables one by one, then `finish`."""

    def __init__(self, options: IncidentOptions, area: Box, on_step: OnStep) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._options, self._area = options, area
        self._scanner = Scanner(options, area, Categories(), Categories(), on_step)
        self._parts: list[_Part] = []
        self._tables_by_warning: dict[str, list[str]] = defaultdict(list)
        self._passed_over: dict[str, None] = {}
        self._crs_error: InputError | None = None

    def __len__(self) -> int:
        return len(self._parts)

    def add(self, table: Table, layout: Layout) -> int:
        """Read a table, and give the number of its rows."""
        check_needs(table, layout.columns, self._options)
        if layout.locations[0].needs_crs:
            raise MissingCrsError(table, layout.locations[0], self._area)
        scan = self._scanner.scan(table, layout.columns, layout.locations[0])
        if not scan.inside and not scan.unweighted:
            scan = self._try_other_locations(table, layout, scan)
        is_open = scan.times.has_doubtful_dates and not scan.times.votes
        other_votes = votes_of_other_dates(table.sample) if is_open else Votes()
        self._parts.append(_Part(scan, other_votes))
        for warning in (
            *sorted(table.warnings),
            *scan_warnings(scan, self._options),
            *time_warnings(scan, table, self._options, self._area),
            *better_locations(scan, table, layout, self._area),
        ):
            self._tables_by_warning[warning].append(table.name)
        self._passed_over.update(dict.fromkeys(passed_over(layout)))
        return scan.rows

    def _try_other_locations(self, table: Table, layout: Layout, scan: Scan) -> Scan:
        """The sample may have misled us, as when its rows have no positions."""
        for location in layout.locations[1:]:
            if scan.dropped["outside_area"] or location.needs_crs:
                continue
            columns = replace(layout.columns, x=location.x, y=location.y)
            other = self._scanner.scan(table, columns, location)
            if other.inside:
                return other
        for location in layout.locations:
            is_in_doubt = location == scan.location or not scan.dropped["outside_area"]
            if location.is_projected and is_in_doubt and not self._crs_error and scan.rows:
                error = MissingCrsError(table, location, self._area)
                if location.needs_crs and not scan.dropped["outside_area"]:
                    raise error
                if error.suggestions and location.crs not in dict(error.suggestions):
                    self._crs_error = error
        return scan

    def finish(self) -> Incidents:
        scans = [part.scan for part in self._parts]
        used = sum(scan.inside for scan in scans)
        if not used:
            raise self._crs_error or why_none_inside(scans, self._area)
        for part in self._parts:
            if part.scan.inside:
                self._settle_clocks(part.scan)
                self._settle_days(part.scan, self._day_order(part))
        self._check_all_are_alike(scans)
        dropped = sum((scan.dropped for scan in scans), Counter[str]())
        names = self._scanner.categories.names
        order = sorted(range(len(names)), key=names.__getitem__)
        codes = np.append(np.argsort(order), UNKNOWN).astype(np.int32)
        # Arrow keeps freed memory for reuse, and the arrays below need it more.
        pa.default_memory_pool().release_unused()
        calls: dict[str, Any] = {
            name: _optional(scans, name, np.float32("nan")) for name in MINUTES
        }
        if (priority := _optional(scans, "priority", np.int32(UNKNOWN))) is not None:
            calls["priority"], calls["priority_names"] = by_urgency(
                priority, self._scanner.priorities.names, calls["response_minutes"]
            )
        incidents = Incidents(
            longitude=_joined(scans, "longitude"),
            latitude=_joined(scans, "latitude"),
            severity=_joined(scans, "severity") if scans[0].columns.weight else np.ones(used),
            day=_joined(scans, "day"),
            is_month_only=_joined(scans, "is_month_only"),
            clock=_joined(scans, "clock"),
            category=codes[_joined(scans, "category")],
            category_names=tuple(sorted(names)),
            account=Account(used + dropped.total(), used, dropped),
            columns=scans[0].columns,
            notes=(*self._layout_notes(scans), *self._passed_over, *self.notes),
            warnings=(*self.warnings, *self._table_warnings()),
            **calls,
        )
        return select(incidents, _joined(scans, "id"), self._options)

    def _check_all_are_alike(self, scans: list[Scan]) -> None:
        """A list of stations in the same folder has coordinates too, but no dates."""
        if any(scan.columns.date for scan in scans):
            warning = "It has no dates, unlike the others. Check that its rows are incidents."
            for scan in scans:
                if scan.inside and not scan.columns.date:
                    self._tables_by_warning[warning].append(scan.table)

    def _settle_clocks(self, scan: Scan) -> None:
        """Midnight after every date is padding, and no time of day."""
        clock = scan.take("clock")
        if not scan.columns.time and clock.max() <= 0:
            clock[:] = UNKNOWN
        elif not scan.columns.meridiem and not scan.times.has_meridiems and _is_half_a_day(clock):
            warning = (
                "Its hours all run from 1 to 12, with no AM or PM. If that is a twelve-hour "
                "clock, afternoons are taken for mornings: export it with a 24-hour clock."
            )
            self._tables_by_warning[warning].append(scan.table)
        scan.store("clock", clock)

    def _day_order(self, part: _Part) -> DayOrder | None:
        """What the user says, or else the column, the table's other dates, or tables like it."""
        scan, given = part.scan, self._options.day_order
        if given and scan.times.votes.order not in (None, given):
            raise InputError(
                f"Its dates are {scan.times.votes.order}, and cannot be read {given}. "
                f"Leave out {mention('day_order')}.",
                file=scan.table,
                column=scan.columns.date[0],
            )
        alike = (p.scan.times.votes for p in self._parts if p.scan.columns == scan.columns)
        return given or (scan.times.votes or part.other_votes or sum(alike, Votes())).order

    def _settle_days(self, scan: Scan, order: DayOrder | None) -> None:
        day_first, month_first = scan.take("day_first"), scan.take("month_first")
        day = _as_dates(month_first if order == "month-first" else day_first)
        if order is None and (is_doubtful := day_first != month_first).any():
            if self._options.filters_days:
                self._check_order_is_moot(
                    scan, day[is_doubtful], _as_dates(month_first[is_doubtful])
                )
                outcome = "the filter keeps the same rows either way, and the day is put first"
            else:
                day[is_doubtful] = np.datetime64("NaT")
                outcome = "they are left unknown, which matters only where dates are used"
            warning = (
                f"Dates such as 01/02 can be read in two ways; {outcome}. "
                f"Give {mention('day_order')}."
            )
            self._tables_by_warning[warning].append(scan.table)
        scan.store("day", day)

    def _check_order_is_moot(
        self, scan: Scan, day_first: NDArray[Any], month_first: NDArray[Any]
    ) -> None:
        is_month_only = np.zeros(len(day_first), dtype=bool)
        masks = [day_mask(day, is_month_only, self._options) for day in (day_first, month_first)]
        if len(differing := np.flatnonzero(masks[0] != masks[1])):
            row = differing[0]
            cause = (
                "Dates are written in both orders"
                if scan.times.votes
                else "No date shows the order"
            )
            raise InputError(
                f"{cause} of day and month, so one of them can be {day_first[row]} or "
                f"{month_first[row]}. Give {mention('day_order', 'day-first')} or "
                f"{mention('day_order', 'month-first')}.",
                file=scan.table,
                column=scan.columns.date[0],
            )

    def _layout_notes(self, scans: list[Scan]) -> Iterator[str]:
        layouts = defaultdict(list)
        for scan in scans:
            layouts[describe(scan)].append(scan)
        for description, group in layouts.items():
            rows = sum(scan.rows for scan in group)
            yield f"{name_tables([scan.table for scan in group])}: {rows:,} rows; {description}."

    def _table_warnings(self) -> Iterator[str]:
        return (
            f"{name_tables(tables)}: {text}" for text, tables in self._tables_by_warning.items()
        )


def _is_half_a_day(clock: NDArray[np.int32]) -> bool:
    if clock.max() >= 13 * 3600:
        return False
    hours = np.unique(clock[clock != UNKNOWN] // 3600)
    return len(hours) >= 6 and hours[0] >= 1


def _joined(scans: list[Scan], name: str) -> NDArray[Any]:
    parts = [scan.take(name) for scan in scans if scan.inside]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _optional(scans: list[Scan], name: str, blank: Any) -> NDArray[Any] | None:
    """An attribute that only some tables have, or none."""
    if not any(scan.has(name) for scan in scans if scan.inside):
        return None
    for scan in scans:
        if not scan.has(name):
            scan.store(name, np.full(scan.inside, blank))
    return _joined(scans, name)


def _as_dates(days: NDArray[np.int32]) -> NDArray[np.datetime64]:
    dates = days.astype("datetime64[D]")
    dates[days == NO_DAY] = np.datetime64("NaT")
    return dates
