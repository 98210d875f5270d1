"""Spread incidents over nearby junctions or blocks, as in section 6.1 of Ota's thesis.

An incident is shared among the vertices within the radius, in proportion to a normal density of
distance / radius. A vertex weighs the ceiling of 100 times the sum of its shares.
"""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.result import OnStep, ignore_step

WEIGHT_PER_INCIDENT = 100

# The group of each incident, from 0, and the number of groups.
Groups = tuple[IntArray, int]

# Each cell costs a turn of a Python loop, and each table of distances should fit the CPU's cache.
_MOST_CELLS = 40_000
# As profiled: a turn takes as long as this many distances, and incidents lie where vertices are
# this many times as dense as on average.
_DISTANCES_PER_TURN = 9_000
_CROWDING = 2
_TABLE_SIZE = 1 << 15
_PAIRS_AT_ONCE = 1_000_000
_LARGEST_TOTAL = 2**53


def gaussian_weights(
    vertex_xy: FloatArray,
    incident_xy: FloatArray,
    severity: FloatArray | None = None,
    *,
    radius: float = 200.0,
    sigma: float = 0.5,
    on_step: OnStep = ignore_step,
    groups: Groups | None = None,
) -> tuple[IntArray, IntArray]:
    """Weigh the vertices. The order of the incidents makes no difference.

    Parameters
    ----------
    vertex_xy, incident_xy
        One (x, y) a row, in metres, in the same CRS.
    severity
        How many incidents each counts for; 1 by default.
    radius
        How far an incident reaches, in metres.
    sigma
        The standard deviation, as a part of the radius.

    Returns
    -------
    weights
        One for each vertex; with `groups`, a row of them for each group.
    nearest
        For each incident its nearest vertex (the first of equals), or -1 if none is in reach.
    """
    vertices = np.asarray(vertex_xy, dtype=float).reshape(-1, 2)
    points = np.asarray(incident_xy, dtype=float).reshape(-1, 2)
    severity = np.ones(len(points)) if severity is None else np.asarray(severity, dtype=float)
    _check(severity, radius, sigma)
    sums = np.zeros(len(vertices) if groups is None else (len(vertices), groups[1]))
    nearest = np.full(len(points), -1, dtype=np.int64)
    done = 0
    for turn, (members, near) in enumerate(_neighbourhoods(vertices, points, radius)):
        # Floating-point sums depend on their order, so that order must come from the values.
        members = members[np.lexsort((severity[members], points[members, 1], points[members, 0]))]
        step = max(1, _TABLE_SIZE // len(near))
        for start in range(0, len(members), step):
            rows = members[start : start + step]
            shares, closest = _shares(vertices[near], points[rows], severity[rows], radius, sigma)
            sums[near] += (
                shares.sum(axis=1)
                if groups is None
                else shares @ np.eye(groups[1])[groups[0][rows]]
            )
            nearest[rows] = np.where(closest < 0, -1, near[closest])
        done += len(members)
        if turn % 500 == 0:
            on_step("Weighing the streets", done / len(points))
    return _ceiling(WEIGHT_PER_INCIDENT * sums.T), nearest


def polygon_weights(
    polygons: np.ndarray,
    incident_xy: FloatArray,
    severity: FloatArray,
    *,
    radius: float,
    sigma: float,
    on_step: OnStep = ignore_step,
    groups: Groups | None = None,
) -> tuple[IntArray, IntArray]:
    """As `gaussian_weights`, by the distance to each polygon, which is 0 inside it."""
    _check(severity, radius, sigma)
    # Portals move incidents to corners and mid-blocks, so many rows share few spots.
    spots, spot_of = np.unique(incident_xy[:, 0] + 1j * incident_xy[:, 1], return_inverse=True)
    order = np.argsort(severity, kind="stable")
    group_of, count = groups or (np.zeros(len(severity), dtype=np.int64), 1)
    loads = csr_array((severity[order], (spot_of[order], group_of[order])), (len(spots), count))
    sums, nearest = np.zeros((len(polygons), count)), np.full(len(spots), -1)
    tree = shapely.STRtree(polygons)
    in_reach = min(len(polygons), 4 + np.pi * radius * radius / shapely.area(polygons).mean())
    step = max(1, int(_PAIRS_AT_ONCE / in_reach))
    for start in range(0, len(spots), step):
        on_step("Weighing the blocks", start / len(spots))
        chunk = spots[start : start + step]
        points = shapely.points(chunk.real, chunk.imag)
        rows, near = tree.query(
            shapely.box(
                chunk.real - radius, chunk.imag - radius, chunk.real + radius, chunk.imag + radius
            )
        )
        squared = shapely.distance(points[rows], polygons[near]) ** 2
        pairs = np.lexsort((near, squared, rows))
        pairs = pairs[squared[pairs] <= radius * radius]
        rows, near, squared = rows[pairs], near[pairs], squared[pairs]
        firsts = np.searchsorted(rows, rows)
        nearest[start + rows] = near[firsts]
        density = _density(squared - squared[firsts], radius, sigma)
        density /= np.bincount(rows, density)[rows]
        shares = csr_array((density, (near, rows)), (len(polygons), len(chunk)))
        sums += (shares @ loads[start : start + step]).toarray()
    weights = _ceiling(WEIGHT_PER_INCIDENT * sums.T)
    return weights if groups else weights[0], nearest[spot_of]


def _check(severity: FloatArray, radius: float, sigma: float) -> None:
    for name, value in (("radius", radius), ("sigma", sigma)):
        if not 0 < value < math.inf:
            raise InputError(f"The {name} must be a number above zero, not {value}.")
    if not ((severity >= 0).all() and severity.sum() * WEIGHT_PER_INCIDENT < _LARGEST_TOTAL):
        raise InputError("Severities must be 0 or more, and add up to less than 90 trillion.")


def _neighbourhoods(
    vertices: FloatArray, points: FloatArray, radius: float
) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield the incidents of each square cell, with the vertices that may be in their reach."""
    if not len(vertices):
        return
    low, high = vertices.min(axis=0) - radius - 1, vertices.max(axis=0) + radius + 1
    area = float(np.prod(high - low))
    # Wider cells take fewer turns of the loop, and longer tables of distances.
    sides = max(radius, math.sqrt(area / _MOST_CELLS)) * np.arange(1, 9)
    in_reach = len(vertices) * np.minimum(
        1, _CROWDING * np.pi * (radius + 0.71 * sides) ** 2 / area
    )
    turns = np.minimum(area / sides**2, len(points))
    side = float(sides[np.argmin(turns * _DISTANCES_PER_TURN + len(points) * in_reach)])
    column_height = int((high[1] - low[1]) / side) + 1
    within = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
    if not len(within):
        return
    cell = ((points[within, 0] - low[0]) / side).astype(np.int32) * column_height
    cell += ((points[within, 1] - low[1]) / side).astype(np.int32)
    within = within[np.argsort(cell)]
    counts = np.bincount(cell)
    ends = np.cumsum(counts)
    tree = KDTree(vertices)
    reach = radius + side * 0.71  # a little over half the diagonal
    for number in np.flatnonzero(counts).tolist():
        centre = low + side * (np.array(divmod(number, column_height)) + 0.5)
        near = tree.query_ball_point(centre, reach, return_sorted=True)
        if near:
            yield within[ends[number] - counts[number] : ends[number]], np.array(near)


def _shares(
    vertices: FloatArray, points: FloatArray, severity: FloatArray, radius: float, sigma: float
) -> tuple[FloatArray, IntArray]:
    """What each vertex receives from each incident, and the vertex nearest to each of them."""
    squared = np.square(vertices[:, :1] - points[:, 0]) + np.square(vertices[:, 1:] - points[:, 1])
    is_in_reach = squared <= radius * radius
    least = squared.min(axis=0)
    has_vertex = least <= radius * radius
    closest = np.where(has_vertex, squared.argmin(axis=0), -1)
    squared -= least
    density = _density(squared, radius, sigma)
    density *= is_in_reach
    density *= severity / np.where(has_vertex, density.sum(axis=0), 1.0)
    return density, closest


def _density(excess: FloatArray, radius: float, sigma: float) -> FloatArray:
    """Overwrite squared distances, less the least of them, by the normal density.

    It is taken relative to the nearest unit, so that a small sigma cannot make it 0 everywhere.
    """
    excess *= -0.5 / max(sigma * radius * sigma * radius, 1e-100)
    return np.exp(excess, out=excess)


def _ceiling(values: FloatArray) -> IntArray:
    """Round up, but not what is above a whole number only by the rounding error of its sum."""
    allowance = np.minimum(1e-9 + 1e-14 * values, values / 2)
    return np.ceil(values - allowance).astype(np.int64)
