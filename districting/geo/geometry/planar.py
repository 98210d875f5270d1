"""The faces that lines enclose."""

from typing import Any

import numpy as np
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.threads import on_all_cores, slices
from districting.geo.geometry.polylines import Polylines, parts_of

# In steps of the grid. Snap rounding moves a line by less than one.
_CLEARANCE = 3.0
_STEPS_AT_ONCE = 10_000


def faces_between(borders: Any, grid: float) -> np.ndarray:
    """The polygons that the lines enclose, once rounded to `grid` and split where they meet.

    Snap rounding is slow, and most lines meet only at points that both already have. So only the
    straight steps that cross or graze another go through it.
    """
    scale = round(1 / grid)
    xy, line_of = shapely.get_coordinates(parts_of(borders), return_index=True)
    xy = np.rint(xy * scale)
    _, point_of = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    tails = np.flatnonzero((line_of[1:] == line_of[:-1]) & (point_of[1:] != point_of[:-1]))
    ends = np.sort(np.column_stack([point_of[tails], point_of[tails + 1]]))
    tails = tails[np.sort(np.unique(ends @ [len(xy), 1], return_index=True)[1])]
    is_node = np.bincount(point_of[np.append(tails, tails + 1)], minlength=len(xy))[point_of] != 2
    is_tangled = _are_tangled(np.stack([xy[tails], xy[tails + 1]], axis=1))
    tangled = _runs(xy, tails[is_tangled], is_node).geometries()
    noded = Polylines.from_geometries(shapely.get_parts(shapely.union_all(tangled, grid_size=1)))
    lines = [noded, _runs(xy, tails[~is_tangled], is_node)]
    network = np.concatenate([Polylines(x.xy / scale, x.offsets).geometries() for x in lines])
    return shapely.get_parts(shapely.polygonize(network))


def _runs(xy: FloatArray, tails: IntArray, is_node: BoolArray) -> Polylines:
    """The steps from these points to the next, joined where they follow on with no node between."""
    firsts = np.flatnonzero((np.diff(tails, prepend=-2) != 1) | is_node[tails])
    points = np.insert(tails + 1, firsts, tails[firsts])
    return Polylines(xy[points], np.append(firsts + np.arange(len(firsts)), len(points)))


def _are_tangled(steps: FloatArray) -> BoolArray:
    """Which steps cross another, or come near one anywhere but at an end that the two share."""
    low, high = steps.min(axis=1) - _CLEARANCE / 2, steps.max(axis=1) + _CLEARANCE / 2
    boxes = shapely.linestrings(np.stack([low, high], axis=1))
    tree, ends = shapely.STRtree(boxes), steps[:, :, 0] + 1j * steps[:, :, 1]

    def tangled(run: slice) -> IntArray:
        one, other = tree.query(boxes[run]) + np.array([[run.start], [0]])
        one, other = one[one < other], other[one < other]
        straddles, grazes = _seen_from(ends[one], ends[other])
        is_straddled, is_grazed = _seen_from(ends[other], ends[one])
        meets = (straddles & is_straddled) | grazes | is_grazed
        return np.append(one[meets], other[meets])

    found = np.concatenate(on_all_cores(tangled, slices(len(steps), _STEPS_AT_ONCE)))
    return np.bincount(found, minlength=len(steps)) > 0


def _seen_from(base: np.ndarray, other: np.ndarray) -> tuple[BoolArray, BoolArray]:
    """Whether each other step has an end on both sides of its base; and one near it, unshared."""
    run = base[:, 1] - base[:, 0]
    length = np.abs(run)
    sides, grazes = np.ones(len(run)), np.zeros(len(run), dtype=bool)
    for end in other.T:
        seen = (end - base[:, 0]) * run.conj() / length
        is_own = (end != base[:, 0]) & (end != base[:, 1])
        is_alongside = np.abs(seen.real - length / 2) < length / 2 + _CLEARANCE
        grazes |= is_own & is_alongside & (np.abs(seen.imag) < _CLEARANCE)
        sides *= seen.imag * is_own
    return sides < 0, grazes
