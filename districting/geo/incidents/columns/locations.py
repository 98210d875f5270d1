"""Find the columns that place each incident, and turn them into longitude and latitude."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from districting.core.arrays import BoolArray, FloatArray
from districting.core.errors import InputError, mention
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.numbers import as_mask, decimal_mark, parse_numbers
from districting.geo.incidents.options import Box
from districting.tables.table import GEOMETRY_X, GEOMETRY_Y, Cells, Table

WORLD: Box = (-180.0, -90.0, 180.0, 90.0)

# A file may cover a whole state, so its first rows need only be this many degrees from the area.
_NEAR = 4.0
_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_DECIMAL = r"[-+]?\d+\.\d+"
_COMMA_DECIMAL = r"[-+]?\d+,\d+"
_LONGITUDE_FIRST = (
    rf"(?i)POINT ?Z?M? ?\(+ ?(?P<a>{_NUMBER}) +(?P<b>{_NUMBER})",
    rf"""coordinates['"]? ?: ?[\[(] ?(?P<a>{_NUMBER}), ?(?P<b>{_NUMBER})""",
    rf"^c\((?P<a>{_NUMBER}), ?(?P<b>{_NUMBER})\)",
    rf"""(?s)longitude['"]?: ?['"]?(?P<a>{_NUMBER}).*latitude['"]?: ?['"]?(?P<b>{_NUMBER})""",
)
_LATITUDE_FIRST = (
    rf"[(\[]\s*(?P<a>{_NUMBER})°?\s*[,;]\s*(?P<b>{_NUMBER})°?\s*[)\]]\s*$",
    rf"^\s*(?P<a>{_DECIMAL})°?\s*[,;/ ]\s*(?P<b>{_DECIMAL})°?\s*$",
    rf"^\s*\(?(?P<a>{_COMMA_DECIMAL})\s*[,; ]\s*(?P<b>{_COMMA_DECIMAL})\)?\s*$",
    rf"""(?s)latitude['"]?: ?['"]?(?P<a>{_NUMBER}).*longitude['"]?: ?['"]?(?P<b>{_NUMBER})""",
)


