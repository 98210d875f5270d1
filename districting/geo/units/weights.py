"""Spread incidents over nearby junctions or blocks, as in section 6.1 of Ota's thesis.

An incident is shared among the vertices within the radius, in proportion to a normal density of
distance / radius. A vertex weighs the ceiling of 100 times the sum of its shares.
"""

import math

import numpy as np
import shapely
from scipy.sparse import csr_array

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.result import OnStep, ignore_step
from districting.core.threads import slices

WEIGHT_PER_INCIDENT = 100

# The group of each incident, from 0, and the number of groups.
Groups = tuple[IntArray, int]

_INCIDENTS_AT_ONCE = 200_000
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
    group_of, count = groups or (np.zeros(len(points), dtype=np.int64), 1)
    sums, nearest = np.zeros((len(vertices), count)), np.full(len(points), -1, dtype=np.int64)
    if len(vertices):
        from districting.geo.units.gaussian import Shares

        shares = Shares(vertices, float(radius), _decay(radius, sigma), count)
        # Floating-point sums depend on their order, so that order must come from the values.
        order = np.argsort(points[:, 0] + points[:, 1] / math.pi + severity / math.e)
        for run in slices(len(points), _INCIDENTS_AT_ONCE):
            on_step("Weighing the streets", run.start / (len(points) or 1))
            rows = order[run]
            nearest[rows] = shares.add(points[rows], severity[rows], group_of[rows])
        sums = shares.sums
    weights = _ceiling(WEIGHT_PER_INCIDENT * sums.T)
    return weights if groups else weights[0], nearest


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
        density = np.exp((squared - squared[firsts]) * _decay(radius, sigma))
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


def _decay(radius: float, sigma: float) -> float:
    """The exponent of the normal density, per square metre of squared distance.

    The least squared distance is taken off first, so that a small sigma cannot make all 0.
    """
    return -0.5 / max(sigma * radius * sigma * radius, 1e-100)


def _ceiling(values: FloatArray) -> IntArray:
    """Round up, but not what is above a whole number only by the rounding error of its sum."""
    allowance = np.minimum(1e-9 + 1e-14 * values, values / 2)
    return np.ceil(values - allowance).astype(np.int64)
