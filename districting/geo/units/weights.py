"""Spread incidents over nearby vertices, as in section 6.1 of Ota's thesis.

An incident is shared among the vertices within the radius, in proportion to a normal density of
distance / radius. A vertex weighs the ceiling of 100 times the sum of its shares.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.result import OnStep, ignore_step

WEIGHT_PER_INCIDENT = 100

# Each cell costs a turn of a Python loop, and each table of distances should fit the CPU's cache.
_MOST_CELLS = 40_000
_TABLE_SIZE = 1 << 15
_LARGEST_TOTAL = 2**53


def gaussian_weights(
    vertex_xy: FloatArray,
    incident_xy: FloatArray,
    severity: FloatArray | None = None,
    *,
    radius: float = 200.0,
    sigma: float = 0.5,
    on_step: OnStep = ignore_step,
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
        One for each vertex.
    nearest
        For each incident its nearest vertex (the first of equals), or -1 if none is in reach.
    """
    for name, value in (("radius", radius), ("sigma", sigma)):
        if not 0 < value < math.inf:
            raise InputError(f"The {name} must be a number above zero, not {value}.")
    vertices = np.asarray(vertex_xy, dtype=float).reshape(-1, 2)
    points = np.asarray(incident_xy, dtype=float).reshape(-1, 2)
    severity = np.ones(len(points)) if severity is None else np.asarray(severity, dtype=float)
    if not ((severity >= 0).all() and severity.sum() * WEIGHT_PER_INCIDENT < _LARGEST_TOTAL):
        raise InputError("Severities must be 0 or more, and add up to less than 90 trillion.")

    sums = np.zeros(len(vertices))
    nearest = np.full(len(points), -1, dtype=np.int64)
    done = 0
    for turn, (members, near) in enumerate(_neighbourhoods(vertices, points, radius)):
        # Floating-point sums depend on their order, so that order must come from the values.
        members = members[np.lexsort((severity[members], points[members, 1], points[members, 0]))]
        step = max(1, _TABLE_SIZE // len(near))
        for start in range(0, len(members), step):
            rows = members[start : start + step]
            shares, closest = _shares(vertices[near], points[rows], severity[rows], radius, sigma)
            sums[near] += shares
            nearest[rows] = np.where(closest < 0, -1, near[closest])
        done += len(members)
        if turn % 500 == 0:
            on_step("Weighing the streets", done / len(points))
    return _ceiling(WEIGHT_PER_INCIDENT * sums), nearest


def _neighbourhoods(
    vertices: FloatArray, points: FloatArray, radius: float
) -> Iterator[tuple[IntArray, IntArray]]:
    """Yield the incidents of each square cell, with the vertices that may be in their reach."""
    if not len(vertices):
        return
    low, high = vertices.min(axis=0) - radius - 1, vertices.max(axis=0) + radius + 1
    side = max(radius, math.sqrt(float(np.prod(high - low)) / _MOST_CELLS))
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
    """What each vertex receives from these incidents, and the vertex nearest to each of them."""
    squared = np.square(vertices[:, :1] - points[:, 0]) + np.square(vertices[:, 1:] - points[:, 1])
    is_in_reach = squared <= radius * radius
    least = squared.min(axis=0)
    has_vertex = least <= radius * radius
    closest = np.where(has_vertex, squared.argmin(axis=0), -1)
    # Densities are taken relative to the nearest vertex, so a small sigma cannot make them all 0.
    squared -= least
    squared *= -0.5 / max(sigma * radius * sigma * radius, 1e-100)
    density = np.exp(squared, out=squared)
    density *= is_in_reach
    density *= severity / np.where(has_vertex, density.sum(axis=0), 1.0)
    return density.sum(axis=1), closest


def _ceiling(values: FloatArray) -> IntArray:
    """Round up, but not what is above a whole number only by the rounding error of its sum."""
    allowance = np.minimum(1e-9 + 1e-14 * values, values / 2)
    return np.ceil(values - allowance).astype(np.int64)
