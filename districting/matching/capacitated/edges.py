"""The edges of a b-matching problem: a list, or a complete graph that is never written out.

Either kind names an edge by a whole number, its *key*, and is read a batch at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from districting.core.arrays import FloatArray, IntArray

# The costs between two arrays of vertices, which broadcast. It must be symmetric.
Distance = Callable[[IntArray, IntArray], FloatArray]

_BATCH = 1 << 16
_MOST_DECIMALS = 6
_MOST_UNITS = 1e9


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges whose keys are their positions. Loops and parallel edges are allowed.

    Attributes
    ----------
    ends
        Shape (m, 2).
    signs
        In a bidirected graph, +1 or -1 for each end: what the edge adds to that vertex's degree.
    """

    ends: IntArray
    costs: FloatArray
    capacities: IntArray
    signs: IntArray | None = None

    @property
    def count(self) -> int:
        return len(self.ends)

    @cached_property
    def decimals(self) -> int | None:
        return decimals_of(self.costs)

    def select(self, keys: IntArray) -> EdgeList:
        signs = None if self.signs is None else self.signs[keys]
        return EdgeList(self.ends[keys], self.costs[keys], self.capacities[keys], signs)

    def followed_by(self, other: EdgeList) -> EdgeList:
        """The two lists as one undirected list."""
        return EdgeList(
            np.vstack([self.ends, other.ends]),
            np.append(self.costs, other.costs),
            np.append(self.capacities, other.capacities),
        )

    def cheaper_than(self, potentials: FloatArray, cost_weight: float) -> Iterator[IntArray]:
        """The keys of the edges whose weighted cost is below the sum of their ends' potentials."""
        for start in range(0, self.count, _BATCH):
            tails, heads = self.ends[start : start + _BATCH].T
            costs = cost_weight * self.costs[start : start + _BATCH]
            yield start + np.flatnonzero(costs < potentials[tails] + potentials[heads])

    def cheapest(self, demands: IntArray, spare: int) -> Iterator[IntArray]:
        """The keys of each vertex's cheapest edges: about enough for its demand, and `spare`."""
        # The one wide link of a bidirected graph's vertex stands for most of its demand.
        widest = np.ones_like(demands)
        for vertices in self.ends.T:
            np.maximum.at(widest, vertices, self.capacities)
        counts = np.maximum(demands - widest, 0) + 1 + spare
        yield lowest_at_each_vertex(self.ends, self.costs, counts)


@dataclass(frozen=True, eq=False)
class CompleteGraph:
    """An edge of one capacity between every two vertices. For u < v, its key is u * size + v.

    Attributes
    ----------
    decimals
        How many decimals the costs have, or None if they are not round.
    """

    size: int
    distance: Distance
    capacity: int
    decimals: int | None

    @property
    def count(self) -> int:
        return self.size * (self.size - 1) // 2

    def keys_of(self, tails: IntArray, heads: IntArray) -> IntArray:
        return np.minimum(tails, heads) * self.size + np.maximum(tails, heads)

    def select(self, keys: IntArray) -> EdgeList:
        tails, heads = np.divmod(keys, self.size)
        capacities = np.full(len(keys), self.capacity)
        return EdgeList(np.column_stack([tails, heads]), self.distance(tails, heads), capacities)

    def cheaper_than(self, potentials: FloatArray, cost_weight: float) -> Iterator[IntArray]:
        """The keys of the edges whose weighted cost is below the sum of their ends' potentials."""
        found, held = [], 0
        for rows in self._row_blocks():
            columns = np.arange(rows[0, 0], self.size)
            costs = cost_weight * self.distance(rows, columns) - potentials[rows[0, 0] : self.size]
            tails, heads = np.divmod(np.flatnonzero(costs < potentials[rows]), len(columns))
            found.append(self.keys_of(columns[tails], columns[heads])[tails < heads])
            # Scanning counts a little too, so that the caller can soon give up on a huge graph.
            held += len(tails) + costs.size // 100
            if held >= _BATCH or rows[-1, 0] == self.size - 1:
                yield np.concatenate(found)
                found, held = [], 0

    def cheapest(self, demands: IntArray, spare: int) -> Iterator[IntArray]:
        """The keys of each vertex's cheapest edges: enough for its demand, and `spare` or more."""
        columns, counts = np.arange(self.size), -(-demands // max(self.capacity, 1)) + spare
        for rows in self._row_blocks():
            if count := min(int(counts[rows].max()), self.size - 1):
                # Equal costs must not send every vertex to the same few partners.
                costs = self.distance(rows, columns) + 1e-10 * np.abs(rows - columns)
                costs[np.arange(len(rows)), rows[:, 0]] = np.inf
                yield self.keys_of(rows, np.argpartition(costs, count - 1)[:, :count]).ravel()

    def _row_blocks(self) -> Iterator[IntArray]:
        step = max(1, _BATCH // self.size)
        for start in range(0, self.size, step):
            yield np.arange(start, min(start + step, self.size))[:, None]


def lowest_at_each_vertex(ends: IntArray, scores: FloatArray, counts: IntArray) -> IntArray:
    """The positions, rising, of the edges among the ``counts[v]`` lowest scores at an end v."""
    by_score = np.argsort(scores)
    vertices = ends[by_score].ravel()
    # numpy sorts 16-bit numbers in linear time.
    order = np.argsort(vertices.astype(np.min_scalar_type(len(counts))), kind="stable")
    degrees = np.bincount(vertices, minlength=len(counts))
    is_wanted = np.arange(len(order)) < np.repeat(np.cumsum(degrees) - degrees + counts, degrees)
    return np.unique(by_score[order[is_wanted] // 2])


def decimals_of(costs: FloatArray) -> int | None:
    """The fewest decimals that write all the costs, or None if they are not round."""
    largest = np.abs(costs).max(initial=0)
    for decimals in range(_MOST_DECIMALS + 1):
        if decimals and largest * 10**decimals > _MOST_UNITS:
            break
        if np.array_equal(np.round(costs, decimals), costs):
            return decimals
    return None
