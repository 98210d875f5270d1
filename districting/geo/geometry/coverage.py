"""Polygons that tile the ground: no overlaps, and the same points along every shared border."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from districting.core.arrays import IntArray
from districting.geo.crs import to_degrees

_DECIMALS = 6
# A straight border this long in metres is still straight, to a few centimetres, in degrees.
_LONGEST_SIDE_METRES = 1_000.0


def coverage_in_degrees(outlines: Sequence[shapely.Geometry], crs: CRS) -> list[shapely.Geometry]:
    """Turn a coverage in `crs` into one in longitude and latitude, as RFC 7946 wants it.

    Coordinates have six decimals (about 10 cm), and outer rings run counter-clockwise. Rounding
    each polygon by itself can make borders cross, so the borders are rounded together.
    """
    shapes = np.array(outlines, dtype=object)
    grid = 10.0**-_DECIMALS
    faces = faces_between(to_degrees(_borders(shapes), crs), grid)
    faces = shapely.transform(faces, lambda lonlat: lonlat.round(_DECIMALS))
    exact = to_degrees(shapely.segmentize(shapes, _LONGEST_SIDE_METRES), crs)
    owners, held = shapely.STRtree(inner := shapely.point_on_surface(faces)).query(
        exact, "intersects"
    )
    labels = np.full(len(faces), -1)
    labels[held] = owners
    # A face that rounding made lies in no outline but beside one; a true hole lies further off.
    loose = np.flatnonzero(labels < 0)
    near, owners = shapely.STRtree(exact).query_nearest(inner[loose], max_distance=2 * grid)
    labels[loose[near]] = owners
    return list(shapely.orient_polygons(dissolve(faces, labels, len(shapes))))


def faces_between(borders: Any, grid: float) -> np.ndarray:
    """The polygons that the lines enclose, once rounded to `grid` and split where they meet."""
    network = shapely.union_all(borders, grid_size=grid)
    return shapely.set_precision(shapely.get_parts(shapely.polygonize([network])), 0)


def dissolve(faces: np.ndarray, labels: IntArray, count: int) -> np.ndarray:
    """Unite the faces of a coverage by label, 0 to count - 1. A label with none is left empty."""
    shapes = np.full(count, shapely.Polygon(), dtype=object)
    for label in np.unique(labels[labels >= 0]):
        members = faces[(labels == label) & ~shapely.is_empty(faces)]
        if len(members):
            united = shapely.coverage_union_all(members)
            # The quick union can leave a ring that touches itself where two faces meet at a point.
            shapes[label] = united if united.is_valid else shapely.union_all(members)
    return shapes


def shared_borders(faces: np.ndarray) -> tuple[IntArray, np.ndarray]:
    """The pairs of a coverage's faces that share more than points, and the length they share."""
    parts, face_of = shapely.get_parts(faces, return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    xy, ring_of = shapely.get_coordinates(rings, return_index=True)
    _, points = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    sides = np.flatnonzero(ring_of[1:] == ring_of[:-1])
    tails, heads = points[sides], points[sides + 1]
    keys = np.minimum(tails, heads) * len(xy) + np.maximum(tails, heads)
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    left, right = sides[order[twins]], sides[order[twins + 1]]
    pairs = np.sort(face_of[part_of[ring_of[np.column_stack([left, right])]]], axis=1)
    pairs, which = np.unique(pairs, axis=0, return_inverse=True)
    lengths = np.bincount(which, weights=np.hypot(*(xy[left] - xy[left + 1]).T))
    return pairs, lengths


def polygons_of(shapes: Any) -> np.ndarray:
    """The plain polygons within a geometry or geometries, without any lines or points."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[is_polygon & ~shapely.is_empty(parts)]


def _borders(shapes: np.ndarray) -> np.ndarray:
    """Every border once, so that points added along it are the same for both its sides."""
    network = shapely.union_all(shapely.get_rings(polygons_of(shapes)))
    return shapely.segmentize(shapely.get_parts(network), _LONGEST_SIDE_METRES)
