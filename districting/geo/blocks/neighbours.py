"""Which blocks may hold a district together."""

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.geo.blocks.frontage import Frontage
from districting.geo.blocks.ground import NECK_METRES, cores_of
from districting.geo.geometry.coverage import Sides
from districting.geo.units.components import spanning

# Corners are rounded and borders bend, so the wide parts of two blocks lie a little further apart.
_SLACK_METRES = 1.0


def neighbours_of(
    polygons: np.ndarray, xy: FloatArray, sides: Sides, frontage: Frontage, barriers: np.ndarray
) -> IntArray:
    """The pairs of blocks that have a street in common, and no neck between them.

    Any connected set of such blocks can be driven without leaving it. Where these pairs leave
    blocks apart that touch, the next best pairs are added: first on each side of the barriers.
    """
    pairs, lengths = sides.totals()
    cores = _largest_parts(cores_of(polygons, NECK_METRES))
    is_wide = (lengths >= NECK_METRES) & shapely.dwithin(
        cores[pairs[:, 0]], cores[pairs[:, 1]], NECK_METRES + _SLACK_METRES
    )
    is_joined = frontage.are_joined(pairs)
    is_barred = np.zeros(len(pairs), dtype=bool)
    if len(barriers):
        crossings = shapely.STRtree(shapely.linestrings(xy[pairs])).query(barriers, "intersects")
        is_barred[crossings[1]] = True
    is_good = is_wide & is_joined
    order = np.lexsort((-lengths.round(1), ~is_joined, ~is_good, is_barred))
    is_good[order[spanning(len(polygons), pairs[order])]] = True
    return pairs[is_good]


def _largest_parts(shapes: np.ndarray) -> np.ndarray:
    split = np.flatnonzero(shapely.get_num_geometries(shapes) > 1)
    parts, part_of = shapely.get_parts(shapes[split], return_index=True)
    order = np.argsort(shapely.area(parts), kind="stable")
    shapes[split[part_of[order]]] = parts[order]
    return shapes
