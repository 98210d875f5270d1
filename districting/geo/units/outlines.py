"""Districts as areas on a map. The assignment of vertices stays the authority; these show it."""

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.geo.geometry.coverage import (
    GRID_METRES,
    absorbed,
    dissolve,
    polygons_of,
    shared_borders,
)
from districting.geo.geometry.planar import faces_between
from districting.geo.geometry.voronoi import Cells

_SIMPLIFY_METRES = 20.0
# A detached patch goes to a neighbour if it is this thin or this small, and small for its district.
_SLIVER_WIDTH_METRES = 80.0
_SLIVER_SQUARE_METRES = 50_000.0
_SLIVER_SHARE = 0.2
_TOKEN_METRES = 3.0


def street_outlines(
    cells: Cells, boundary: shapely.Geometry, labels: IntArray, count: int
) -> np.ndarray:
    """The ground nearest to each label's streets, tidied where bridges and tunnels tangle two."""
    site_labels = cells.settled_labels(labels)
    rim = shapely.get_rings(polygons_of(boundary))
    walls = shapely.line_merge(shapely.multilinestrings(cells.borders(site_labels)))
    faces = faces_between([walls, *rim], GRID_METRES)
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    is_ground = shapely.contains_xy(boundary, inner)
    faces = faces[is_ground]
    face_labels = _without_slivers(faces, site_labels[cells.sites.query(inner[is_ground])[1]])
    return _simplified(dissolve(faces, face_labels, count))


def _without_slivers(faces: np.ndarray, labels: IntArray) -> IntArray:
    """Give each small detached face to the district with which it shares the longest border."""
    areas = shapely.area(faces)
    largest = np.zeros(labels.max() + 1)
    np.maximum.at(largest, labels, areas)
    is_thin = 2 * areas < _SLIVER_WIDTH_METRES * shapely.length(faces)
    is_sliver = (is_thin | (areas < _SLIVER_SQUARE_METRES)) & (
        areas < _SLIVER_SHARE * largest[labels]
    )
    hosts = absorbed(np.where(is_sliver, -1, labels), *shared_borders(faces))
    return np.where(hosts < 0, labels, hosts)


def _simplified(outlines: np.ndarray) -> np.ndarray:
    """Straighten the saw teeth that cells leave along the borders between districts."""
    drawn = np.flatnonzero(~shapely.is_empty(outlines))
    tolerance = min(_SIMPLIFY_METRES, np.sqrt(shapely.area(outlines[drawn]).min()) / 5)
    straight = shapely.coverage_simplify(outlines[drawn], tolerance, simplify_boundary=False)
    if shapely.is_valid(straight).all() and shapely.coverage_is_valid(straight):
        outlines[drawn] = straight
    return outlines


def with_every_district(outlines: np.ndarray, xy: FloatArray, labels: IntArray) -> np.ndarray:
    """Give a small square to a district left without ground, such as an area under another."""
    present, first = np.unique(labels, return_index=True)
    is_hidden = (present >= 0) & shapely.is_empty(outlines[present])
    if not is_hidden.any():
        return outlines
    x, y = xy[first[is_hidden]].T
    # Sizes differ so that squares on one spot all show, the smaller over the larger.
    half = _TOKEN_METRES * (2 - np.arange(len(x)) / len(x))
    layers = np.concatenate([outlines, shapely.box(x - half, y - half, x + half, y + half)])
    layer_labels = np.concatenate([np.arange(len(outlines)), present[is_hidden]])
    faces = faces_between(shapely.get_rings(polygons_of(layers)), GRID_METRES)
    covering, covered = shapely.STRtree(shapely.point_on_surface(faces)).query(layers, "intersects")
    face_labels = np.full(len(faces), -1)
    face_labels[covered] = layer_labels[covering]
    return dissolve(faces, face_labels, len(outlines))
