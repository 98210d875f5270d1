"""The ground that a street network serves, for when nobody has drawn its boundary."""

import numpy as np
import shapely

from districting.core.arrays import FloatArray
from districting.geo.geometry.coverage import polygons_of
from districting.geo.geometry.delaunay import span_of, triangulate
from districting.geo.geometry.polylines import Polylines, number_within

# Streets up to this far apart have ground between them; wider bays and rivers stay outside.
_WIDEST_BLOCK_METRES = 400.0
_MARGIN_METRES = 40.0
_SMOOTHING_METRES = 80.0
_FEW_POINTS = 60_000
_MOST_CELLS = 4_000_000


def street_footprint(lines: np.ndarray) -> shapely.Geometry:
    """A (multi)polygon without holes that holds all the lines, with a margin, in metres."""
    blocks = _blocks(Polylines.from_geometries(lines))
    shapely.prepare(near := blocks.buffer(_MARGIN_METRES / 4, quad_segs=2))
    outlying = shapely.simplify(lines[~shapely.contains(near, lines)], _MARGIN_METRES / 10)
    reach = _MARGIN_METRES + _SMOOTHING_METRES
    swollen = shapely.union_all(shapely.buffer([blocks, *outlying], reach, quad_segs=4))
    ground = _filled(swollen).buffer(-_SMOOTHING_METRES, quad_segs=4)
    return _filled(ground.simplify(_MARGIN_METRES / 8))


def _blocks(lines: Polylines) -> shapely.Geometry:
    """The alpha shape of points along the lines: all their triangles with no long side."""
    counts = np.ceil(lines.lengths / (_WIDEST_BLOCK_METRES / 3)).astype(np.int64).clip(1)
    owners, ranks = number_within(counts + 1)
    xy, inland = _without_inland(lines.points_at(owners, ranks / counts[owners]).round(1))
    xy = xy[np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True)[1]]
    mesh = triangulate(xy, margin=span_of(xy) + 2 * _WIDEST_BLOCK_METRES)
    corners = mesh.points[mesh.simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    is_small = np.append(sides.max(axis=1) <= _WIDEST_BLOCK_METRES, False)
    triangles, opposite = np.nonzero(is_small[:-1, None] & ~is_small[mesh.neighbors])
    rim = np.stack([corners[triangles, (opposite + turn) % 3] for turn in (1, 2)], axis=1)
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(rim)))
    return shapely.union_all(np.append(faces, inland))


def _without_inland(xy: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """The points that can bear on the outline, and rectangles that cover the rest."""
    # Points in cells that touch, even at a corner, are never further apart than the widest block.
    corner, side = xy.min(axis=0), _WIDEST_BLOCK_METRES / 8**0.5
    cells = ((xy - corner) / side).astype(np.int64)
    if len(xy) < _FEW_POINTS or np.prod(cells.max(axis=0) + 1) > _MOST_CELLS:
        return xy, np.empty(0, dtype=object)
    from scipy import ndimage

    is_held = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    is_held[tuple(cells.T)] = True
    is_inland = ndimage.minimum_filter(ndimage.binary_fill_holes(is_held), 9, mode="constant")
    changes = np.argwhere(np.diff(is_inland, axis=1, prepend=False))
    low, high = corner + side * changes[::2], corner + side * np.add(changes[1::2], (1, 0))
    is_covered = ndimage.minimum_filter(is_inland, 5, mode="constant")[tuple(cells.T)]
    return xy[~is_covered], shapely.box(*low.T, *high.T)


def _filled(ground: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(polygons_of(ground))))
