"""A simple undirected graph held in arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Graph:
    """A graph on vertices 0 to n - 1, with no loops or parallel edges. Build it by `from_edges`.

    Attributes
    ----------
    edges
        Shape (m, 2), each row with u < v, rows sorted. A row's position is the edge's id.
    offsets, neighbours, edge_ids
        The arcs out of v are ``offsets[v]:offsets[v + 1]``; each has a head and an edge id.
    """

    edges: IntArray
    offsets: IntArray
    neighbours: IntArray
    edge_ids: IntArray

    @classmethod
    def from_edges(cls, num_vertices: int, edges: ArrayLike) -> Graph:
        """Build a graph from pairs of vertices, dropping loops and repeated pairs."""
        pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        if pairs.size and (pairs.min() < 0 or pairs.max() >= num_vertices):
            raise InputError(f"An edge names a vertex outside 0 to {num_vertices - 1}.")
        keys = np.sort(_keys(pairs[pairs[:, 0] != pairs[:, 1]], num_vertices))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        low, high = np.divmod(keys, max(num_vertices, 1))
        tails = np.concatenate([high, low])
        order = np.argsort(tails, kind="stable")
        offsets = np.zeros(num_vertices + 1, dtype=np.int64)
        np.cumsum(np.bincount(tails, minlength=num_vertices), out=offsets[1:])
        return cls(
            edges=np.column_stack([low, high]),
            offsets=offsets,
            neighbours=np.concatenate([low, high])[order],
            edge_ids=order % max(len(keys), 1),
        )

    @property
    def num_vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def num_edges(self) -> int:
        return len(self.edges)

    def neighbours_of(self, vertex: int) -> IntArray:
        """The neighbours of a vertex, in rising order."""
        return self.neighbours[self.offsets[vertex] : self.offsets[vertex + 1]]

    def find_edges(self, pairs: ArrayLike) -> IntArray:
        """The edge id of each pair of vertices, or -1 where the pair is not an edge."""
        wanted = _keys(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), self.num_vertices)
        keys = np.append(_keys(self.edges, self.num_vertices), -1)
        found = np.searchsorted(keys[:-1], wanted)
        return np.where(keys[found] == wanted, found, -1)

    def matrix(self, lengths: FloatArray | None = None) -> csr_array:
        """The symmetric adjacency matrix for scipy.sparse.csgraph, with a length per edge or 1."""
        from scipy.sparse import csr_array

        data = np.ones(len(self.neighbours)) if lengths is None else lengths[self.edge_ids]
        return csr_array((data, self.neighbours, self.offsets), shape=(self.num_vertices,) * 2)

    def subgraph(self, vertices: IntArray) -> tuple[Graph, IntArray]:
        """The graph induced by `vertices` (rising), and the id here of each of its edges."""
        position = np.full(self.num_vertices, -1, dtype=np.int64)
        position[vertices] = np.arange(len(vertices))
        ends = position[self.edges]
        kept = np.flatnonzero((ends[:, 0] >= 0) & (ends[:, 1] >= 0))
        return Graph.from_edges(len(vertices), ends[kept]), kept

    def pieces(self, labels: IntArray | None = None) -> IntArray:
        """Number the connected pieces from 0; with `labels`, the pieces of each label's part."""
        edges = self.edges
        if labels is not None:
            edges = edges[labels[edges[:, 0]] == labels[edges[:, 1]]]
        return connected_pieces(self.num_vertices, edges)

    @cached_property
    def num_pieces(self) -> int:
        return int(self.pieces().max()) + 1 if self.num_vertices else 0

    def count_cut_edges(self, labels: IntArray) -> int:
        """The number of edges whose ends have different labels."""
        return int(np.count_nonzero(labels[self.edges[:, 0]] != labels[self.edges[:, 1]]))


def connected_pieces(num_vertices: int, pairs: ArrayLike) -> IntArray:
    """Number from 0, in the order of their first vertices, the pieces that these pairs join."""
    # scipy would do, but takes longer to import than a small problem takes to solve.
    tails, heads = np.asarray(pairs, dtype=np.int64).reshape(-1, 2).T
    leaders = np.arange(num_vertices, dtype=np.int64)
    while len(tails):
        np.minimum.at(leaders, np.maximum(tails, heads), np.minimum(tails, heads))
        while not np.array_equal(above := leaders[leaders], leaders):
            leaders = above
        tails, heads = leaders[tails], leaders[heads]
        is_open = tails != heads
        tails, heads = tails[is_open], heads[is_open]
    return (np.cumsum(leaders == np.arange(num_vertices), dtype=np.int64) - 1)[leaders]


def _keys(pairs: IntArray, num_vertices: int) -> IntArray:
    tails, heads = pairs.T
    return np.minimum(tails, heads) * num_vertices + np.maximum(tails, heads)
