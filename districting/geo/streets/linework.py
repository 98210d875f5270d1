"""The one form that every street source is read into: points, and straight steps between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.graph import connected_pieces
from districting.geo import limits
from districting.geo.crs import (
    WGS84,
    are_degrees,
    centre_of,
    from_degrees,
    kilometres_from,
    local_crs,
    to_degrees,
)

OPENSTREETMAP = "Streets © OpenStreetMap contributors, ODbL"

# A street that serves as the boundary lies a little to either side of it, and must stay whole.
BOUNDARY_SLACK_METRES = 12.0


@dataclass(frozen=True, eq=False)
class Linework:
    """Streets that meet where, and only where, their steps share a point.

    Attributes
    ----------
    xy, ids
        Each point's metres in `crs`, and its own name in the source or else "".
    steps, ways
        Pairs of points, and for each a `tags.WAY` row of the street that it is part of.
    landmarks
        Water and railways in degrees, with the columns kind and name.
    """

    crs: CRS
    xy: FloatArray
    ids: np.ndarray
    steps: IntArray
    ways: np.ndarray
    notes: tuple[str, ...] = ()
    attribution: str = ""
    landmarks: gpd.GeoDataFrame | None = None

    @classmethod
    def from_degrees(
        cls, lonlat: FloatArray, ids: np.ndarray, steps: IntArray, ways: np.ndarray
    ) -> Linework:
        """Project points to local metres, leaving out the steps that cannot be real."""
        is_real, crs, notes = real_steps(lonlat, steps)
        return cls(crs, from_degrees(lonlat, crs), ids, steps[is_real], ways[is_real], notes)

    def noting(self, *notes: str) -> Linework:
        return replace(self, notes=(*self.notes, *notes))

    def to_crs(self, crs: CRS) -> Linework:
        return replace(self, crs=crs, xy=from_degrees(to_degrees(self.xy, self.crs), crs))

    def with_main_roads(self, classes: Sequence[str]) -> Linework:
        """The same streets, of which those of these classes are the main roads."""
        codes, known = pd.factorize(self.ways["road_class"], sort=True)
        plain = [_plain(name) for name in known]
        if not any(plain):
            raise InputError(
                f"{mention('main_roads')} needs road classes, and these streets have none. Name "
                f"their column with {mention('road_class_column')}."
            )
        wanted = [_plain(name) for name in classes]
        is_main = np.isin(plain, wanted)
        listing = f"The classes are: {', '.join(filter(None, known[:40]))}."
        if not is_main.any():
            raise InputError(f"No street is of a class in {mention('main_roads')}. {listing}")
        ways = self.ways.copy()
        ways["is_main"] = is_main[codes]
        absent = [name for name in classes if _plain(name) not in plain]
        notes = [f"No street is of the class {name!r}. {listing}" for name in absent]
        return replace(self, ways=ways).noting(*notes)

    def tidied(self) -> Linework:
        """Each step once and no unused point, in an order that the source's order cannot change."""
        steps = self.steps[self.steps[:, 0] != self.steps[:, 1]]
        ways = self.ways[self.steps[:, 0] != self.steps[:, 1]]
        used = points_used(steps)
        x, y = self.xy[used].round(3).T
        used = used[np.lexsort((self.ids[used].astype(str), y, x))]
        position = np.empty(len(self.xy), dtype=np.int64)
        position[used] = np.arange(len(used))
        steps = position[steps]
        oneway = np.where(steps[:, 0] < steps[:, 1], ways["oneway"], -ways["oneway"])
        steps.sort(axis=1)
        # Of a step drawn twice, a named copy wins, and of two names the first in the alphabet.
        names, classes = (pd.factorize(ways[key], sort=True)[0] for key in ("name", "road_class"))
        keys = steps[:, 0] * len(used) + steps[:, 1]
        ranks = (ways["speed"], ways["level"], classes, ~ways["is_main"], names, ways["name"] == "")
        order = np.lexsort((*ranks, keys))
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        ways = ways[order[firsts]]
        # It may be driven in any direction that a copy allows.
        ways["oneway"] = np.logical_or.reduceat(oneway[order] >= 0, firsts)
        ways["oneway"] -= np.logical_or.reduceat(oneway[order] <= 0, firsts)
        return replace(
            self, xy=self.xy[used], ids=self.ids[used], steps=steps[order[firsts]], ways=ways
        )

    def within(self, fence: shapely.Geometry) -> Linework:
        """The tidied streets inside a polygon, cut where they leave it."""
        lines = shapely.linestrings(self.xy[self.steps])
        shapely.prepare([fence, slack := fence.buffer(BOUNDARY_SLACK_METRES, quad_segs=2)])
        is_whole = shapely.covers(slack, lines)
        is_touching = shapely.intersects(fence, lines)
        crossing = np.flatnonzero(~is_whole & is_touching)
        # What merely grazes the slack, and never leads inside, is no part of the area.
        piece = connected_pieces(len(self.xy), self.steps[is_whole])
        is_whole &= np.isin(piece[self.steps[:, 0]], piece[self.steps[is_touching]])
        parts, source = shapely.get_parts(
            shapely.intersection(lines[crossing], fence), return_index=True
        )
        is_line = shapely.length(parts) > 1.0
        parts, source = parts[is_line], crossing[source[is_line]]
        tips = np.stack([shapely.get_coordinates(shapely.get_point(parts, i)) for i in (0, -1)], 1)
        ends = len(self.xy) + np.arange(2 * len(parts)).reshape(-1, 2)
        for old in self.steps[source].T:
            is_old = np.linalg.norm(tips - self.xy[old][:, None], axis=2) < 1e-6
            ends = np.where(is_old, old[:, None], ends)
        return replace(
            self,
            xy=np.vstack([self.xy, tips.reshape(-1, 2)]),
            ids=np.concatenate([self.ids, unnamed(2 * len(parts))]),
            steps=np.vstack([self.steps[is_whole], ends]),
            ways=np.concatenate([self.ways[is_whole], self.ways[source]]),
        )


