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
    xy = np.unique(_thinned(lines.points_at(owners, ranks / counts[owners])).round(1), axis=0)
    mesh = triangulate(xy, margin=span_of(xy) + 2 * _WIDEST_BLOCK_METRES)
    corners = mesh.points[mesh.simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    is_small = np.append(sides.max(axis=1) <= _WIDEST_BLOCK_METRES, False)
    triangles, opposite = np.nonzero(is_small[:-1, None] & ~is_small[mesh.neighbors])
    rim = np.stack([corners[triangles, (opposite + turn) % 3] for turn in (1, 2)], axis=1)
    return shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.linestrings(rim))))


def _thinned(xy: FloatArray) -> FloatArray:
    """The points, with only one to a cell where they lie too deep to bear on the outline."""
    # Points in cells that touch, even at a corner, are never further apart than the widest block.
    cells = ((xy - xy.min(axis=0)) / (_WIDEST_BLOCK_METRES / 8**0.5)).astype(np.int64)
    if len(xy) < _FEW_POINTS or np.prod(cells.max(axis=0) + 1) > _MOST_CELLS:
        return xy
    from scipy import ndimage

    is_held = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    is_held[tuple(cells.T)] = True
    is_deep = ndimage.minimum_filter(ndimage.binary_fill_holes(is_held), 9, mode="constant")
    is_kept = ~is_deep[tuple(cells.T)]
    is_kept[np.unique(cells @ [is_held.shape[1], 1], return_index=True)[1]] = True
    return xy[is_kept]


def _filled(ground: shapely.Geometry) -> shapely.Geometry:
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(polygons_of(ground))))
