"""The weighted connected matching problem, and its answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from districting.core.arguments import check_costs, vertex_ids
from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.result import Result

VertexId = int | str


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the heaviest matching whose covered vertices induce a connected subgraph.

    Attributes
    ----------
    weights
        One per edge of `graph`, of either sign. The empty matching weighs 0.
    ids
        The input's own name for each vertex; by default 0 to n - 1.
    """

    graph: Graph
    weights: FloatArray
    ids: Sequence[VertexId] = ()
    name: str = ""

    def __post_init__(self) -> None:
        size = self.graph.num_vertices
        object.__setattr__(self, "weights", owned(self.weights, np.float64))
        object.__setattr__(self, "ids", vertex_ids(self.ids, size))
        _check_weights(self.weights, self.graph.num_edges)

    @classmethod
    def from_edges(
        cls,
        num_vertices: int,
        edges: ArrayLike,
        weights: ArrayLike,
        ids: Sequence[VertexId] = (),
        name: str = "",
    ) -> Problem:
        """Build a problem from pairs of vertices. Loops, and lighter parallel edges, are no use."""
        pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
        given = np.asarray(weights, dtype=np.float64)
        _check_weights(given, len(pairs))
        graph = Graph.from_edges(num_vertices, pairs)
        is_edge = pairs[:, 0] != pairs[:, 1]
        heaviest = np.full(graph.num_edges, -np.inf)
        np.maximum.at(heaviest, graph.find_edges(pairs[is_edge]), given[is_edge])
        return cls(graph, heaviest, ids, name)

    def value_of(self, matching: IntArray) -> float:
        """The weight of these edges, given by their ids."""
        return math.fsum(self.weights[matching].tolist())


def _check_weights(weights: FloatArray, num_edges: int) -> None:
    if weights.shape != (num_edges,):
        raise InputError(f"There are {weights.size:,} weights for {num_edges:,} edges.")
    check_costs(weights, "edge weights")


@dataclass(frozen=True, kw_only=True, eq=False)
class MatchingResult(Result):
    """A connected matching, and what is proven of it.

    Attributes
    ----------
    matching
        The ids of its edges in the problem's graph, rising.
    edges, weights
        The same edges by the input's own vertex ids, and the weight of each.
    """

    matching: IntArray
    edges: tuple[tuple[VertexId, VertexId], ...]
    weights: tuple[float, ...]

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"edges": [list(edge) for edge in self.edges]}
