"""One pass over a table, which keeps the rows inside the area and counts the others."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from districting.core.arrays import BoolArray, FloatArray
from districting.core.errors import InputError
from districting.core.result import OnStep
from districting.geo.incidents.calls import CallReader
from districting.geo.incidents.columns.locations import Location, is_a_place, is_inside
from districting.geo.incidents.columns.memo import Memo
from districting.geo.incidents.columns.numbers import (
    as_mask,
    decimal_mark,
    has_digits,
    parse_numbers,
)
from districting.geo.incidents.columns.times import TimeReader
from districting.geo.incidents.filters import folded
from districting.geo.incidents.model import UNKNOWN, Columns
from districting.geo.incidents.options import Box, IncidentOptions
from districting.tables.table import Cells, Chunk, Table, listing

NO_ID = 0

_BLANKS = ("", "NA", "N/A", "NULL", "(null)", "null", "None", "nan", "NaN", "-", "#N/A")
_OUTSIDE_KEPT = 500


class Categories:
    """Number the categories as they are met. Spellings that differ only in case are one."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._codes: dict[str, int] = {}
        self.encode = Memo(self._code)

    def _code(self, text: str) -> int:
        name = " ".join(unicodedata.normalize("NFC", text).replace("\0", " ").split())
        if name in _BLANKS:
            return UNKNOWN
        code = self._codes.setdefault(folded(name), len(self.names))
        if code == len(self.names):
            self.names.append(name)
        # The spelling that is shown must not depend on the order of the rows.
        self.names[code] = min(self.names[code], name)
        return code


@dataclass
class Scan:
    """What a pass has found.

    Attributes
    ----------
    mirrored
        Rows outside the area that would be inside with their coordinates swapped.
    unreadable, unreadable_example
        Rows with no location although their coordinates have digits in them.
    outside
        The longitude and latitude of some rows outside the area.
    """

    table: str
    columns: Columns
    location: Location
    times: TimeReader
    calls: CallReader
    inside: int = 0
    mirrored: int = 0
    unweighted: int = 0
    unreadable: int = 0
    unreadable_example: str = ""
    dropped: Counter[str] = field(default_factory=Counter)
    outside: list[FloatArray] = field(default_factory=list)
    _stored: dict[str, tuple[bytearray, np.dtype[Any]]] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return self.inside + self.dropped.total()

    def store(self, name: str, values: NDArray[Any]) -> None:
        """Add to an attribute of the rows inside. A buffer grows in place, unlike an array."""
        buffer, _ = self._stored.setdefault(name, (bytearray(), values.dtype))
        buffer += values.view(np.uint8).data

    def has(self, name: str) -> bool:
        return name in self._stored

    def take(self, name: str) -> NDArray[Any]:
        """All of an attribute, which the scan then lets go of."""
        return np.frombuffer(*self._stored.pop(name))


