"""A bound from listing the districts that a heavy vertex can have, on a graph of any size.

A vertex that holds much of a district's weight leaves room for few others, so few connected sets
around it weigh what a better plan needs. If all can be listed, the best of them bounds the
objective.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.core.kernels.compiler import kernel
from districting.partition.bounds.loads import lightest_load
from districting.partition.options import Objective
from districting.partition.problem import Problem

# A vertex under this share of the mean has too many districts to be what holds a plan back.
_HEAVY_SHARE, _MOST_VERTICES = 0.25, 8
# A listing takes about 5 ms at most. Larger sets are not listed to the end within that.
_MOST_STEPS, _MOST_FOUND, _LARGEST_SET = 500_000, 64, 60


@cache
def prepare() -> None:
    """Load the kernel, or compile it, so that no solve's clock has to count that."""
    instance = Instance(Graph.from_edges(2, [(0, 1)]), np.ones(2, dtype=np.int64))
    bound_by_listing(Problem(instance, 2), 0)


def heavy_anchors(problem: Problem) -> list[int]:
    """The vertices whose districts are worth listing; none with unequal staffing."""
    weights = problem.instance.weights
    heavy = np.flatnonzero(weights > _HEAVY_SHARE * float(problem.mean_load))
    heavy = heavy[np.argsort(-weights[heavy], kind="stable")[:_MOST_VERTICES]]
    return heavy.tolist() if problem.is_uniform and problem.k > 1 else []


def bound_by_listing(problem: Problem, value: int) -> int | None:
    """A bound, given a plan of this value; None if no vertex's districts can all be listed.

    Pins and bands are left aside, which only adds plans.
    """
    graph, weights = problem.instance.graph, problem.instance.weights
    sign, window = 1 if problem.objective is Objective.MAX_MIN else -1, _window(problem, value)
    scratch, bounds = np.empty((4, len(weights) + 1), dtype=np.int64), []
    for vertex in heavy_anchors(problem):
        found, scratch[3] = np.full((_MOST_FOUND, _LARGEST_SET), -1), 0
        if _list_sets(graph.offsets, graph.neighbours, weights, vertex, *window, found, scratch):
            sets = [row[row >= 0] for row in found[found[:, 0] >= 0]]
            sets.sort(key=lambda vertices: -sign * _promise(problem, vertices))
            best = next((each for each in sets if _leaves_room(problem, each, *window)), None)
            bounds.append(
                max(sign * value, sign * (value if best is None else _promise(problem, best)))
            )
    return sign * min(bounds) if bounds else None


def _window(problem: Problem, value: int) -> tuple[int, int]:
    """The weights that a district can have in a plan better than `value`."""
    total, others = problem.instance.total_weight, problem.k - 1
    if problem.objective is Objective.MAX_MIN:
        return value + 1, total - others * (value + 1)
    low = lightest_load(problem, value - 1)
    if problem.objective is Objective.MIN_MAX:
        return low, value - 1
    return low, (total + others * (value - 1)) // problem.k


def _promise(problem: Problem, vertices: IntArray) -> int:
    """The best value of a plan that has this district."""
    own, others = int(problem.instance.weights[vertices].sum()), problem.k - 1
    rest = problem.instance.total_weight - own
    return problem.objective.value_of(min(own, rest // others), max(own, -(-rest // others)))


def _leaves_room(problem: Problem, vertices: IntArray, low: int, high: int) -> bool:
    """Whether the other districts could fill the pieces around this one."""
    is_inside = np.zeros(len(problem.instance.weights), dtype=np.int64)
    is_inside[vertices] = 1
    pieces = problem.instance.graph.pieces(is_inside)
    rest = np.delete(problem.instance.district_weights(pieces, 0), pieces[vertices[0]])
    fewest = np.maximum(-(-rest // max(high, 1)), 1)
    most = rest // low if low else np.full(len(rest), problem.k)
    return bool((fewest <= most).all() and fewest.sum() <= problem.k - 1 <= most.sum())


@kernel
def _list_sets(
    offsets: IntArray,
    neighbours: IntArray,
    weights: IntArray,
    first: int,
    low: int,
    high: int,
    found: IntArray,
    scratch: IntArray,
) -> bool:
    """Fill rows of `found` with connected sets around `first`. True if these are all there are.

    `queue` holds the vertices next to the set. Each is first taken and then left, in that order, so
    those before `place` are decided.
    """
    queue, places, ends, is_seen = scratch[0], scratch[1], scratch[2], scratch[3]
    queue[0], is_seen[first] = first, 1
    place = depth = held = count = 0
    end = 1
    for _ in range(_MOST_STEPS):
        if place == end:
            if depth <= 1:
                return True
            depth -= 1
            while end > ends[depth]:
                end -= 1
                is_seen[queue[end]] = 0
            held -= weights[queue[places[depth]]]
            place = places[depth]
        elif held + weights[queue[place]] <= high:
            if depth == found.shape[1] or count == len(found):
                return False
            vertex, places[depth], ends[depth] = queue[place], place, end
            depth += 1
            held += weights[vertex]
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                if not is_seen[neighbours[arc]]:
                    queue[end], is_seen[neighbours[arc]] = neighbours[arc], 1
                    end += 1
            if held >= low:
                for level in range(depth):
                    found[count, level] = queue[places[level]]
                count += 1
        place += 1
    return False
