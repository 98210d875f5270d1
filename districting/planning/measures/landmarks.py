"""What a border can follow: streets, railways and water, and which of them lie near a point."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.geo.streets.network import Network
from districting.planning.measures.memo import remembered

RAILWAY = "the railway"
WATER = "the water"
# Some files name the two sides of one road apart.
_CARRIAGEWAY = re.compile(r"(?<=\w) \(?((north|south|east|west)bound|[nsew]b)\)?$", re.IGNORECASE)


class Nearby(NamedTuple):
    """A row for each point and straight piece near it. `direction` is the piece's unit vector."""

    point: IntArray
    line: IntArray
    distance: FloatArray
    direction: FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Landmarks:
    """The streets and railways as lines, cut into straight pieces, and the water as shapes.

    Attributes
    ----------
    names
        Every name once. The first is blank.
    name_of, is_main, is_buried
        For each line: its place in `names`, and whether it is a main road or a tunnel.
    line_of, starts, ends, tree
        For each straight piece.
    """

    names: list[str]
    name_of: IntArray
    is_main: BoolArray
    is_buried: BoolArray
    line_of: IntArray
    starts: FloatArray
    ends: FloatArray
    tree: shapely.STRtree
    water: np.ndarray
    water_names: IntArray

    def near(self, xy: FloatArray, reach: float | FloatArray) -> Nearby:
        """The pieces of streets and railways within `reach` metres of each point."""
        reach = np.broadcast_to(reach, len(xy))
        point, piece = self.tree.query(shapely.box(*(xy.T - reach), *(xy.T + reach)))
        offset, run = xy[point] - self.starts[piece], self.ends[piece] - self.starts[piece]
        length = np.hypot(*run.T)
        direction = run / length[:, None]
        along = np.einsum("ij,ij->i", offset, direction).clip(0, length)
        distance = np.hypot(*(offset - along[:, None] * direction).T)
        kept = distance <= reach[point]
        return Nearby(point[kept], self.line_of[piece[kept]], distance[kept], direction[kept])

    def water_at(self, xy: FloatArray, reach: float) -> IntArray:
        """The place in `names` of the water within `reach` metres of each point, or -1."""
        found = np.full(len(xy), -1)
        if len(self.water) and len(xy):
            tree = shapely.STRtree(shapely.points(xy))
            bodies, points = tree.query(self.water, "dwithin", distance=reach)
            found[points] = self.water_names[bodies]
        return found


@remembered
def landmarks_of(network: Network) -> Landmarks:
    segments, is_real = network.segments, ~network.segments["is_link"].to_numpy()
    rails = shapely.get_parts(network.railways.geometry.to_numpy())
    lines = np.concatenate([segments.geometry.to_numpy()[is_real], rails])
    street_codes, street_names = pd.factorize(segments["name"].fillna(""))
    waters = [name or WATER for name in network.water["name"].fillna("").tolist()]
    roads = [_CARRIAGEWAY.sub("", name) for name in street_names.tolist()]
    codes, names = pd.factorize(np.array(["", *roads, *[RAILWAY] * len(rails), *waters], object))
    road_codes, rail_codes, water_codes = np.split(codes[1:], np.cumsum([len(roads), len(rails)]))
    xy, line_of = shapely.get_coordinates(lines, return_index=True)
    firsts = np.flatnonzero((line_of[1:] == line_of[:-1]) & (xy[1:] != xy[:-1]).any(axis=1))
    starts, ends = xy[firsts], xy[firsts + 1]
    pieces = lines[line_of[firsts]]
    is_part = shapely.get_num_coordinates(pieces) > 2
    pieces[is_part] = shapely.linestrings(np.stack([starts[is_part], ends[is_part]], axis=1))
    return Landmarks(
        names=names.tolist(),
        name_of=np.concatenate([road_codes[street_codes[is_real]], rail_codes]),
        is_main=np.pad(segments["is_main"].to_numpy(bool)[is_real], (0, len(rails))),
        is_buried=np.pad(segments["level"].to_numpy()[is_real] < 0, (0, len(rails))),
        line_of=line_of[firsts],
        starts=starts,
        ends=ends,
        tree=shapely.STRtree(pieces),
        water=network.water.geometry.to_numpy(),
        water_names=water_codes,
    )
