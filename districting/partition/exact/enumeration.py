"""The exact method for small graphs: try every plan that could beat the best one known."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.partition.bounds.heavy_vertices import heavy_vertices
from districting.partition.bounds.loads import lightest_load, load_bounds
from districting.partition.exact import growth
from districting.partition.exact.contraction import Contraction, contract
from districting.partition.exact.vertex_sets import MOST_VERTICES, WEIGHT, as_words
from districting.partition.options import Objective
from districting.partition.problem import FREE, Attempt, Problem

_OBJECTIVES = {
    Objective.MAX_MIN: growth.MAX_MIN,
    Objective.MIN_MAX: growth.MIN_MAX,
    Objective.RANGE: growth.RANGE,
}
# A few milliseconds each: between two looks at the budget, and for a better shape after the proof.
_STEPS_PER_SLICE = 10_000
_STEPS_FOR_TIES = 20_000
# What Python takes to set up a case, in steps.
_STEPS_PER_CASE = 200
_MOST_VERTICES_BEFORE_MERGING = 5_000


class Case(NamedTuple):
    """The districts in their order of growth, and the vertices pinned to the first ones."""

    districts: list[int]
    pins: list[list[int]]


def can_enumerate(problem: Problem) -> bool:
    """Whether the graph is small enough, once light branches are merged with their cut vertices."""
    size = problem.instance.graph.num_vertices
    if MOST_VERTICES < size <= _MOST_VERTICES_BEFORE_MERGING:
        size = len(contract(problem, math.floor(problem.mean_load)).weights)
    return size <= MOST_VERTICES


class Enumeration:
    """A walk, which can be taken up again, through the plans that keep pins, groups and bands.

    The graph may be in pieces, but the problem has no locks, barriers or zones. With
    `in_tolerance`, any plan within the tolerance will do, and no other.
    """

    def __init__(self, problem: Problem, *, in_tolerance: bool = False) -> None:
        self._problem, self._in_tolerance = problem, in_tolerance
        self._window = problem.tolerated_loads() if in_tolerance else (0, problem.greatest_load)
        self._extremes = math.floor(problem.mean_load), math.ceil(problem.mean_load)
        if problem.instance.graph.num_pieces == 1:
            self._extremes = load_bounds(problem)[0]
        self._labels: IntArray | None = None
        self._walk: _Walk | None = None

    def advance(
        self, budget: Budget, *, incumbent: IntArray | None, bound: int, max_steps: int | None
    ) -> Attempt:
        """Go on until the optimum is proven, the budget is spent or `max_steps` are done.

        Parameters
        ----------
        incumbent
            The best plan known, which must keep the pins and groups. If it keeps the bands too, the
            attempt holds a plan only if it is better, or as good with fewer cut edges.
        bound
            A proven bound. It comes back unchanged unless the walk ends.
        """
        problem, lightest = self._problem, self._window[0]
        is_of_use = (
            incumbent is not None and not self._in_tolerance and problem.keeps_bands(incumbent)
        )
        if is_of_use and (self._labels is None or not self._beats(self._labels, incumbent)):
            self._labels = incumbent
        if self._labels is not None:
            lightest = max(lightest, lightest_load(problem, problem.value_of(self._labels)))
        shrunk = contract(problem, lightest)
        if len(shrunk.weights) > MOST_VERTICES:
            return Attempt(labels=None, bound=bound)
        if self._walk is None or len(shrunk.weights) < len(self._walk.shrunk.weights):
            self._walk = _Walk(problem, shrunk, self._extremes, self._window)
        allowed = 2**62 if max_steps is None else max_steps
        self._labels, steps = self._walk.run(
            self._labels, bound, budget, allowed, self._in_tolerance
        )
        if self._walk.is_over and self._labels is None:
            return Attempt(labels=None, bound=None, nodes=steps, is_infeasible=True)
        if self._walk.is_over and self._labels is not None and not self._in_tolerance:
            bound = problem.value_of(self._labels)
            ties = _Walk(problem, shrunk, self._extremes, self._window, takes_ties=True)
            allowed = min(_STEPS_FOR_TIES, allowed - steps)
            self._labels, more_steps = ties.run(self._labels, bound, budget, allowed, False)
            steps += more_steps
        labels = None if self._labels is incumbent else self._labels
        return Attempt(labels=labels, bound=bound, nodes=steps)

    def _beats(self, labels: IntArray, other: IntArray | None) -> bool:
        value_of = self._problem.value_of
        return other is None or self._problem.objective.is_better(value_of(labels), value_of(other))


class _Walk:
    """The kernels' arrays for one contraction of the graph."""

    def __init__(
        self,
        problem: Problem,
        shrunk: Contraction,
        extremes: tuple[int, int],
        window: tuple[int, int],
        *,
        takes_ties: bool = False,
    ) -> None:
        self._problem, self.shrunk = problem, shrunk
        size, k = len(shrunk.weights), problem.k
        self._table = np.zeros((size, 3), dtype=np.int64)
        self._table[:, WEIGHT] = shrunk.weights
        for tails, heads in (shrunk.edges.T, shrunk.edges.T[::-1]):
            np.bitwise_or.at(self._table, (tails, heads // 64), 1 << heads % 64)
        bands = [np.bincount(shrunk.groups, weights) for weights in problem.band_weights]
        self._rules = growth.Rules(
            np.array(bands).astype(np.int64).reshape(len(bands), size),
            np.zeros((k, len(bands), 4), dtype=np.int64),
            np.array([*map(as_words, self._sets(problem.groups).values())], np.int64).reshape(
                -1, 2
            ),
        )
        self._state = np.zeros(1, dtype=growth.WALK)
        state = self._state[0]
        state["objective"], state["takes_ties"] = _OBJECTIVES[problem.objective], takes_ties
        state["floor"], state["ceiling"], state["scale"] = *window, problem.scale
        self._levels = np.zeros(k, dtype=growth.LEVEL)
        top = self._levels[0]
        top["region"], top["weight"] = as_words(list(range(size))), problem.instance.total_weight
        top["lightest"], top["heaviest"] = extremes
        # Each node on the stack has decided one more vertex of its district than the one below.
        self._stack = np.zeros(size * k + 2, dtype=growth.NODE)
        self._cases = self._all_cases()
        self._case: Case | None = next(self._cases)
        self._begin(self._case)

    @property
    def is_over(self) -> bool:
        return self._case is None

    def run(
        self, labels: IntArray | None, bound: int, budget: Budget, allowed: int, takes_any: bool
    ) -> tuple[IntArray | None, int]:
        """The best of `labels` and the plans met, and the number of steps taken."""
        problem, state = self._problem, self._state[0]
        state["bound"] = bound
        if labels is None:
            is_max_min = problem.objective is Objective.MAX_MIN
            state["best"] = -1 if is_max_min else problem.greatest_load + 1
        else:
            state["best"] = problem.value_of(labels)
            state["cut_edges"] = problem.instance.graph.count_cut_edges(labels)
        arrays = self._table, self._rules, self._state, self._levels, self._stack
        with budget.paused():
            growth.advance(*arrays, 0)  # Loads the kernel, which few solves need.
        steps = 0
        while self._case is not None and steps < allowed and not budget.is_spent:
            steps += growth.advance(*arrays, min(_STEPS_PER_SLICE, allowed - steps))
            if state["has_plan"]:
                labels, state["has_plan"] = self._saved_plan(self._case), False
            is_done = state["best"] == bound and not state["takes_ties"]
            if is_done or (takes_any and labels is not None):
                self._case = None
            elif not state["depth"] and (case := next(self._cases, None)):
                self._begin(case)
                steps = min(steps + _STEPS_PER_CASE, allowed)
            elif not state["depth"]:
                self._case = None
        return labels, steps

    def _sets(self, labels: IntArray | None) -> dict[int, list[int]]:
        """The merged vertices that have each label."""
        if labels is None:
            return {}
        named = np.unique(labels[labels != FREE]).tolist()
        return {label: self.shrunk.groups[labels == label].tolist() for label in named}

    def _all_cases(self) -> Iterator[Case]:
        """Cases that between them cover every plan."""
        problem, weights = self._problem, self.shrunk.weights
        pinned = self._sets(problem.pins)
        heavy = heavy_vertices(weights, problem.k)
        is_crowded = len(heavy) and weights[heavy[-2:]].sum() * problem.k > weights.sum()
        if is_crowded and problem.is_uniform and not pinned:
            # A district with two of these is overweight. It has the fewest choices, so goes first.
            pairs = reversed([*combinations(heavy.tolist(), 2)])
            return (Case(list(range(problem.k)), [list(pair)]) for pair in pairs)
        if problem.is_uniform and not pinned:
            return iter([Case(list(range(problem.k)), [[self._most_confined()]])])
        others = [district for district in range(problem.k) if district not in pinned]
        orders = _orders(others, problem.cars.tolist())
        return (Case([*pinned, *order], [*pinned.values()]) for order in orders)

    def _most_confined(self) -> int:
        """Of the k heaviest vertices, the one with the least ground within a district's weight.

        Its district has the fewest choices, so that growing it first fails soonest.
        """
        weights, (tails, heads) = self.shrunk.weights, self.shrunk.edges.T
        mean, count = self._problem.instance.total_weight // self._problem.k, self._problem.k
        paths = np.where(np.eye(count, len(weights)), weights, mean + 1).T
        while True:
            before = paths.copy()
            for start, end in ((tails, heads), (heads, tails)):
                np.minimum.at(paths, end, paths[start] + weights[end, None])
            if (paths == before).all():
                return int((mean + 1 - paths).clip(0).sum(axis=0).argmin())

    def _begin(self, case: Case) -> None:
        problem, levels, self._case = self._problem, self._levels, case
        for depth, pins in enumerate(case.pins):
            later = [vertex for others in case.pins[depth + 1 :] for vertex in others]
            levels["pins"][depth], levels["later_pins"][depth] = as_words(pins), as_words(later)
        backwards = problem.cars[case.districts[::-1]]
        levels["factor"], levels["cars"] = problem.factors[case.districts], backwards.cumsum()[::-1]
        levels["other_cars"] = levels["cars"] - np.minimum.accumulate(backwards)[::-1]
        for side, limits in enumerate(problem.band_limits):
            own = limits[:, case.districts].T
            self._rules.limits[..., side] = own
            self._rules.limits[..., side + 2] = own.sum(axis=0) - own.cumsum(axis=0)
        self._stack["level"][0], self._stack["move"][0] = 0, growth.BEGIN
        self._state["depth"] = 1

    def _saved_plan(self, case: Case) -> IntArray:
        # The regions are nested, so a vertex's level is one less than the number that hold it.
        groups = self.shrunk.groups
        is_held = self._levels["saved"][:, groups // 64] >> groups % 64 & 1
        return np.array(case.districts)[is_held.sum(axis=0) - 1]


def _orders(districts: list[int], cars: list[int]) -> Iterator[list[int]]:
    """An order of the districts for each order of their staffings, the best staffed first."""
    firsts = {cars[district]: district for district in reversed(districts)}
    if len(firsts) <= 1:
        yield districts
        return
    for _, first in sorted(firsts.items(), reverse=True):
        for rest in _orders([district for district in districts if district != first], cars):
            yield [first, *rest]
