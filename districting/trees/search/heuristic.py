"""Look for cheap conflict-free trees, by annealing runs that grow longer.

Forests rearrange best when they lack an edge or two of being a tree. So a run fixes the reward for
an edge, and steers the temperature by the number lacking: cooler, which favours cheap edges, as
long as trees keep turning up.
"""

import math
from collections.abc import Iterator

import numpy as np

from districting.core.arrays import FloatArray
from districting.trees.record import Record
from districting.trees.search.annealing import Forest, anneal, plant

_STEPS = 60
_POLISHING_STEPS = 8
_LONGEST_STEP = 4_000_000
_MOST_STEPS = 600
_GROWTH = 1.6
_REWARDS = (4.5, 7.0)
_REWARDS_WITHOUT_A_TREE = (5.5, 8.0)
_LACKING = (0.4, 2.5)
# So large a reward that the forest never gives up an edge.
_OVERRIDING = 1e6


class Heuristic:
    """A search that can be advanced a little at a time. Its trees go to the record."""

    def __init__(self, record: Record, seed: int) -> None:
        self._record, self._graph = record, record.graph
        self._random = np.random.default_rng(seed)
        self._forest = Forest.empty(self._graph, self._random)
        costs = self._graph.costs
        self._spread = self._graph.cost_spread()
        self._savings = _savings(costs, self._graph.num_vertices, math.inf)
        # A far vertex must be reached anyway, so its edges must not need a higher temperature.
        self._tame_savings = _savings(costs, self._graph.num_vertices, self._spread)
        self._hottest = 10 * max(float(np.ptp(costs)), 1.0)
        self._shortest_step = 20 * len(costs) + 2 * len(self._graph.rivals.items)
        self._shortest_step = min(self._shortest_step, _LONGEST_STEP // 20)
        self._steps = self._runs()

    def advance(self, work: float) -> None:
        """Do about this much work, in nanoseconds of a typical machine, or until the solve ends."""
        while work > 0 and self._record.pulse():
            work -= next(self._steps)

    def feed(self, preference: FloatArray) -> None:
        """Build a forest from the edges that a relaxation prefers, then complete and polish it."""
        plant(self._graph, self._forest, np.lexsort((self._graph.costs, -preference)))
        for temperature in (0.3, 0.1, 0.02):
            self._step(_OVERRIDING, temperature * self._spread, self._shortest_step)

    def _runs(self) -> Iterator[int]:
        work, steps = self._shortest_step, _STEPS
        while True:
            yield from self._run(steps, work)
            if work < _LONGEST_STEP:
                work = round(work * _GROWTH)
            else:
                steps = min(round(steps * _GROWTH), _MOST_STEPS)

    def _run(self, steps: int, work: int) -> Iterator[int]:
        forest, random = self._forest, self._random
        reward = random.uniform(
            *(_REWARDS_WITHOUT_A_TREE if self._record.tree is None else _REWARDS)
        )
        temperature, haste = 1.5 * self._spread, 1.5 / math.sqrt(steps)
        forest.best_cost[0] = np.inf
        plant(self._graph, forest, random.permutation(len(self._savings)))
        for wanted in np.linspace(*_LACKING, steps).tolist():
            lacking = self._step(reward, temperature, work)
            temperature *= math.exp(haste * min(lacking / wanted - 1, 1))
            temperature = min(max(temperature, self._spread / 100), self._hottest)
            yield work
        if forest.best_cost[0] < np.inf:
            plant(self._graph, forest, forest.best[forest.best >= 0])
        for cooler in np.geomspace(temperature / 2, self._spread / 200, _POLISHING_STEPS).tolist():
            self._step(_OVERRIDING, cooler, work // 2)
            yield work // 2

    def _step(self, reward: float, temperature: float, work: int) -> float:
        forest, most = self._forest, _OVERRIDING / 10
        savings = self._savings if reward == _OVERRIDING else self._tame_savings
        forest.gains[:] = reward + (savings / temperature).clip(-most, most)
        lacking = anneal(self._graph, forest, work)
        if forest.best_cost[0] < self._record.goal:
            self._record.offer(forest.best[forest.best >= 0], "heuristic")
        return lacking


def _savings(costs: FloatArray, num_vertices: int, widest_gap: float) -> FloatArray:
    """By how much each edge undercuts a middling one, with wide gaps between costs narrowed."""
    levels, level_of = np.unique(costs, return_inverse=True)
    narrowed = np.cumsum(np.diff(levels, prepend=levels[0]).clip(max=widest_gap))[level_of]
    return np.sort(narrowed)[min(2 * num_vertices, len(costs) // 2)] - narrowed
