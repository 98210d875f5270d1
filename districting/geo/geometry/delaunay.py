"""Delaunay triangles that exist for any points: repeated, in a row, or on a perfect grid."""

import numpy as np
from scipy.spatial import Delaunay

from districting.core.arrays import FloatArray

_JITTER_METRES = 0.02


def triangulate(xy: FloatArray, margin: float) -> Delaunay:
    """Triangulate the points and, numbered after them, four corners `margin` metres further out.

    Every point moves by up to 2 cm, the same on every run, so that no four lie on one circle.
    """
    (west, south), (east, north) = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    points = np.vstack([xy, [(west, south), (east, south), (east, north), (west, north)]])
    jitter = np.random.default_rng(0).uniform(-_JITTER_METRES, _JITTER_METRES, points.shape)
    return Delaunay(points + jitter)


def span_of(xy: FloatArray) -> float:
    """The diagonal of the box around the points."""
    return float(np.hypot(*np.ptp(xy, axis=0)))