@dataclass(frozen=True)
class Location:
    """One way to read positions from a table.

    Attributes
    ----------
    x, y
        The columns. `y` is None where `x` holds both coordinates.
    crs
        None for degrees in WGS 84, or for projected coordinates whose CRS is not known.
    decimal_mark
        As for `parse_numbers`.
    is_guess
        Whether the values alone, and no name, suggest these columns.
    """

    x: str
    y: str | None = None
    crs: str | None = None
    is_projected: bool = False
    is_swapped: bool = False
    decimal_mark: str | None = None
    is_guess: bool = False

    @property
    def columns(self) -> list[str]:
        return [self.x] if self.y is None else [self.x, self.y]

    @property
    def needs_crs(self) -> bool:
        return self.is_projected and self.crs is None

    def swapped(self) -> "Location":
        return replace(self, is_swapped=not self.is_swapped)

    def numbers(self, cells: Cells) -> tuple[FloatArray, FloatArray]:
        """The coordinates as the table has them, or NaN."""
        if self.y is None:
            x, y = _split_points(cells[self.x], column_names.says_longitude_first(self.x))
        else:
            x, y = (parse_numbers(cells[name], self.decimal_mark) for name in (self.x, self.y))
        return (y, x) if self.is_swapped else (x, y)

    def degrees(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Longitude and latitude, or NaN for the placeholders at and around 0,0."""
        is_placeholder = _is_near_zero(x, y)
        if self.is_projected:
            is_placeholder |= (x == 0) | (y == 0)
        if self.crs is not None:
            x, y = degree_transformer(self.crs).transform(x, y)
            is_placeholder |= _is_near_zero(x, y) | ~np.isfinite(x + y)
        return np.where(is_placeholder, np.nan, x), np.where(is_placeholder, np.nan, y)


def is_inside(
    longitude: FloatArray, latitude: FloatArray, area: Box, margin: float = 0
) -> BoolArray:
    west, south, east, north = area
    is_east, is_west = longitude >= west - margin, longitude <= east + margin
    # A box across the 180th meridian has its west side east of its east side.
    is_between = is_east & is_west if west <= east else is_east | is_west
    return is_between & (latitude >= south - margin) & (latitude <= north + margin)


def is_a_place(longitude: FloatArray, latitude: FloatArray) -> BoolArray:
    """For points outside the area: whether they are anywhere, unlike a lone 0, a pole or 999."""
    return (np.abs(longitude) < 180) & (np.abs(latitude) < 90) & (longitude != 0) & (latitude != 0)


@lru_cache(maxsize=16)
def degree_transformer(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
    except (pyproj.exceptions.ProjError, UnicodeError):
        raise InputError(
            f"{crs[:80]!r} is not a known CRS. Give {mention('crs')} a code such as EPSG:3435."
        ) from None


def rank_locations(
    table: Table, named: Location | None, crs: str | None, area: Box
) -> list[Location]:
    """The ways to place the table's rows, the best first.

    The best puts the most rows of the sample near the area. Among those that do about as well, one
    that uses the user's CRS comes first, and then the order of `_candidates` holds.
    """
    candidates = [named] if named else list(_candidates(table))
    readings = [reading for found in candidates for reading in _readings(table, found, crs)]
    readings.sort(key=lambda reading: crs is None or reading.crs != crs)
    counts = {reading: _counts(reading, table.sample, area) for reading in readings}
    if not named and not any(near for near, _ in counts.values()):
        for guess in _guesses(table, area):
            counts[guess] = _counts(guess, table.sample, area)
    most = max((near for near, _ in counts.values()), default=0)

    def rank(reading: Location) -> tuple[bool, ...]:
        near, filled = counts[reading]
        # Degrees that seem to be projected have been through a spreadsheet.
        is_mangled = reading.is_projected and bool(column_names.degree_pairs(reading.columns))
        return near < 0.98 * most, reading.needs_crs, not filled, is_mangled

    return sorted((r for r in counts if counts[r][0] or not r.is_guess), key=rank)


def _candidates(table: Table) -> Iterator[Location]:
    plain = [name for name in table.names if name not in (GEOMETRY_X, GEOMETRY_Y)]
    if GEOMETRY_X in table.sample and GEOMETRY_Y in table.sample:
        yield Location(GEOMETRY_X, GEOMETRY_Y)
    for x, y in column_names.degree_pairs(plain) + column_names.grid_pairs(plain):
        yield Location(x, y)
    for name in plain:
        filled = _filled(table.sample[name])[:50]
        has_points = len(filled) and pc.any(pc.match_substring_regex(filled, r"\d\D+\d")).as_py()
        if has_points and np.isfinite(_split_points(filled, False)[0]).mean() > 0.3:
            yield Location(name)


def _guesses(table: Table, area: Box) -> Iterator[Location]:
    """Neighbouring columns, whatever their names, of decimals that cluster near the area."""
    precise = [
        name
        for name, texts in table.sample.items()
        if len(filled := _filled(texts))
        and as_mask(pc.match_substring_regex(filled, r"^\s*-?\d{1,3}[.,]\d{3,}\s*$")).mean() > 0.5
    ]
    for first, second in pairwise(precise):
        guess = Location(second, first, is_guess=True)
        near, count = _counts(guess, table.sample, area)
        x, y = guess.degrees(*guess.numbers(table.sample))
        if near > count / 2 and all(np.nanmedian(abs(v - np.nanmedian(v))) < _NEAR for v in (x, y)):
            yield guess


def _readings(table: Table, location: Location, crs: str | None) -> list[Location]:
    """The location with each CRS that its values allow: the file's own, then the user's."""
    columns = [table.sample[name] for name in location.columns]
    mark = decimal_mark(*columns)
    x, y = location.numbers(table.sample)
    size = np.maximum(np.abs(x), np.abs(y))
    size = size[size > 1]
    is_grid = location.y is not None and not column_names.degree_pairs(location.columns)
    declared = table.crs if location.x == GEOMETRY_X else None
    systems = [system for system in (declared, crs) if system is not None]
    flat = [system for system in systems if not degree_transformer(system).source_crs.is_geographic]
    # With no value to go by, or none but the likes of 983,783, the names and the CRS must tell.
    is_projected = bool(len(size) and np.mean(size > 180) > 0.8)
    is_projected |= is_grid and bool(flat) and (mark is None or not len(size))
    if is_projected:
        projected = replace(location, is_projected=True, decimal_mark=mark or "")
        if not table.is_text:
            projected = replace(projected, decimal_mark=mark or ".")
        return [replace(projected, crs=system) for system in flat] or [projected]
    return [replace(location, crs=system) for system in systems if system not in flat] or [location]


def _counts(location: Location, sample: Cells, area: Box) -> tuple[int, int]:
    """How many rows lie near the area, in the better order, and how many have a position."""
    x, y = location.numbers(sample)
    orders = location.degrees(x, y), location.degrees(y, x)
    near = max(int(is_inside(*order, area, _NEAR).sum()) for order in orders)
    return 0 if location.needs_crs else near, int(np.isfinite(orders[0][0] + orders[0][1]).sum())


def _split_points(texts: pa.StringArray, is_longitude_first: bool) -> tuple[FloatArray, FloatArray]:
    x, y = np.full((2, len(texts)), np.nan)
    pending = np.flatnonzero(pc.binary_length(texts).to_numpy())
    for pattern in (*_LONGITUDE_FIRST, *_LATITUDE_FIRST):
        found = pc.extract_regex(texts.take(pending), pattern)
        is_found = as_mask(found.is_valid())
        first, second = map(parse_numbers, found.drop_null().flatten())
        is_plain_pair = pattern in _LATITUDE_FIRST[:-1]
        # Projected pairs are written easting first.
        is_x_first = is_plain_pair & (is_longitude_first | (np.abs(first) > 180))
        is_x_first |= pattern in _LONGITUDE_FIRST
        rows, pending = pending[is_found], pending[~is_found]
        x[rows], y[rows] = np.where(is_x_first, first, second), np.where(is_x_first, second, first)
    return x, y


def _filled(texts: pa.StringArray) -> pa.StringArray:
    return texts.filter(pc.match_substring_regex(texts, r"\d"))


def _is_near_zero(x: FloatArray, y: FloatArray) -> BoolArray:
    # That is open sea, and portals put 0,0 or -1,-1 or 1e-8 there for "unknown".
    return (np.abs(x) <= 1) & (np.abs(y) <= 1)
