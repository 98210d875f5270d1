"""The Voronoi cells of points along the streets: who is nearest to each spot of ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.spatial import KDTree

from districting.core.arrays import FloatArray, IntArray
from districting.geo.geometry.coverage import GRID_METRES, dissolve
from districting.geo.geometry.delaunay import span_of, triangulate
from districting.geo.geometry.planar import faces_between
from districting.geo.geometry.polylines import Polylines, cross_product, number_within

_SPACING_METRES = 40.0
# A larger network has fewer points along each street, and at last its vertices alone.
_MAX_SITES = 60_000
# Streets of two districts that run within this distance of each other are stacked or tangled.
_TANGLE_METRES = 45.0
_VOTING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Cells:
    """What outlines need of a street network and does not change from plan to plan.

    Attributes
    ----------
    sites, owners
        The vertices and then points along the streets, and the vertex that each belongs to.
    neighbours, walls
        The pairs of sites whose cells touch, and the two ends of the wall between them.
    votes
        How much say each site has in the label of each site near it.
    """

    sites: KDTree
    owners: IntArray
    neighbours: IntArray
    walls: FloatArray
    votes: csr_array

    @classmethod
    def of(
        cls, vertices: FloatArray, ends: IntArray, lines: np.ndarray, area: shapely.Geometry
    ) -> Cells:
        """The cells over `area` of the vertices, and of the lines between their `ends`."""
        xy, owners = _sites(vertices, ends, Polylines.from_geometries(lines))
        xy, neighbours, walls = _diagram(xy, area)
        sites = KDTree(xy)
        return cls(sites, owners, neighbours, walls, _votes(sites))

    def settled_labels(self, labels: IntArray) -> IntArray:
        """A label per site: its vertex's, unless other districts' streets crowd around it."""
        own = labels[self.owners]
        settled = own.copy()
        for _ in range(_VOTING_ROUNDS):
            differs = settled[self.neighbours[:, 0]] != settled[self.neighbours[:, 1]]
            border = np.unique(self.neighbours[differs])
            if not len(border):
                break
            ballots = coo_array((np.ones(len(own)), (np.arange(len(own)), settled))).tocsr()
            settled[border] = _winners(self.votes[border] @ ballots)
        # A district of a few streets must not be voted off the map.
        before, after = np.bincount(own), np.bincount(settled, minlength=own.max() + 1)
        return np.where((2 * after < before)[own], own, settled)

    def polygons(self, count: int, area: shapely.Geometry) -> np.ndarray:
        """The part of `area` that is nearest to the sites of each of the `count` vertices."""
        walls = shapely.line_merge(shapely.multilinestrings(self.borders(self.owners)))
        faces = faces_between([walls, area.boundary], GRID_METRES)
        inner = shapely.get_coordinates(shapely.point_on_surface(faces))
        owners = self.owners[self.sites.query(inner)[1]]
        return dissolve(faces, np.where(shapely.contains_xy(area, inner), owners, -1), count)

    def borders(self, site_labels: IntArray) -> np.ndarray:
        """The walls between cells of different labels, as lines."""
        first, second = site_labels[self.neighbours].T
        return shapely.linestrings(self.walls[first != second])


def walls_between(xy: FloatArray, labels: IntArray, area: shapely.Geometry) -> np.ndarray:
    """Lines that part the ground nearest to points of one label from the rest, all over `area`."""
    _, neighbours, walls = _diagram(xy, area)
    return shapely.linestrings(walls[labels[neighbours[:, 0]] != labels[neighbours[:, 1]]])


def _diagram(xy: FloatArray, area: shapely.Geometry) -> tuple[FloatArray, IntArray, FloatArray]:
    """The sites as triangulated, the pairs whose cells touch, and the wall between each pair."""
    # The frame lies so far out that its cells reach no ground.
    mesh = triangulate(xy, margin=2 * span_of(np.vstack([xy, shapely.get_coordinates(area)])))
    triangles, opposite = np.nonzero(mesh.neighbors > np.arange(len(mesh.neighbors))[:, None])
    pairs = np.column_stack([mesh.simplices[triangles, (opposite + i) % 3] for i in (1, 2)])
    centres = _circumcentres(mesh.points[mesh.simplices])
    walls = np.stack([centres[triangles], centres[mesh.neighbors[triangles, opposite]]], axis=1)
    is_real = pairs.max(axis=1) < len(xy)
    return mesh.points[: len(xy)], pairs[is_real], walls[is_real]


def _sites(vertices: FloatArray, ends: IntArray, lines: Polylines) -> tuple[FloatArray, IntArray]:
    spacing = max(_SPACING_METRES, lines.lengths.sum() / _MAX_SITES)
    # An odd number of equal gaps puts the change of owner at the street's very middle.
    gaps = 2 * (lines.lengths / spacing / 2).astype(np.int64) + 1
    streets, ranks = number_within(gaps - 1)
    shares = (ranks + 1) / gaps[streets]
    owners = ends[streets, (shares > 0.5).astype(np.int64)]
    return (
        np.vstack([vertices, lines.points_at(streets, shares)]),
        np.concatenate([np.arange(len(vertices)), owners]),
    )


def _votes(sites: KDTree) -> csr_array:
    """A site has one vote on itself, and less on its nearest few the further off they are."""
    distances, nearest = sites.query(sites.data, k=16, distance_upper_bound=_TANGLE_METRES)
    rows, columns = np.nonzero(np.isfinite(distances))
    say = 1 - (distances[rows, columns] / _TANGLE_METRES) ** 2
    return coo_array((say, (rows, nearest[rows, columns])), shape=(sites.n, sites.n)).tocsr()


def _winners(tallies: csr_array) -> IntArray:
    """The column of each row's highest entry; of equals, the first.

    SciPy's sparse `argmax` would loop over the rows in Python.
    """
    rows, _ = number_within(np.diff(tallies.indptr))
    order = np.lexsort((tallies.indices, -tallies.data, rows))
    return tallies.indices[order[tallies.indptr[:-1]]]


def _circumcentres(corners: FloatArray) -> FloatArray:
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    twice_cross = 2 * cross_product(first, second)
    along = (first**2).sum(axis=1)[:, None] * second - (second**2).sum(axis=1)[:, None] * first
    return corners[:, 0] + np.column_stack([along[:, 1], -along[:, 0]]) / twice_cross[:, None]
