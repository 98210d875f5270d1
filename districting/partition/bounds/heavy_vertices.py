"""What a few heavy vertices and their surroundings force on every plan."""

import heapq
from bisect import bisect_left

import numpy as np

from districting.core.arrays import IntArray
from districting.core.instance import Instance

# Limits on work. The bounds stay valid where they are reached, and only get weaker.
_MOST_PATH_STEPS = 20_000
_MOST_STUDIED, _MOST_COMPANY, _MOST_NEIGHBOURS = 24, 12, 200


class Overshoot:
    """The weight that districts around heavy vertices must hold beyond what is asked of them.

    A vertex just short of a district's weight needs company, and next to a hot spot all the
    company on offer is heavy too. `most_asked` is the greatest weight that will be asked about.
    """

    def __init__(self, instance: Instance, most_asked: int) -> None:
        weights = instance.weights
        heavy = np.flatnonzero(2 * weights > most_asked)
        heavy = heavy[np.argsort(-weights[heavy], kind="stable")]
        is_short = weights[heavy] < most_asked
        self._oversize = weights[heavy[~is_short]]
        studied = heavy[is_short][:_MOST_STUDIED].tolist()
        self._growths = [_grow(instance, vertex, most_asked) for vertex in studied]

    def above(self, lightest: int) -> int:
        """The least total by which districts exceed `lightest`, if none is below it."""
        excess = int((self._oversize - lightest).sum())
        for totals, least_weights in self._growths:
            by_itself = least_weights[bisect_left(totals, lightest, hi=len(totals) - 1)] - lightest
            # Should it share a district with other heavy vertices, this is its part of the excess.
            when_sharing = totals[0] - (lightest + 1) // 2
            excess += max(0, min(by_itself, when_sharing))
        return excess


def _grow(instance: Instance, start: int, goal: int) -> tuple[list[int], list[int]]:
    """Add the lightest neighbour again and again. For each step: the total, and a least weight.

    A district around `start` that outweighs the step before holds a vertex as heavy as any added
    so far, since nothing more can be reached through lighter ones.
    """
    weights, own = instance.weights, int(instance.weights[start])
    totals, least_weights = [own], [own]
    seen, vertex = {start}, start
    waiting: list[tuple[int, int]] = []
    while totals[-1] < goal and len(totals) <= _MOST_COMPANY:
        neighbours = instance.graph.neighbours_of(vertex)
        if len(neighbours) > _MOST_NEIGHBOURS:
            break
        for other in set(neighbours.tolist()) - seen:
            seen.add(other)
            heapq.heappush(waiting, (int(weights[other]), other))
        weight, vertex = heapq.heappop(waiting)
        totals.append(totals[-1] + weight)
        least_weights.append(max(least_weights[-1], own + weight))
    return totals, least_weights


def heavy_vertices(weights: IntArray, k: int) -> IntArray:
    """The k + 1 heaviest vertices, two of which share a district; none if that hardly matters."""
    if len(weights) <= k:
        return np.zeros(0, dtype=np.int64)
    heavy = np.argpartition(weights, len(weights) - k - 1)[-k - 1 :]
    pair = int(np.sort(weights[heavy])[:2].sum())
    return np.sort(heavy) if 2 * pair * k > int(weights.sum()) else heavy[:0]


def lightest_heavy_pair(instance: Instance, k: int) -> int:
    """The least that a district with two heavy vertices weighs, the path between them included.

    Paths grow from all the heavy vertices at once, lightest first, until two of them meet.
    """
    weights = instance.weights
    heavy = heavy_vertices(weights, k)
    if not 0 < len(heavy) < _MOST_PATH_STEPS:
        return 0
    origins = set(heavy.tolist())
    waiting = sorted((int(weights[vertex]), vertex, vertex) for vertex in origins)
    least_end, best = waiting[0][0], instance.total_weight
    settled: dict[int, tuple[int, int]] = {}
    steps = 0
    while waiting:
        weight, vertex, origin = heapq.heappop(waiting)
        if vertex in settled:
            continue
        neighbours = instance.graph.neighbours_of(vertex)
        steps += len(neighbours)
        # No path still to be found is lighter than this, so stopping early leaves a bound too.
        if weight + least_end >= best or steps > _MOST_PATH_STEPS:
            return min(best, weight + least_end)
        settled[vertex] = weight, origin
        for other in neighbours.tolist():
            if other in settled:
                if settled[other][1] != origin:
                    best = min(best, weight + settled[other][0])
            elif other not in origins:
                heapq.heappush(waiting, (weight + int(weights[other]), other, origin))
    return best