@dataclass(frozen=True)
class Scanner:
    options: IncidentOptions
    area: Box
    categories: Categories
    priorities: Categories
    on_step: OnStep

    def scan(self, table: Table, columns: Columns, location: Location) -> Scan:
        """Read the table; again if its coordinates prove swapped, or its times of another form."""
        scan = self._pass(table, columns, location, None)
        is_swapped = scan.mirrored > 3 * scan.inside
        if not is_swapped and scan.times.digits == scan.times.whole_digits:
            return scan
        location = location.swapped() if is_swapped else location
        return self._pass(table, columns, location, scan.times.whole_digits)

    def _pass(self, table: Table, columns: Columns, location: Location, digits: int | None) -> Scan:
        zone = self.options.time_zone
        times = TimeReader(columns.date, columns.time, table.sample, zone, columns.meridiem, digits)
        scan = Scan(table.name, columns, location, times, CallReader(columns, table.sample, zone))
        mark = _weight_mark(table, columns, location)
        self.on_step(f"Reading {table.name}", 0.0)
        for chunk in table.chunks(columns.names):
            scan.dropped["malformed"] += chunk.malformed
            if len(chunk.cells[location.x]):
                self._add(scan, chunk, mark)
            self.on_step(f"Reading {table.name}: {scan.rows:,} rows", chunk.share)
        return scan

    def _add(self, scan: Scan, chunk: Chunk, weight_mark: str) -> None:
        cells, columns = chunk.cells, scan.columns
        longitude, latitude, keep = self._place(scan, cells)
        found: dict[str, NDArray[Any]] = {"longitude": longitude, "latitude": latitude}
        if columns.weight is not None:
            found["severity"] = _weights(scan, chunk, columns.weight, weight_mark)
            is_unweighted = keep & np.isnan(found["severity"])
            scan.unweighted += int(is_unweighted.sum())
            scan.dropped["malformed"] += int(is_unweighted.sum())
            keep &= ~is_unweighted
        received = scan.times.read(cells)
        found |= vars(received) | scan.calls.read(cells, received)
        for name, values in found.items():
            scan.store(name, values[keep])
        count = int(keep.sum())
        scan.inside += count
        names = (
            pa.repeat("", count)
            if columns.category is None
            else cells[columns.category].filter(keep)
        )
        scan.store("category", self.categories.encode(names)[0])
        if columns.priority is not None:
            scan.store("priority", self.priorities.encode(cells[columns.priority].filter(keep))[0])
        scan.store("id", _id_keys([cells[name].filter(keep) for name in columns.id], count))

    def _place(self, scan: Scan, cells: Cells) -> tuple[FloatArray, FloatArray, BoolArray]:
        """Longitude, latitude and which rows are inside the area. The others are counted."""
        location = scan.location
        x, y = location.numbers(cells)
        longitude, latitude = location.degrees(x, y)
        inside = is_inside(longitude, latitude, self.area)
        is_outside = ~inside & is_a_place(longitude, latitude)
        # Files pasted together repeat their header, which is no row.
        is_header = as_mask(pc.equal(cells[location.x], location.x))
        scan.dropped["outside_area"] += int(is_outside.sum())
        scan.dropped["no_location"] += int((~inside & ~is_outside & ~is_header).sum())
        scan.mirrored += int(is_inside(*location.degrees(y[~inside], x[~inside]), self.area).sum())
        if location.y is not None:
            _count_unreadable(
                scan, cells[location.x], cells[location.y], _is_garbled(x, y, location)
            )
        if not scan.inside:
            rows = np.flatnonzero(is_outside)
            rows = rows[:: 1 + len(rows) // _OUTSIDE_KEPT]
            scan.outside.append(np.array([longitude[rows], latitude[rows]]))
        return longitude, latitude, inside


def _is_garbled(x: FloatArray, y: FloatArray, location: Location) -> BoolArray:
    """No numbers, or degrees that have lost their decimal mark to a spreadsheet."""
    return ~(np.abs(x) + np.abs(y) < (np.inf if location.is_projected else 10**4))


def _count_unreadable(scan: Scan, x: pa.StringArray, y: pa.StringArray, failed: BoolArray) -> None:
    x, y = x.filter(failed), y.filter(failed)
    rows = np.flatnonzero(has_digits(x) & has_digits(y) & ~as_mask(pc.equal(x, scan.location.x)))
    if len(rows) and not scan.unreadable:
        scan.unreadable_example = listing((x[rows[0]].as_py(), y[rows[0]].as_py()))
    scan.unreadable += len(rows)


def _weight_mark(table: Table, columns: Columns, location: Location) -> str:
    """The decimal mark that the weights show, or else the one that the coordinates show."""
    if columns.weight is None:
        return "."
    beside = decimal_mark(*(table.sample[n] for n in location.columns)) if table.is_text else None
    return decimal_mark(table.sample[columns.weight]) or beside or "."


def _weights(scan: Scan, chunk: Chunk, column: str, mark: str) -> FloatArray:
    weights = parse_numbers(chunk.cells[column], mark)
    if (weights < 0).any():
        row = int(np.argmax(weights < 0))
        raise InputError(
            f"The weight {weights[row]:g} is negative. Weights must be 0 or more.",
            file=scan.table,
            line=None if chunk.first_line is None else chunk.first_line + row,
            column=column,
        )
    return weights


def _id_keys(parts: list[pa.StringArray], count: int) -> NDArray[np.uint64]:
    """A 64-bit hash of each id, so that ids are compared as text and yet not kept."""
    from pandas.util import hash_array

    if not parts or not count:
        return np.full(count, NO_ID, np.uint64)
    parts = [pc.utf8_trim_whitespace(part) for part in parts]
    is_blank = np.any([as_mask(pc.is_in(part, pa.array(_BLANKS))) for part in parts], axis=0)
    joined = pc.binary_join_element_wise(*parts, "\x1f").to_numpy(zero_copy_only=False)
    return np.where(is_blank, np.uint64(NO_ID), hash_array(joined, categorize=False))
