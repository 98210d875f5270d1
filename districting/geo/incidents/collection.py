"""Gather the tables of one study into `Incidents`, and say how they were read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from districting.core.errors import InputError
from districting.core.result import OnStep
from districting.geo.incidents.columns import (
    Layout,
    check_needs,
    choose_layout,
    votes_of_other_dates,
)
from districting.geo.incidents.filters import day_mask
from districting.geo.incidents.locations import Location
from districting.geo.incidents.model import UNKNOWN, Account, Incidents
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.incidents.scan import Categories, Scan, Scanner
from districting.geo.incidents.selection import select
from districting.geo.incidents.spellings import NO_DAY
from districting.geo.incidents.tables.table import Table, listing
from districting.geo.incidents.times import Votes
from districting.geo.incidents.whereabouts import MissingCrsError, nothing_inside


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
        self._scanner = Scanner(options, area, Categories(), on_step)
        self._parts: list[_Part] = []
        self._tables_by_warning: dict[str, list[str]] = defaultdict(list)
        self._crs_error: InputError | None = None

    def __len__(self) -> int:
        return len(self._parts)

    def add(self, table: Table, layout: Layout | None = None) -> None:
        layout = layout or choose_layout(table, self._options, self._area)
        check_needs(table, layout.columns, self._options)
        if layout.locations[0].needs_crs:
            raise missing_crs(table, layout.locations[0], self._area)
        scan = self._scanner.scan(table, layout.columns, layout.locations[0])
        if not scan.inside and not scan.unweighted:
            scan = self._try_other_locations(table, layout, scan)
        other_votes = Votes() if scan.times.votes else votes_of_other_dates(table)
        self._parts.append(_Part(scan, other_votes))
        for warning in (*sorted(table.warnings), *_scan_warnings(scan, self._options)):
            self._tables_by_warning[warning].append(table.name)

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
                error = missing_crs(table, location, self._area)
                if location.needs_crs and not scan.dropped["outside_area"]:
                    raise error
                if error.suggestions and location.crs not in dict(error.suggestions):
                    self._crs_error = error
        return scan

    def finish(self) -> Incidents:
        scans = [part.scan for part in self._parts]
        used = sum(scan.inside for scan in scans)
        if not used:
            raise self._crs_error or _why_none_inside(scans, self._area)
        for part in self._parts:
            self._settle_times(part)
        self._check_all_are_alike(scans)
        dropped = sum((scan.dropped for scan in scans), Counter[str]())
        names = self._scanner.categories.names
        order = sorted(range(len(names)), key=names.__getitem__)
        codes = np.append(np.argsort(order), UNKNOWN).astype(np.int32)
        # Arrow keeps freed memory for reuse, and the arrays below need it more.
        pa.default_memory_pool().release_unused()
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
            notes=(*self._layout_notes(scans), *self.notes),
            warnings=(*self.warnings, *self._table_warnings()),
        )
        return select(incidents, _joined(scans, "id"), self._options)

    def _check_all_are_alike(self, scans: list[Scan]) -> None:
        """A list of stations in the same folder has coordinates too, but no dates."""
        if any(scan.columns.date for scan in scans):
            warning = "It has no dates, unlike the others. Check that its rows are incidents."
            for scan in scans:
                if scan.inside and not scan.columns.date:
                    self._tables_by_warning[warning].append(scan.table)

    def _settle_times(self, part: _Part) -> None:
        """Keep one reading of the dates, and no times of day that are only padding."""
        scan, options = part.scan, self._options
        if (
            not any(clock.max(initial=0) for clock in scan.arrays["clock"])
            and not scan.columns.time
        ):
            for clock in scan.arrays["clock"]:
                clock[:] = UNKNOWN
        alike = [p.scan.times.votes for p in self._parts if p.scan.columns == scan.columns]
        votes = scan.times.votes or part.other_votes or sum(alike, Votes())
        order = options.day_order or votes.order
        if options.day_order and scan.times.votes.order not in (None, options.day_order):
            raise InputError(
                f"Its dates are {scan.times.votes.order}, and cannot be read {options.day_order}. "
                "Leave out --day-order.",
                file=scan.table,
                column=scan.columns.date[0],
            )
        readings = (scan.arrays.pop(name, []) for name in ("day_first", "month_first"))
        doubtful = 0
        for day_first, month_first in zip(*readings, strict=True):
            day = _as_dates(month_first if order == "month-first" else day_first)
            if order is None:
                is_doubtful = day_first != month_first
                self._check_order_is_moot(
                    scan, day[is_doubtful], _as_dates(month_first[is_doubtful])
                )
                doubtful += int(is_doubtful.sum())
                if not options.filters_days:
                    day[is_doubtful] = np.datetime64("NaT")
            scan.arrays["day"].append(day)
        if doubtful:
            outcome = (
                "the filter keeps the same rows either way"
                if options.filters_days
                else "they are left unknown"
            )
            warning = f"Dates such as 01/02 can be read in two ways; {outcome}. Give --day-order."
            self._tables_by_warning[warning].append(scan.table)

    def _check_order_is_moot(
        self, scan: Scan, day_first: NDArray[Any], month_first: NDArray[Any]
    ) -> None:
        is_month_only = np.zeros(len(day_first), dtype=bool)
        masks = [day_mask(day, is_month_only, self._options) for day in (day_first, month_first)]
        for row in np.flatnonzero(masks[0] != masks[1])[:1]:
            cause = (
                "Dates are written in both orders"
                if scan.times.votes
                else "No date shows the order"
            )
            raise InputError(
                f"{cause} of day and month, so one of them can be {day_first[row]} or "
                f"{month_first[row]}. Give --day-order day-first or --day-order month-first.",
                file=scan.table,
                column=scan.columns.date[0],
            )

    def _layout_notes(self, scans: list[Scan]) -> Iterator[str]:
        layouts = defaultdict(list)
        for scan in scans:
            layouts[describe(scan)].append(scan)
        for description, group in layouts.items():
            rows = sum(scan.rows for scan in group)
            yield f"{_some([scan.table for scan in group])}: {rows:,} rows; {description}."

    def _table_warnings(self) -> Iterator[str]:
        return (f"{_some(tables)}: {text}" for text, tables in self._tables_by_warning.items())


def describe(scan: Scan) -> str:
    location, columns = scan.location, scan.columns
    if location.is_swapped and location.y is not None:
        columns = replace(columns, x=location.y, y=location.x)
    is_named = location.is_projected and location.crs is not None and len(location.crs) < 40
    return f"{columns}; coordinates in {location.crs}" if is_named else str(columns)


def missing_crs(table: Table, location: Location, area: Box) -> MissingCrsError:
    return MissingCrsError(table.name, location, *location.numbers(table.sample), area)


def _scan_warnings(scan: Scan, options: IncidentOptions) -> Iterator[str]:
    location = scan.location
    if location.is_swapped and location.y is not None and not location.is_guess:
        yield (
            f"The coordinates fit the area only when swapped, so {location.y!r} is read as x "
            f"(longitude) and {location.x!r} as y (latitude)."
        )
    if location.is_guess:
        yield "The coordinates were found by their values alone. Check the columns chosen."
    if scan.mirrored and scan.inside:
        yield f"{scan.mirrored:,} rows seem to have their coordinates swapped, and are left out."
    if options.crs is not None and location.crs != options.crs and scan.inside:
        yield f"{options.crs[:40]} was not used: the file has positions that fit without it."
    if scan.unweighted:
        yield f"{scan.unweighted:,} rows are left out for want of a {scan.columns.weight!r}."
    if (broken := scan.dropped["malformed"] - scan.unweighted) > max(1, scan.rows / 100):
        yield f"{broken:,} of {scan.rows:,} rows do not fit the columns, and are left out."
    if scan.rows and scan.dropped["no_location"] > scan.rows / 2:
        yield f"{scan.dropped['no_location']:,} of {scan.rows:,} rows have no location."
    times = scan.times
    if times.unreadable:
        yield f"{times.unreadable:,} dates cannot be read, such as {times.unreadable_example!r}."
    if times.is_utc:
        yield "Its times are marked as UTC, and are taken as written. For local time: --time-zone"


def _why_none_inside(scans: list[Scan], area: Box) -> InputError:
    first, rows = scans[0], sum(scan.rows for scan in scans)
    file = _some([scan.table for scan in scans])
    if any(scan.unweighted for scan in scans):
        message = "No row in the area has a number there. Choose another --weight-column."
        return InputError(message, file=file, column=first.columns.weight)
    if any(scan.dropped["outside_area"] for scan in scans):
        longitude, latitude = np.hstack([points for scan in scans for points in scan.outside])
        return InputError(str(nothing_inside(longitude, latitude, area)), file=file)
    if not rows:
        return InputError("It has column names but no rows. Export it again.", file=file)
    if sum(scan.dropped["malformed"] for scan in scans) > rows / 2:
        return InputError(
            "Its rows do not have as many cells as its header. Perhaps decimal commas or commas "
            "in text lack quotes. Save it again with semicolons or tabs.",
            file=file,
        )
    return InputError(
        f"None of the {rows:,} rows has a location in {listing(first.location.columns)}: they are "
        "blank, 0, or not coordinates. Name other columns with --x-column and --y-column.",
        file=file,
    )


def _some(tables: list[str]) -> str:
    return tables[0] if len(tables) == 1 else f"{tables[0]} and {len(tables) - 1:,} more"


def _joined(scans: list[Scan], name: str) -> NDArray[Any]:
    """Join the chunks of one attribute and let them go, so that only one is ever held twice."""
    return np.concatenate([chunk for scan in scans for chunk in scan.arrays.pop(name, [])])


def _as_dates(days: NDArray[np.int32]) -> NDArray[np.datetime64]:
    return np.where(days == NO_DAY, np.datetime64("NaT", "D"), days.astype("datetime64[D]"))
