"""The facets of a polytope with whole vertices, by Motzkin's double description method.

The exact hull libraries (cddlib, PPL, lrs, Normaliz) are under the GPL. Qhull, which scipy has,
does not finish on these degenerate polytopes in 12 dimensions; the tests use it below that.
"""

import math

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import CheckError, InputError

# A step takes time with the cube of this number.
MOST_FACETS = 8000
# No product of two entries, summed over the dimensions, can then overflow.
_LARGEST_ENTRY = 2**24
_PAIRS_AT_A_TIME = 2000


def hull(points: IntArray) -> IntArray:
    """A row (a, b) in lowest terms for each facet a . x <= b.

    The points are of zeros and ones, and among them are the origin and every unit vector.
    """
    dimension = points.shape[1]
    points = points[np.argsort(points.sum(axis=1), kind="stable")]
    rows = np.column_stack([points, -np.ones(len(points), np.int64)])
    facets = -np.eye(dimension + 1, dtype=np.int64)
    facets[-1] = 1
    for count in range(dimension + 1, len(rows)):
        facets = _with_point(facets, rows[:count], rows[count])
        if len(facets) > MOST_FACETS or np.abs(facets).max() > _LARGEST_ENTRY:
            raise InputError(
                f"This polytope is too large: its hull passes {MOST_FACETS:,} facets. "
                "Try a graph with fewer edges."
            )
    for facet in facets:
        slacks = rows @ facet
        if slacks.max() > 0 or _rank(rows[slacks == 0]) != dimension:
            raise CheckError("A facet failed its check in whole numbers. Please report this.")
    return facets


def _with_point(facets: IntArray, earlier: IntArray, point: IntArray) -> IntArray:
    """Drop the facets that the point violates, and add one for each ridge on the horizon."""
    excess = facets @ point
    # Counts this small are exact as floats, whose products are far quicker.
    tight = (facets @ earlier.T == 0).astype(np.float32)
    broken, loose = np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
    firsts, seconds = np.nonzero(tight[broken] @ tight[loose].T >= len(point) - 2)
    pairs = np.column_stack([broken[firsts], loose[seconds]])
    kept = [facets[excess <= 0]]
    for start in range(0, len(pairs), _PAIRS_AT_A_TIME):
        batch = pairs[start : start + _PAIRS_AT_A_TIME]
        # Two facets meet in a ridge if no third holds all the points that they share.
        shared = tight[batch].prod(axis=1)
        out, within = batch[(shared @ (1 - tight).T == 0).sum(axis=1) == 2].T
        new = excess[out, None] * facets[within] - excess[within, None] * facets[out]
        kept.append(new // np.gcd.reduce(new, axis=1, keepdims=True))
    return np.vstack(kept)


def _rank(rows: IntArray) -> int:
    """By elimination in Python's integers."""
    rest, rank = rows.astype(object), 0
    for column in range(rows.shape[1]):
        if len(found := np.flatnonzero(rest[:, column])):
            pivot, rank = rest[found[0]].copy(), rank + 1
            changed = rest[found] * pivot[column] - np.outer(rest[found, column], pivot)
            rest[found] = changed // (math.gcd(*changed.flat) or 1)
    return rank
