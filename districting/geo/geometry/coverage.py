"""Polygons that tile the ground: no overlaps, and the same points along every shared border."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from districting.core.arrays import FloatArray, IntArray
from districting.geo.crs import to_degrees
from districting.geo.geometry.planar import faces_between
from districting.geo.geometry.polylines import Polylines, number_within, parts_of

GRID_METRES = 0.01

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


def dissolve(faces: np.ndarray, labels: IntArray, count: int) -> np.ndarray:
    """Unite the faces of a coverage by label, 0 to count - 1. A label with none is left empty."""
    shapes = np.full(count, shapely.Polygon(), dtype=object)
    rows = np.flatnonzero((labels >= 0) & ~shapely.is_empty(faces))
    rows = rows[np.argsort(labels[rows], kind="stable")]
    starts = np.searchsorted(labels[rows], np.arange(count + 1))
    shapes[labels[rows]] = faces[rows]
    for label in np.flatnonzero(np.diff(starts) > 1):
        members = faces[rows[starts[label] : starts[label + 1]]]
        united = shapely.coverage_union_all(members)
        # The quick union can leave a ring that touches itself where two faces meet at a point.
        shapes[label] = united if united.is_valid else shapely.union_all(members)
    return shapes


def recut(faces: np.ndarray, lines: np.ndarray) -> tuple[np.ndarray, IntArray]:
    """Cut a coverage along lines: the new faces, and the old face that each was part of."""
    is_cut = np.zeros(len(faces), dtype=bool)
    is_cut[shapely.STRtree(lines).query(faces, "dwithin", 2 * GRID_METRES)[0]] = True
    whole, cut = np.flatnonzero(~is_cut), np.flatnonzero(is_cut)
    if not len(cut):
        return faces, whole
    pieces = faces_between(np.append(shapely.get_rings(faces[cut]), lines), GRID_METRES)
    inner = shapely.point_on_surface(pieces)
    holders, held = shapely.STRtree(inner).query(faces[cut], "intersects")
    held, first = np.unique(held, return_index=True)
    return np.append(faces[whole], pieces[held]), np.append(whole, cut[holders[first]])


@dataclass(frozen=True, eq=False)
class Sides:
    """The stretches of border that two faces of a coverage share.

    Attributes
    ----------
    pairs, lines, tips
        For each stretch its two faces, the lower first; its line; and numbers for its two ends.
    """

    pairs: IntArray
    lines: Polylines
    tips: IntArray

    @classmethod
    def of(cls, faces: np.ndarray) -> Sides:
        xy, ring_of, face_of = ring_points(faces)
        _, points = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
        steps = np.flatnonzero(ring_of[1:] == ring_of[:-1])
        tails, heads = points[steps], points[steps + 1]
        keys = np.minimum(tails, heads) * len(xy) + np.maximum(tails, heads)
        order = np.argsort(keys, kind="stable")
        twins = np.flatnonzero(np.diff(keys[order]) == 0)
        owner = face_of[ring_of]
        # The face across the step after each point, as seen from the lower of the two.
        across = np.full(len(xy), -1)
        across[steps[order[twins]]] = owner[steps[order[twins + 1]]]
        changes = np.flatnonzero(np.diff(across, prepend=-1))
        is_start = across[changes[:-1]] >= 0
        starts, ends = changes[:-1][is_start], changes[1:][is_start]
        rows, ranks = number_within(ends - starts + 1)
        return cls(
            np.column_stack([owner[starts], across[starts]]),
            Polylines(xy[starts[rows] + ranks], np.append(0, np.cumsum(ends - starts + 1))),
            np.column_stack([points[starts], points[ends]]),
        )

    def totals(self) -> tuple[IntArray, FloatArray]:
        """Each pair of faces once, and the length that they share."""
        size = self.pairs.max(initial=0) + 1
        keys, which = np.unique(self.pairs @ [size, 1], return_inverse=True)
        return np.column_stack(np.divmod(keys, size)), np.bincount(
            which, self.lines.lengths
        ).astype(float)


def shared_borders(faces: np.ndarray) -> tuple[IntArray, FloatArray]:
    """The pairs of a coverage's faces that share more than points, and the length they share."""
    return Sides.of(faces).totals()


def absorbed(labels: IntArray, pairs: IntArray, lengths: FloatArray) -> IntArray:
    """Give each face labelled -1 the label across its longest border with a labelled face."""
    order = np.argsort(np.tile(lengths, 2), kind="stable")
    faces, hosts = np.vstack([pairs, pairs[:, ::-1]])[order].T
    labels = labels.copy()
    while (is_open := (labels[faces] < 0) & (labels[hosts] >= 0)).any():
        # Of several writes to one face the last stands, and that is its longest border.
        labels[faces[is_open]] = labels[hosts[is_open]]
    return labels


def polygons_of(shapes: Any) -> np.ndarray:
    """The plain polygons within a geometry or geometries, without any lines or points."""
    parts = parts_of(parts_of(shapes))
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    return parts[is_polygon & ~shapely.is_empty(parts)]


def ring_points(faces: np.ndarray) -> tuple[FloatArray, IntArray, IntArray]:
    """The points of all rings, the ring of each point, and the face of each ring."""
    # Taking a ring out copies it, so a face of one ring stands for it.
    is_plain = shapely.get_type_id(faces) == shapely.GeometryType.POLYGON
    is_plain &= (shapely.get_num_interior_rings(faces) == 0) & ~shapely.is_empty(faces)
    others = np.flatnonzero(~is_plain)
    parts, other_of = shapely.get_parts(faces[others], return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    face_of = np.append(np.flatnonzero(is_plain), others[other_of[part_of]])
    order = np.argsort(face_of, kind="stable")
    rings = np.append(faces[is_plain], rings)[order]
    xy, ring_of = shapely.get_coordinates(rings, return_index=True)
    return xy, ring_of, face_of[order]


def _borders(shapes: np.ndarray) -> np.ndarray:
    """Every border once, so that points added along it are the same for both its sides."""
    network = shapely.union_all(shapely.get_rings(polygons_of(shapes)))
    return shapely.segmentize(shapely.get_parts(network), _LONGEST_SIDE_METRES)