def real_steps(lonlat: FloatArray, steps: IntArray) -> tuple[BoolArray, CRS, tuple[str, ...]]:
    """Which steps lie with the rest and not at, say, (0, 0); a CRS for them; and a note on it."""
    limits.check_street_points(len(steps))
    is_placed = are_degrees(lonlat)
    is_real = is_placed[steps[:, 0]] & is_placed[steps[:, 1]]
    if not is_real.any():
        raise InputError("It holds no street with two usable points. Export or download it again.")
    used = lonlat[points_used(steps[is_real])]
    is_placed[is_placed] = kilometres_from(centre_of(used), lonlat[is_placed]) < limits.MAX_REACH_KM
    is_real = is_placed[steps[:, 0]] & is_placed[steps[:, 1]]
    if is_real.mean() < 0.75:
        raise InputError(
            f"The streets reach over {limits.MAX_REACH_KM:,} km from their middle, which is the "
            f"limit. Cut the file down to your city, or correct its coordinates with "
            f"{mention('area_crs')}."
        )
    strays = np.count_nonzero(~is_real)
    note = f"Left out {strays:,} stretches of street with impossible or far-off coordinates."
    return is_real, local_crs(used), (note,) if strays else ()


def landmark_table(rows: Sequence[tuple[str, str, shapely.Geometry]]) -> gpd.GeoDataFrame:
    """The `landmarks` of a linework, from the kind, name and shape of each."""
    table = pd.DataFrame(rows, columns=["kind", "name", "geometry"])
    return gpd.GeoDataFrame(
        table.astype({"kind": "str", "name": "str"}), geometry="geometry", crs=WGS84
    )


def _plain(road_class: str) -> str:
    return str(road_class).strip().casefold().removesuffix(".0")


def steps_along(line_of: IntArray) -> IntArray:
    """The steps between points that follow each other on one line, given each point's line."""
    tails = np.flatnonzero(line_of[1:] == line_of[:-1])
    return np.column_stack([tails, tails + 1])


def points_used(steps: IntArray) -> IntArray:
    """As `np.unique`, which takes many times as long."""
    return np.flatnonzero(np.bincount(steps.ravel()))


def unnamed(count: int) -> np.ndarray:
    return np.full(count, "", dtype=object)
