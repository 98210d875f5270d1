"""Separate pieces, such as islands: joined by links or dropped, and reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from pyproj import CRS
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import mention
from districting.core.graph import Graph
from districting.geo.crs import to_degrees
from districting.geo.geometry.delaunay import span_of, triangulate

_LONG_LINK_METRES = 1_000


@dataclass(frozen=True, kw_only=True)
class Piece:
    """One connected piece of the input.

    Attributes
    ----------
    length, area
        Metres of street, or square metres of patrol areas.
    longitude, latitude
        One of its vertices, to find it by.
    incidents
        How many lie nearer to it than to any other piece; None before incidents are read.
    """

    fate: Literal["main", "joined", "dropped"]
    vertices: int
    length: float = 0.0
    area: float = 0.0
    longitude: float
    latitude: float
    incidents: int | None = None


def number_pieces(graph: Graph, sizes: FloatArray) -> IntArray:
    """Each vertex's piece, numbered from 0 by falling total of the vertices' `sizes`."""
    pieces = graph.pieces()
    order = np.argsort(-np.bincount(pieces, weights=sizes).round(3), kind="stable")
    return np.argsort(order)[pieces]


def report_pieces(
    piece_of: IntArray,
    xy: FloatArray,
    crs: CRS,
    *,
    islands: str,
    lengths: FloatArray | None = None,
    areas: FloatArray | None = None,
) -> tuple[Piece, ...]:
    """Describe each piece, given the street length or the area that each vertex stands for."""
    _, first, counts = np.unique(piece_of, return_index=True, return_counts=True)
    length, area = (
        np.zeros(len(first)) if sizes is None else np.bincount(piece_of, weights=sizes)
        for sizes in (lengths, areas)
    )
    return tuple(
        Piece(
            fate="main" if piece == 0 else "joined" if islands == "join" else "dropped",
            vertices=int(counts[piece]),
            length=round(float(length[piece]), 1),
            area=round(float(area[piece]), 1),
            longitude=round(longitude, 6),
            latitude=round(latitude, 6),
        )
        for piece, (longitude, latitude) in enumerate(to_degrees(xy[first], crs).tolist())
    )


def shortest_links(xy: FloatArray, piece_of: IntArray) -> IntArray:
    """The pairs of points, of least total length, that join all the pieces into one."""
    if piece_of.min() == piece_of.max():
        return np.empty((0, 2), dtype=np.int64)
    # Of the largest piece, only the points nearest to the others can end a link.
    is_rest = piece_of != np.bincount(piece_of).argmax()
    largest = np.flatnonzero(~is_rest)
    nearest = KDTree(xy[largest], balanced_tree=False).query(xy[is_rest])[1]
    points = np.union1d(np.flatnonzero(is_rest), largest[nearest])
    xy, piece_of = xy[points], piece_of[points]
    # A minimum spanning tree uses only Delaunay edges, and corners this far off hide none of it.
    corners = triangulate(xy, margin=span_of(xy) + 1).simplices
    pairs = np.sort(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1)
    pairs = pairs[pairs[:, 1] < len(xy)]
    pairs = np.unique(pairs[piece_of[pairs[:, 0]] != piece_of[pairs[:, 1]]], axis=0)
    lengths = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    pairs = pairs[np.argsort(lengths, kind="stable")]
    return points[pairs[spanning(int(piece_of.max()) + 1, piece_of[pairs])]]


def spanning(size: int, pairs: IntArray) -> IntArray:
    """The rows of the pairs that, taken in order, join what earlier pairs have not."""
    pairs = np.sort(pairs, axis=1)
    rows = np.unique(pairs @ [size, 1], return_index=True)[1]
    ranks = coo_array((rows + 1.0, tuple(pairs[rows].T.astype(np.int32))), (size, size))
    return np.sort(minimum_spanning_tree(ranks).data).astype(np.int64) - 1


def polygon_links(polygons: np.ndarray, piece_of: IntArray) -> IntArray:
    """The pairs of polygons, as near as can be, that join all the pieces into one."""
    if not piece_of.any():
        return np.empty((0, 2), dtype=np.int64)
    xy, owners = shapely.get_coordinates(shapely.simplify(polygons, 5.0), return_index=True)
    return owners[shortest_links(xy, piece_of[owners])]


def explain_pieces(
    pieces: Sequence[Piece], link_lengths: FloatArray, subject: str
) -> tuple[list[str], list[str]]:
    """Notes and warnings on what became of the pieces of the "streets" or the "areas"."""
    if len(pieces) == 1:
        return [], []
    opening = f"The {subject} come in {len(pieces):,} separate pieces."
    if pieces[1].fate == "dropped":
        sizes = [piece.length or piece.area for piece in pieces]
        share = 1 - sizes[0] / sum(sizes)
        return [f"{opening} Only the largest is kept, which leaves out {share:.1%}."], []
    longest = float(link_lengths.max())
    notes = [f"{opening} Links of up to {longest:,.0f} m join them."]
    if longest < _LONG_LINK_METRES:
        return notes, []
    return notes, [
        f"A link of {longest / 1000:,.1f} km joins distant {subject}, and a district may span it. "
        f"To leave separate pieces out, use {mention('islands', 'drop')}."
    ]
