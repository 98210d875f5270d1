"""The best matching and the best bound of one solve."""

import math

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import Graph
from districting.core.monitor import Monitor
from districting.matching.connected.problem import Problem
from districting.matching.connected.remainder import Remainder
from districting.matching.connected.search.forest import (
    arcs_of,
    best_in_forest,
    grow_forest,
    pair_greedily,
)

# Matchings count as equal if they differ by less than this share of the heaviest edge.
_TOLERANCE = 1e-6
# Beyond this, a loss is only trouble for the LP solver.
_DEEPEST_LOSS = 1e7


class Record:
    """Values and bounds are in a unit that puts the heaviest edge between 8 and 16.

    Attributes
    ----------
    whole
        The problem in that unit.
    matching
        Ids of edges in the problem's graph.
    """

    def __init__(self, problem: Problem, monitor: Monitor, heaviest: float | None = None) -> None:
        """`heaviest` sets the unit and the tolerance, in place of the heaviest edge's weight."""
        self._problem, self._monitor = problem, monitor
        heaviest = heaviest or float(problem.weights.max(initial=0))
        self._unit = math.ldexp(1, max(math.frexp(heaviest)[1] - 4, -900))
        floor = -max(_DEEPEST_LOSS, 16 * problem.graph.num_vertices) * self._unit
        self.whole = Remainder.whole(problem.graph, np.maximum(problem.weights, floor) / self._unit)
        self.tolerance = _TOLERANCE * (heaviest / self._unit or 1)
        is_whole = np.array_equal(problem.weights, problem.weights.round())
        divisor = int(np.gcd.reduce(problem.weights.astype(np.int64))) if is_whole else 0
        self._step = divisor / self._unit if divisor / self._unit > 2 * self.tolerance else 0.0
        self.matching = np.empty(0, dtype=np.int64)
        self.value, self.bound = 0.0, math.inf
        self._inside, self._outside = math.inf, -math.inf
        monitor.see_value(0.0)

    @property
    def cutoff(self) -> float:
        """What a matching must weigh to count as better."""
        return self.value + max(self.tolerance, self._step - self.tolerance)

    @property
    def is_proven(self) -> bool:
        return self.bound < self.cutoff

    @property
    def is_settled(self) -> bool:
        """Whether the matchings in focus hold no better one."""
        return min(self.bound, self._inside) < self.cutoff

    @property
    def reported_bound(self) -> float:
        """The bound in the problem's own unit."""
        if self.is_proven:
            return self._problem.value_of(self.matching)
        if self._step and math.isfinite(self.bound):
            return (self.bound + self.tolerance) // self._step * self._step * self._unit
        return self.bound * self._unit

    def focus(self, outside: float) -> None:
        """Let the bounds to come hold for only some matchings. The others are at most `outside`."""
        self._inside, self._outside = math.inf, outside

    def see_bound(self, bound: float) -> None:
        """Take a bound on the matchings in focus that reach the cutoff."""
        self._inside = min(self._inside, bound)
        self.bound = min(self.bound, max(self._inside, self._outside))
        self._report_bound()

    def see_matching(self, matching: IntArray) -> None:
        """Take a connected matching of the problem's graph."""
        value = float(self.whole.weights[matching].sum())
        if value > self.value + 1e-9 and not self.is_proven:
            self.matching, self.value = np.sort(matching), value
            self._monitor.see_value(self._problem.value_of(matching))
            self._report_bound()

    def see_part(self, remainder: Remainder, matching: IntArray) -> None:
        """Take a connected matching of a remainder, and the best of the trees folded into it."""
        if not len(remainder.folded):
            self.see_matching(remainder.origins[matching])
            return
        whole, ends = self.whole.graph, remainder.graph.edges
        is_inside = np.isin(ends, ends[matching]).all(axis=1)
        edges = np.union1d(remainder.folded, remainder.origins[is_inside])
        # The folded edges are bridges here, so every spanning forest holds them all.
        graph = Graph.from_edges(whole.num_vertices, whole.edges[edges])
        arcs, stream = arcs_of(graph, self.whole.weights[edges]), np.zeros(1, dtype=np.uint64)
        partners = np.full(graph.num_vertices, -1, dtype=np.int64)
        is_matched = np.isin(edges, remainder.origins[matching])
        pair_greedily(arcs, np.flatnonzero(is_matched[graph.edge_ids]), partners)
        forest = grow_forest(arcs, partners, np.zeros(len(partners)), 0, 0.0, stream)
        partners = best_in_forest(arcs, *forest, stream)
        self.see_matching(edges[np.unique(graph.edge_ids[partners[partners >= 0]])])

    def _report_bound(self) -> None:
        if math.isfinite(self.bound):
            self._monitor.see_bound(self.reported_bound)
