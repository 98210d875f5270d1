"""Samer and Haugland's Lagrangean decomposition into a spanning tree and a stable set.

For any multipliers, the cheapest tree at ``costs - multipliers`` and the cheapest stable set at
``multipliers`` together cost no more than a conflict-free tree.
"""

import math
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import BoolArray, FloatArray
from districting.core.budget import Budget
from districting.trees.branching.spanning import cheapest_tree
from districting.trees.cost_scale import round_up
from districting.trees.models.stable_sets import StableSet, StableSets
from districting.trees.record import Record
from districting.trees.search.heuristic import Heuristic

_LEAST_ASCENT = 0.01
_FIRST_STEP, _LAST_STEP = 0.1, 0.002
_FAILURES_PER_SHRINK = 8
_NEWEST = 0.1


@dataclass(frozen=True, eq=False)
class Split:
    """Both subproblems' answers at some multipliers, and the bound that they give."""

    multipliers: FloatArray
    tree: BoolArray
    stable: StableSet
    bound: float

    @property
    def slope(self) -> FloatArray:
        """The subgradient; zero where no stable set was found."""
        members = self.tree if self.stable.members is None else self.stable.members
        return members.astype(np.float64) - self.tree


class Decomposition:
    """Raises the bound, and feeds the heuristic with what the subproblems find.

    Attributes
    ----------
    best
        The split with the highest bound.
    is_cut_short
        Whether a limit ended a subproblem or the Volume Algorithm.
    """

    def __init__(
        self, record: Record, stable_sets: StableSets, heuristic: Heuristic | None, first: StableSet
    ) -> None:
        """Start where the multipliers are the costs, at which `first` is the stable set."""
        self._record, self._graph = record, record.graph
        self._stable_sets, self._heuristic = stable_sets, heuristic
        self.best = self._split(self._graph.costs, first)
        self.is_cut_short = False

    def evaluate(self, multipliers: FloatArray) -> Split:
        """Solve both subproblems. No one solve may take more than half of the time left."""
        budget = self._record.budget
        stable = self._stable_sets.solve(multipliers, budget.share(budget.remaining / 2))
        self.is_cut_short |= not stable.is_complete
        return self._keep(self._split(multipliers, stable))

    def ascend(self, budget: Budget) -> None:
        """Follow the first maximal ascent direction (Theorems 9 and 10) for as long as one exists.

        Both subproblems' answers stay optimal through a step, so neither is solved again.
        """
        is_rising = self.best.stable.is_complete
        while is_rising:
            is_rising = False
            for edge in np.flatnonzero(self.best.slope).tolist():
                if budget.is_spent or self.is_finished:
                    return
                rise = self._ascent(edge, budget)
                if rise > _LEAST_ASCENT:
                    multipliers = self.best.multipliers.copy()
                    multipliers[edge] += rise * self.best.slope[edge]
                    tree, stable = self.best.tree, self.best.stable
                    self._keep(Split(multipliers, tree, stable, self.best.bound + rise))
                    is_rising = True

    def run_volume(self) -> None:
        """Barahona and Anbil's Volume Algorithm: step along an average of the subgradients."""
        record, direction, step, failures = self._record, self.best.slope, _FIRST_STEP, 0
        reach = self._graph.cost_spread() * self._graph.num_vertices / 4
        while step > _LAST_STEP and not self.is_finished:
            if record.budget.is_spent:
                self.is_cut_short = True
                return
            centre = self.best
            norm = max(float(direction @ direction), 0.1)
            length = step * min(record.goal - centre.bound, reach) / norm
            split = self.evaluate(centre.multipliers + length * direction)
            if split.bound > centre.bound + _LEAST_ASCENT / 10:
                failures = 0
                if split.slope @ direction >= 0:
                    step = min(2.0, 1.5 * step)
            else:
                failures += 1
                if failures % _FAILURES_PER_SHRINK == 0:
                    step /= 2
            direction = direction + _NEWEST * (split.slope - direction)

    @property
    def is_finished(self) -> bool:
        """Whether the bound has met the best tree, or shown that there is none."""
        return round_up(self.best.bound) >= self._record.goal

    def _ascent(self, edge: int, budget: Budget) -> float:
        """The lesser of what it costs the tree and the stable set to change their mind."""
        split = self.best
        prices, is_in_tree = self._graph.costs - split.multipliers, bool(split.tree[edge])
        steered = prices.copy()
        steered[edge] = prices.max() + 1 if is_in_tree else prices.min() - 1
        other = self._tree(steered)
        tree_rise = prices @ other - prices @ split.tree if other[edge] != is_in_tree else math.inf
        if tree_rise <= _LEAST_ASCENT:
            return 0.0
        forced = self._stable_sets.solve(split.multipliers, budget, (edge, is_in_tree))
        stable_rise = forced.bound - float(split.multipliers[split.stable.members].sum())
        return float(min(tree_rise, stable_rise, self._record.goal - split.bound))

    def _tree(self, prices: FloatArray) -> BoolArray:
        graph, members = self._graph, np.zeros(len(prices), dtype=np.bool_)
        members[cheapest_tree(graph.num_vertices, graph.tails, graph.heads, prices)] = True
        return members

    def _split(self, multipliers: FloatArray, stable: StableSet) -> Split:
        prices = self._graph.costs - multipliers
        tree = self._tree(prices)
        if self._heuristic is not None and stable.members is not None:
            self._heuristic.feed(stable.members + 0.5 * tree)
            self._heuristic.feed(tree + 0.5 * stable.members)
        return Split(multipliers, tree, stable, float(prices @ tree) + stable.bound)

    def _keep(self, split: Split) -> Split:
        if split.bound > self.best.bound:
            self.best = split
            self._record.raise_bound(split.bound)
        self._record.pulse()
        return split
