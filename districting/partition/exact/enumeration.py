"""The exact method for small graphs: try every plan that could beat the best one known."""

from functools import cache
from itertools import combinations

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.bounds.combinatorial import forced_groups, weight_bounds
from districting.partition.bounds.heavy_vertices import heavy_vertices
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
_MOST_VERTICES_BEFORE_MERGING = 5_000

# The vertices pinned to each district, for the districts that are grown first.
Case = list[list[int]]


@cache
def prepare() -> None:
    """Load the kernels, or compile them, so that no solve's clock has to count that."""
    instance = Instance(Graph.from_edges(3, [(0, 1), (1, 2)]), np.ones(3, dtype=np.int64))
    Enumeration(Problem(instance, 2)).advance(Budget(3600), incumbent=None, bound=1, max_steps=1)


def can_enumerate(problem: Problem) -> bool:
    """Whether the graph is small enough, once light branches are merged with their cut vertices."""
    instance, k = problem.instance, problem.k
    size = instance.graph.num_vertices
    if MOST_VERTICES < size <= _MOST_VERTICES_BEFORE_MERGING:
        size = int(forced_groups(instance, k, instance.total_weight // k).max()) + 1
    return size <= MOST_VERTICES and not problem.locked


class Enumeration:
    """A walk through the plans of a problem without locks, which can be taken up again."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._extremes = weight_bounds(problem.instance, problem.k)
        self._labels: IntArray | None = None
        self._walk: _Walk | None = None

    def advance(
        self, budget: Budget, *, incumbent: IntArray | None, bound: int, max_steps: int | None
    ) -> Attempt:
        """Go on until the optimum is proven, the budget is spent or `max_steps` are done.

        Parameters
        ----------
        incumbent
            The best plan known, which must keep the pins. The attempt holds a plan only if it is
            better, or as good with fewer cut edges.
        bound
            A proven bound. It comes back unchanged unless the walk ends.
        """
        problem = self._problem
        if incumbent is not None and (
            self._labels is None or not self._beats(self._labels, incumbent)
        ):
            self._labels = incumbent
        shrunk = contract(problem, None if self._labels is None else problem.value_of(self._labels))
        if len(shrunk.weights) > MOST_VERTICES:
            return Attempt(labels=None, bound=bound)
        if self._walk is None or len(shrunk.weights) < len(self._walk.shrunk.weights):
            self._walk = _Walk(problem, shrunk, self._extremes)
        allowed = 2**62 if max_steps is None else max_steps
        self._labels, steps = self._walk.run(self._labels, bound, budget, allowed)
        if self._walk.is_over:
            if self._labels is None:
                return Attempt(labels=None, bound=None, nodes=steps, is_infeasible=True)
            bound = problem.value_of(self._labels)
            ties = _Walk(problem, shrunk, self._extremes, takes_ties=True)
            allowed = min(_STEPS_FOR_TIES, allowed - steps)
            self._labels, more_steps = ties.run(self._labels, bound, budget, allowed)
            steps += more_steps
        labels = None if self._labels is incumbent else self._labels
        return Attempt(labels=labels, bound=bound, nodes=steps)

    def _beats(self, labels: IntArray, other: IntArray) -> bool:
        problem = self._problem
        return problem.objective.is_better(problem.value_of(labels), problem.value_of(other))


class _Walk:
    """The kernels' arrays for one contraction of the graph."""

    def __init__(
        self,
        problem: Problem,
        shrunk: Contraction,
        extremes: tuple[int, int],
        *,
        takes_ties: bool = False,
    ) -> None:
        self._problem, self.shrunk = problem, shrunk
        size, k = len(shrunk.weights), problem.k
        self._table = np.zeros((size, 3), dtype=np.int64)
        self._table[:, WEIGHT] = shrunk.weights
        for tails, heads in (shrunk.edges.T, shrunk.edges.T[::-1]):
            np.bitwise_or.at(self._table, (tails, heads // 64), 1 << heads % 64)
        self._state = np.zeros(1, dtype=growth.WALK)
        self._state["objective"], self._state["takes_ties"] = (
            _OBJECTIVES[problem.objective],
            takes_ties,
        )
        self._levels = np.zeros(k, dtype=growth.LEVEL)
        top = self._levels[0]
        top["region"], top["weight"] = as_words(list(range(size))), problem.instance.total_weight
        top["lightest"], top["heaviest"] = extremes
        # Each node on the stack has decided one more vertex of its district than the one below.
        self._stack = np.zeros(size * k + 2, dtype=growth.NODE)
        pinned = (
            [] if problem.pins is None else np.unique(problem.pins[problem.pins != FREE]).tolist()
        )
        self._districts = np.array(pinned + sorted(set(range(k)) - set(pinned)))
        self._cases = self._list_cases(pinned)

    @property
    def is_over(self) -> bool:
        return not self._cases and not self._state["depth"][0]

    def run(
        self, labels: IntArray | None, bound: int, budget: Budget, allowed: int
    ) -> tuple[IntArray | None, int]:
        """The best of `labels` and the plans met, and the number of steps taken."""
        problem, state = self._problem, self._state[0]
        state["bound"], state["has_plan"] = bound, False
        if labels is None:
            is_max_min = problem.objective is Objective.MAX_MIN
            state["best"] = -1 if is_max_min else problem.instance.total_weight + 1
        else:
            state["best"] = problem.value_of(labels)
            state["cut_edges"] = problem.instance.graph.count_cut_edges(labels)
        arrays = self._table, self._state, self._levels, self._stack
        steps = 0
        while not self.is_over and steps < allowed and not budget.is_spent:
            if not state["depth"]:
                self._begin(self._cases.pop())
            steps += growth.advance(*arrays, min(_STEPS_PER_SLICE, allowed - steps))
        return (self._saved_plan() if state["has_plan"] else labels), steps

    def _list_cases(self, pinned: list[int]) -> list[Case]:
        """Cases that between them cover every plan, the first to try at the end."""
        problem, weights = self._problem, self.shrunk.weights
        if pinned:
            return [[self.shrunk.groups[problem.pins == district].tolist() for district in pinned]]
        heavy = heavy_vertices(weights, problem.k)
        if len(heavy) and weights[heavy[-2:]].sum() * problem.k > weights.sum():
            # A district with two of these is overweight. It has the fewest choices, so goes first.
            return [[list(pair)] for pair in combinations(heavy.tolist(), 2)]
        return [[]]

    def _begin(self, case: Case) -> None:
        for depth, pins in enumerate(case):
            later = [vertex for others in case[depth + 1 :] for vertex in others]
            self._levels["pins"][depth] = as_words(pins)
            self._levels["later_pins"][depth] = as_words(later)
        self._stack["level"][0], self._stack["move"][0] = 0, growth.BEGIN
        self._state["depth"] = 1

    def _saved_plan(self) -> IntArray:
        # The regions are nested, so a vertex's level is one less than the number that hold it.
        groups = self.shrunk.groups
        is_held = self._levels["saved"][:, groups // 64] >> groups % 64 & 1
        return self._districts[is_held.sum(axis=0) - 1]
