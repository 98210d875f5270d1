"""The town's ground plan: a bent and uneven grid, a river between two rows, a motorway between
two columns, and main roads every few blocks. Places are given as (column, row) of that grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from districting.core.arrays import FloatArray

Place = tuple[float, float]

# In the Atlantic, so that nobody takes it for a real town.
_LONGITUDE, _LATITUDE = -35.0, 40.0
_METRES_PER_DEGREE = 111_000.0
_CLOSED_SHARE = 0.12
_NAMES = (
    "Alder Aspen Birch Cedar Cherry Chestnut Elm Fir Hawthorn Hazel Holly Juniper Larch Laurel "
    "Linden Magnolia Maple Myrtle Oak Olive Pine Poplar Rowan Spruce Sycamore Walnut Willow Yew"
)
_ENDINGS = ("", " Hill", " Park", " Grove", " Mill", " Field", " Gate", " Brook", " Ridge", " Vale")
_LIMITS = {"primary": "50", "secondary": "50", "residential": "30"}


@dataclass(frozen=True)
class Way:
    places: list[Place]
    tags: dict[str, str] = field(default_factory=dict)


class Layout:
    """A grid of about this many blocks. `main_columns` and `main_rows` carry the main roads."""

    def __init__(self, blocks: int, random: np.random.Generator) -> None:
        cells = blocks / (1 - 1.5 * _CLOSED_SHARE)
        self.rows = max(round(math.sqrt(cells / 1.2)), 4)
        self.columns = max(round(cells / self.rows), 4)
        self._random = random
        self._xs = np.cumsum([0, *random.uniform(90, 190, self.columns)])
        self._ys = np.cumsum([0, *random.uniform(70, 140, self.rows)])
        self._phases = random.uniform(0, 2 * math.pi, 4)
        self.main_columns = self._main_lines(self.columns)
        self.main_rows = self._main_lines(self.rows)
        self.river_row, self.motorway_column = int(0.35 * self.rows), int(0.7 * self.columns)
        self.centre = (0.4 * self.columns, 0.6 * self.rows)

    def degrees(self, places: FloatArray) -> FloatArray:
        """Longitude and latitude. Slow waves bend the streets, and quick ones skew the blocks."""
        x = np.interp(places[:, 0], np.arange(self.columns + 1), self._xs)
        y = np.interp(places[:, 1], np.arange(self.rows + 1), self._ys)
        a, b, c, d = self._phases
        east = x + 130 * np.sin(y / 700 + a) + 14 * np.sin(y / 130 + x / 310 + b)
        north = y + 150 * np.sin(x / 800 + c) + 12 * np.sin(x / 150 - y / 270 + d)
        scale = _METRES_PER_DEGREE * math.cos(math.radians(_LATITUDE))
        return np.column_stack([_LONGITUDE + east / scale, _LATITUDE + north / _METRES_PER_DEGREE])

    def ways(self) -> Iterator[Way]:
        for row in range(self.rows + 1):
            yield from self._street([(column, row) for column in range(self.columns + 1)], 0)
        for column in range(self.columns + 1):
            yield from self._street([(column, row) for row in range(self.rows + 1)], 1)
        yield from self._motorway()
        middle = [(column, self.river_row + 0.5) for column in np.arange(self.columns + 1.0)]
        yield Way(middle, {"waterway": "river", "name": "Long River"})
        banks = [(x, y - 0.3) for x, y in middle] + [(x, y + 0.3) for x, y in middle[::-1]]
        yield Way([*banks, banks[0]], {"natural": "water", "water": "river"})

    def _main_lines(self, last: int) -> list[int]:
        inner = np.cumsum(self._random.integers(4, 8, last))
        return [0, *(inner[inner < last - 2].tolist() or [last // 2]), last]

    def _street(self, places: list[Place], axis: int) -> Iterator[Way]:
        """A row (axis 0) or a column, as a way for each stretch that has the same tags."""
        number = int(places[0][1 - axis])
        mains = (self.main_rows, self.main_columns)[axis]
        kind = "residential"
        if number in mains:
            kind = ("primary", "secondary")[mains.index(number) % 2]
        tags = {"highway": kind, "name": _street_name(number, axis, is_main=number in mains)}
        if self._random.random() < 0.8:
            tags["maxspeed"] = _LIMITS[kind]
        gap = (self.motorway_column, self.river_row)[axis]
        way = Way([])
        for start, end in pairwise(places):
            here = dict(tags)
            is_central = math.dist(start, self.centre) < max(2.0, 0.15 * self.rows)
            if kind != "residential":
                here |= {"bridge": "yes", "layer": "1"} if axis and start[axis] == gap else {}
            elif start[axis] == gap:
                continue
            elif is_central:
                here["oneway"] = ("yes", "-1")[number % 2]
            elif number - (self.river_row, self.motorway_column)[axis] not in (0, 1) and (
                self._random.random() < _CLOSED_SHARE
            ):
                if self._random.random() < 0.5:
                    continue
                end = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)  # A dead end.
            if way.places[-1:] != [start] or way.tags != here:
                yield from [way] if way.places else []
                way = Way([start], here)
            way.places.append(end)
        yield from [way] if way.places else []

    def _motorway(self) -> Iterator[Way]:
        """Two raised carriageways, with slip roads at the primary roads and at both ends."""
        exits = [row for row in self.main_rows[::2] if 0 < row < self.rows]
        tags = {"highway": "motorway", "name": "Town Freeway", "oneway": "yes", "maxspeed": "90"}
        slip = {"highway": "motorway_link", "oneway": "yes"}
        for side, step in ((1, 1), (0, -1)):
            lane, beside = self.motorway_column + 0.5 + 0.06 * step, self.motorway_column + side
            places = [(lane, row + 0.5) for row in range(self.rows)][::step]
            first, last = (0, self.rows)[::step]
            yield Way(places, tags | {"bridge": "viaduct", "layer": "2"})
            yield Way([(beside, first), places[0]], slip)
            yield Way([places[-1], (beside, last)], slip)
            for row in exits:
                yield Way([(lane, row - step / 2), (beside, row), (lane, row + step / 2)], slip)


def _street_name(number: int, axis: int, *, is_main: bool) -> str:
    if axis:
        count = number + 1
        ending = "th" if 11 <= count % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(count % 10)
        return f"{count}{ending or 'th'} Avenue"
    names = _NAMES.split()
    round_, index = divmod(number, len(names))
    part, place = divmod(round_, len(_ENDINGS))
    prefix = ("", "North ", "Upper ", "Far ")[part % 4]
    return f"{prefix}{names[index]}{_ENDINGS[place]} {'Boulevard' if is_main else 'Street'}"
