"""The general b-matching problem, and its answer."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from districting.core.arguments import check_costs, vertex_ids
from districting.core.arrays import BoolArray, FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.result import Result
from districting.matching.capacitated.edges import CompleteGraph, EdgeList, decimals_of

LARGEST_AMOUNT = 10**9


@dataclass(frozen=True, eq=False)
class Problem:
    """Use each edge a whole number of times, within its capacity, to meet every demand cheaply.

    Build it by `from_edges`, `from_matrix` or `complete`, which check what they are given.

    Attributes
    ----------
    demands, at_most
        Each vertex's degree, and whether a lower one will also do.
    ids
        The input's own name for each vertex; by default 0 to n - 1.
    positions
        Shape (n, 2), for drawing only.
    """

    edges: EdgeList | CompleteGraph
    demands: IntArray
    at_most: BoolArray
    ids: Sequence[Hashable] = ()
    name: str = ""
    positions: FloatArray | None = None

    def __post_init__(self) -> None:
        size = self.num_vertices
        if not size:
            raise InputError("The graph has no vertices. Give at least one, with its demand.")
        object.__setattr__(self, "ids", vertex_ids(self.ids, size))
        if self.demands.min() < 0 and not self.is_bidirected:
            raise InputError("A demand is negative. Only a bidirected graph allows that.")

    @classmethod
    def from_edges(
        cls,
        demands: ArrayLike,
        ends: ArrayLike,
        costs: ArrayLike,
        capacities: ArrayLike = 1,
        *,
        signs: ArrayLike | None = None,
        at_most: ArrayLike = False,
        ids: Sequence[Hashable] = (),
        name: str = "",
    ) -> Problem:
        """A problem on vertices 0 to n - 1, with one demand for each, and `ends` of shape (m, 2).

        `signs`, +1 or -1 for each end, make the graph bidirected. `capacities` and `at_most` may
        be one value for all.
        """
        size, pairs = np.size(demands), _pairs(ends, "vertices")
        if pairs.size and (pairs.min() < 0 or pairs.max() >= size):
            raise InputError(f"An edge names a vertex outside 0 to {size - 1}.")
        sides = None if signs is None else _pairs(signs, "signs")
        if sides is not None and (sides.shape != pairs.shape or (np.abs(sides) != 1).any()):
            raise InputError("Give each end of each edge a sign of +1 or -1.")
        prices = _each(costs, len(pairs), "costs")
        check_costs(prices)
        edges = EdgeList(pairs, prices, _capacities(capacities, len(pairs)), sides)
        return cls(edges, _whole(demands, size, "demands"), _flags(at_most, size), ids, name)

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        demands: ArrayLike,
        capacity: int = 1,
        *,
        at_most: ArrayLike = False,
        ids: Sequence[Hashable] = (),
        name: str = "",
        positions: FloatArray | None = None,
    ) -> Problem:
        """A problem on a symmetric matrix of costs. Infinity means no edge; the diagonal is unused.

        `demands` and `at_most` may be one value for all.
        """
        matrix = _symmetric(distances)
        size, is_edge = len(matrix), matrix < np.inf
        graph = CompleteGraph(
            size, partial(_entries, matrix), capacity, decimals_of(matrix[is_edge])
        )
        problem = cls.complete(
            graph, demands, at_most=at_most, ids=ids, name=name, positions=positions
        )
        if is_edge.all():
            return problem
        return replace(problem, edges=graph.select(np.flatnonzero(np.triu(is_edge, 1))))

    @classmethod
    def complete(
        cls,
        graph: CompleteGraph,
        demands: ArrayLike,
        *,
        at_most: ArrayLike = False,
        ids: Sequence[Hashable] = (),
        name: str = "",
        positions: FloatArray | None = None,
    ) -> Problem:
        """A problem whose costs are computed when they are needed."""
        graph = replace(graph, capacity=int(_capacities(graph.capacity, 1)[0]))
        wanted = _whole(demands, graph.size, "demands")
        return cls(graph, wanted, _flags(at_most, graph.size), ids, name, positions)

    @property
    def num_vertices(self) -> int:
        return len(self.demands)

    @property
    def is_bidirected(self) -> bool:
        return isinstance(self.edges, EdgeList) and self.edges.signs is not None


def total_cost(costs: FloatArray, times: IntArray, decimals: int | None) -> float:
    """The cost of using edges so many times, free of rounding noise where costs are round."""
    total = math.fsum((costs * times)[times > 0].tolist())
    return total if decimals is None else round(total, decimals or None)


def _entries(matrix: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    return matrix[rows, columns]


def _symmetric(distances: ArrayLike) -> FloatArray:
    matrix = _numbers(distances, "distances")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The distances must be a square matrix, not of shape {matrix.shape}.")
    np.fill_diagonal(matrix, 0)
    check_costs(matrix[matrix != np.inf])
    # Shortest paths summed from either end differ in their last digits.
    if len(unequal := np.argwhere(~np.isclose(matrix, matrix.T, rtol=1e-9, atol=0))):
        row, column = unequal[0]
        raise InputError(
            f"The distances are not symmetric: row {row + 1} has {matrix[row, column]:g} in column "
            f"{column + 1}, and the way back is {matrix[column, row]:g}. Use the mean of the two."
        )
    return np.minimum(matrix, matrix.T)


def _numbers(values: ArrayLike, things: str) -> FloatArray:
    try:
        return owned(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The {things} must be an array of numbers.") from None


def _each(values: ArrayLike, count: int, things: str) -> FloatArray:
    numbers = _numbers(values, things)
    if numbers.shape not in ((), (count,)):
        raise InputError(f"There are {numbers.size:,} {things}. Give {count:,}, or one for all.")
    return np.full(count, numbers)


def _flags(at_most: ArrayLike, size: int) -> BoolArray:
    return _each(at_most, size, "at-most flags").astype(np.bool_)


def _whole(values: ArrayLike, count: int, things: str) -> IntArray:
    numbers = _each(values, count, things)
    if not ((np.abs(numbers) <= LARGEST_AMOUNT) & (numbers == np.round(numbers))).all():
        raise InputError(f"The {things} must be whole numbers of at most {LARGEST_AMOUNT:,}.")
    return numbers.astype(np.int64)


def _capacities(values: ArrayLike, count: int) -> IntArray:
    capacities = _whole(values, count, "capacities")
    if (capacities < 0).any():
        raise InputError("A capacity is negative. Give whole numbers of at least 0.")
    return capacities


def _pairs(values: ArrayLike, things: str) -> IntArray:
    numbers = _numbers(values, things)
    if numbers.size and numbers.shape[1:] != (2,):
        raise InputError(f"Give two {things} for each edge, not an array of shape {numbers.shape}.")
    return _whole(numbers.ravel(), numbers.size, things).reshape(-1, 2)


@dataclass(frozen=True, kw_only=True, eq=False)
class BMatchingResult(Result):
    """A b-matching, and what is proven of it. Without an answer, the first four are None.

    Attributes
    ----------
    keys, chosen, times
        The edges in use: their keys in the problem, rising; their ends and costs; how often each.
    edges
        The same as (id, id, times), by the input's own vertex ids.
    rounds, columns
        The LPs solved, and the edges that the last one held.
    """

    keys: IntArray | None = None
    chosen: EdgeList | None = None
    times: IntArray | None = None
    edges: tuple[tuple[Hashable, Hashable, int], ...] | None = None
    rounds: int = 0
    columns: int = 0

    def to_json(self) -> dict[str, Any]:
        edges = None if self.edges is None else [list(edge) for edge in self.edges]
        return super().to_json() | {"edges": edges}
