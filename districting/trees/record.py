"""The best tree and the best bound of a solve, which all of its parts read and improve."""

from collections.abc import Callable

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.trees.branching.spanning import cheapest_tree
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.cost_scale import round_up


class Record:
    """Trees and bounds of one graph, in whole units.

    Attributes
    ----------
    goal
        What a tree must cost less than to be of use: the best tree's cost, or, until there is one,
        more than any tree can cost. A bound that reaches it settles the problem.
    found_by
        The part that found the best tree.
    """

    def __init__(
        self, graph: ConflictGraph, budget: Budget, report: Callable[["Record"], None] | None = None
    ) -> None:
        self.graph, self.budget, self._report = graph, budget, report
        self.tree: IntArray | None = None
        self.goal = float(np.sort(graph.costs)[::-1][: graph.num_vertices - 1].sum()) + 1
        plain = cheapest_tree(graph.num_vertices, graph.tails, graph.heads, graph.costs)
        self.bound = self.goal if plain is None else float(graph.costs[plain].sum())
        self.stage = self.found_by = ""

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.goal

    def offer(self, tree: IntArray, found_by: str) -> None:
        """Keep a conflict-free tree if it is the best."""
        cost = float(self.graph.costs[tree].sum())
        if cost < self.goal:
            self.tree, self.goal, self.found_by = tree.copy(), cost, found_by

    def raise_bound(self, bound: float | None) -> None:
        """Note the value of a relaxation, which may carry rounding error."""
        if bound is not None:
            self.prove(round_up(bound))

    def prove(self, bound: float) -> None:
        """Note that no tree is cheaper than both this whole number and the best tree."""
        self.bound = max(self.bound, min(bound, self.goal))

    def pulse(self) -> bool:
        """Report progress, from the solve's own thread, and say whether there is work to do."""
        if self._report is not None:
            self._report(self)
        return not (self.is_settled or self.budget.is_spent)
