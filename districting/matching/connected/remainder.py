"""The part of a problem that can still hold a better matching, and the reductions to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import Graph
from districting.matching.connected.potentials import vertex_potentials


@dataclass(frozen=True, eq=False)
class Remainder:
    """A subgraph of the problem's graph, with weights that include the trees folded into it.

    Attributes
    ----------
    weights
        An edge at -inf is in no better matching, but still joins its ends.
    vertices, origins
        Each vertex's and each edge's id in the problem's graph, rising.
    folded
        The problem's edges that were peeled off as trees.
    """

    graph: Graph
    weights: FloatArray
    vertices: IntArray
    origins: IntArray
    folded: IntArray

    @classmethod
    def whole(cls, graph: Graph, weights: FloatArray) -> Remainder:
        vertices, edges = np.arange(graph.num_vertices), np.arange(graph.num_edges)
        return cls(graph, weights, vertices, edges, np.empty(0, dtype=np.int64))

    @cached_property
    def potentials(self) -> FloatArray:
        return vertex_potentials(self.graph, self.weights)

    @property
    def is_free(self) -> BoolArray:
        """The vertices that it costs nothing to cover."""
        return self.potentials > -1e-9

    @cached_property
    def vertex_bounds(self) -> FloatArray:
        """For each vertex, a bound on the matchings in its connected piece."""
        pieces = self.graph.pieces()
        return np.bincount(pieces, np.maximum(self.potentials, 0)).astype(np.float64)[pieces]

    @property
    def bound(self) -> float:
        return float(self.vertex_bounds.max()) if (self.weights > 0).any() else 0.0

    def without(self, is_useless: BoolArray) -> Remainder:
        """Bar these edges from the matching, and drop the vertices that then have no partner."""
        weights = np.where(is_useless, -np.inf, self.weights)
        alive = np.unique(self.graph.edges[np.isfinite(weights)])
        graph, kept = self.graph.subgraph(alive)
        return Remainder(
            graph, weights[kept], self.vertices[alive], self.origins[kept], self.folded
        )


def reduce(remainder: Remainder, cutoff: float) -> Remainder:
    """Keep a best matching, if one reaches `cutoff` and does not lie within the folded trees."""
    while remainder.graph.num_edges:
        before = np.isfinite(remainder.weights).sum()
        remainder = _fold_trees(remainder.without(_falls_short(remainder, cutoff)))
        if np.isfinite(remainder.weights).sum() > 0.99 * before:
            break
    return remainder


def _falls_short(remainder: Remainder, cutoff: float) -> BoolArray:
    """The edges that stay below the cutoff even with all other positive potentials around them."""
    ends = remainder.graph.edges
    others = remainder.vertex_bounds[ends[:, 0]] - np.maximum(remainder.potentials, 0)[ends].sum(1)
    return remainder.weights + others < cutoff


def _fold_trees(remainder: Remainder) -> Remainder:
    """Replace all the trees that hang from a vertex by one leaf.

    Covering the vertex earns the best that its trees offer, so that prize is added to its edges.
    The leaf stands for the best way to match the vertex into one of them.
    """
    graph, weights = remainder.graph, remainder.weights.tolist()
    size = graph.num_vertices
    prizes, leaf_gains, leaf_edges = [0.0] * size, [-np.inf] * size, [-1] * size
    is_peeled, is_core = np.zeros(graph.num_edges, dtype=bool), np.diff(graph.offsets) > 0
    for child, parent, edge in _peel(graph):
        alone = max(0.0, prizes[child] + leaf_gains[child])
        prizes[parent] += alone
        gain = weights[edge] + prizes[child] - alone
        if gain > leaf_gains[parent]:
            leaf_gains[parent], leaf_edges[parent] = gain, edge
        is_peeled[edge], is_core[child] = True, False
    raised = np.where(is_peeled, -np.inf, remainder.weights + np.take(prizes, graph.edges).sum(1))
    holders = np.flatnonzero(is_core & (np.array(leaf_edges) >= 0))
    raised[np.array(leaf_edges, dtype=np.int64)[holders]] = np.add(prizes, leaf_gains)[holders]
    folded = np.union1d(remainder.folded, remainder.origins[is_peeled])
    return replace(remainder, weights=raised, folded=folded).without(np.isinf(raised))


def _peel(graph: Graph) -> list[tuple[int, int, int]]:
    """Take off leaves until none is left: each with its parent, and the edge between them."""
    degrees = np.diff(graph.offsets)
    leaves = np.flatnonzero(degrees == 1).tolist()
    # Once a vertex has one edge left, the sum of its edges' ids is that edge.
    ids = np.bincount(graph.edges.ravel(), np.arange(graph.num_edges).repeat(2), len(degrees))
    edge_sums, left = ids.astype(np.int64).tolist(), degrees.tolist()
    end_sums, peeled = graph.edges.sum(axis=1).tolist(), []
    for leaf in leaves:
        if left[leaf]:
            edge = edge_sums[leaf]
            parent = end_sums[edge] - leaf
            peeled.append((leaf, parent, edge))
            edge_sums[parent] -= edge
            left[parent] -= 1
            if left[parent] == 1:
                leaves.append(parent)
    return peeled
