"""Minutes from unit to unit, at the speed limits and by the one-way rules."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import mention
from districting.geo.driving.median import median
from districting.geo.driving.trees import Arcs
from districting.geo.streets.network import Network
from districting.geo.units.units import Units

# Common urban limits in km/h, for a class of which the file gives too few speeds.
_USUAL_SPEEDS = {
    "motorway": 90.0,
    "trunk": 70.0,
    "primary": 50.0,
    "secondary": 50.0,
    "tertiary": 40.0,
    "residential": 30.0,
    "living_street": 15.0,
    "service": 20.0,
}
_OTHER_SPEED = 40.0
# A few signed streets are mostly the exceptions of their class, such as school zones.
_ENOUGH_KNOWN = 0.1
# Made-up links, and the wrong way into a place that is cut off, must not become short cuts.
_MAKESHIFT_FACTOR = 2.0
# scipy drops an edge of length zero.
_LEAST_MINUTES = 1e-9
_DISTRICTS_REMEMBERED = 2000


@dataclass(frozen=True, eq=False)
class DriveTimes:
    """Every unit can be reached from every other.

    Attributes
    ----------
    routes
        The minutes of each directed step of the network.
    access, xy
        Each unit's vertex of the network, and its position.
    cut_off
        The units that one-way rules leave with no way in or no way out.
    assumed_share
        The part of the streets' length, 0 to 1, whose speed was not given.
    """

    routes: csr_array
    access: IntArray
    xy: FloatArray
    cut_off: BoolArray
    assumed_share: float
    notes: tuple[str, ...]
    _served: dict[tuple, tuple[int, FloatArray]] = field(default_factory=dict, repr=False)

    def minutes_from(self, units: IntArray) -> FloatArray:
        """A row for each of these units, with its minutes to every unit."""
        return dijkstra(self.routes, indices=self.access[units])[:, self.access]

    def serve(
        self, members: IntArray, demand: IntArray, stations: tuple[int, ...] = ()
    ) -> tuple[int, FloatArray]:
        """A district's best post, among its stations if it has any, and the minutes to each member.

        Answers are remembered, since an edit leaves most districts as they were.
        """
        key = (members.tobytes(), demand[members].tobytes(), stations)
        if (served := self._served.get(key)) is None:
            if len(self._served) > _DISTRICTS_REMEMBERED:
                self._served.clear()
            served = self._served[key] = self._serve(members, demand[members], stations)
        return served

    def _serve(
        self, members: IntArray, demand: IntArray, stations: tuple[int, ...]
    ) -> tuple[int, FloatArray]:
        if stations:
            minutes = self.minutes_from(np.array(stations))[:, members]
            best = int((minutes @ demand).argmin())
            return stations[best], minutes[best]
        wanted = (demand + (not demand.any())).astype(np.float64)
        middle = np.average(self.xy[members], axis=0, weights=wanted)
        order = np.argsort(np.square(self.xy[members] - middle).sum(axis=1), kind="stable")
        best, minutes = median(self._arcs, self.access[members[order]], wanted[order])
        return int(members[order[best]]), minutes[np.argsort(order)]

    @cached_property
    def _arcs(self) -> Arcs:
        return Arcs.of(self.routes)


def drive_times(units: Units, network: Network, speed: float | None = None) -> DriveTimes:
    """The drive times on a network; with `speed`, at that many km/h everywhere."""
    assert units.access is not None
    segments, ends = network.segments, network.segment_ends
    lengths, is_link = segments["length"].to_numpy(), segments["is_link"].to_numpy()
    is_assumed = segments["speed"].isna().to_numpy() & ~is_link & (speed is None)
    minutes = 0.06 * lengths / (speed or _speeds(segments))
    oneway = segments["oneway"].to_numpy()
    steps, is_allowed = np.vstack([ends, ends[:, ::-1]]), np.append(oneway >= 0, oneway <= 0)
    minutes, size = np.tile(minutes, 2), len(network.xy)

    allowed = _matrix(steps[is_allowed], minutes[is_allowed], size)
    piece = connected_components(allowed, connection="strong")[1]
    is_wrong_way = ~is_allowed & (piece[steps[:, 0]] != piece[steps[:, 1]])
    if speed is None:
        minutes[is_wrong_way | np.tile(is_link, 2)] *= _MAKESHIFT_FACTOR
    is_used = is_allowed | is_wrong_way
    cut_off = (piece != np.bincount(piece).argmax())[units.access]
    assumed = float(lengths[is_assumed].sum() / (lengths[~is_link].sum() or 1.0))

    notes = [_speed_note(speed, assumed)]
    if not oneway.any():
        notes.append("The streets have no one-way rules, so all are driven both ways.")
    if count := int(cut_off.sum()):
        first = units.place_names([int(cut_off.argmax())])[0]
        notes.append(
            f"One-way rules leave no way into or out of {count:,} "
            f"{units.noun if count == 1 else units.plural}, such as {first}. Drive times there "
            f"go the wrong way{'' if speed else ', at half speed'}."
        )
    routes = _matrix(steps[is_used], minutes[is_used], size)
    return DriveTimes(routes, units.access, units.xy, cut_off, assumed, tuple(notes))


def _speeds(segments: pd.DataFrame) -> FloatArray:
    """km/h: a segment's own, else the median of its class in this file, else the usual one."""
    by_class = segments["speed"].groupby(segments["road_class"])
    is_typical = by_class.transform("count") >= _ENOUGH_KNOWN * by_class.transform("size")
    typical = by_class.transform("median").where(is_typical)
    usual = segments["road_class"].map(_USUAL_SPEEDS).astype(float)
    return segments["speed"].fillna(typical).fillna(usual).fillna(_OTHER_SPEED).to_numpy(float)


def _matrix(steps: IntArray, minutes: FloatArray, size: int) -> csr_array:
    """Of parallel steps, the quickest."""
    order = np.argsort(keys := steps @ [size, 1])
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    least = np.maximum(np.minimum.reduceat(minutes[order], firsts), _LEAST_MINUTES)
    return csr_array((least, tuple(steps[order[firsts]].astype(np.int32).T)), (size, size))


def _speed_note(speed: float | None, assumed: float) -> str:
    if speed is not None:
        return f"Drive times take {speed:g} km/h on every street."
    note = "Drive times are at the speed limits, with no traffic or stops"
    if not assumed:
        return f"{note}."
    note += f"; on {max(assumed, 0.01):.0%} of the streets' length the limit is assumed"
    return (
        f"{note}. Give {mention('speed_column')} or {mention('speed')}."
        if assumed > 0.99
        else f"{note}."
    )
