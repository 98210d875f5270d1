"""What the search aims at, and how far from it a plan is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.partition.options import Objective
from districting.partition.problem import Problem
from districting.partition.search.recipes import Recipe

Rank = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Goal:
    """Windows for the districts' totals, and the objective value that is good enough.

    Totals and windows have a row per district: its weight, then its sum in each band. With no
    `objective`, the windows themselves are the goal, as they are for a tolerance.
    """

    problem: Problem
    low: IntArray
    high: IntArray
    objective: Objective | None = None
    enough: int = 0

    @classmethod
    def within(cls, problem: Problem) -> Goal:
        """Aim at the problem's tolerance."""
        return cls._with_bands(problem, *problem.weight_limits(*problem.tolerated_loads()))

    @classmethod
    def at_bound(cls, problem: Problem, bound: int, extremes: tuple[int, int]) -> Goal:
        """Aim at the bound. `extremes` bound the least and the greatest load of any plan."""
        low, high = problem.weight_limits(*extremes)
        least, most = problem.weight_limits(bound, bound)
        total = problem.instance.total_weight
        if problem.objective is Objective.MAX_MIN:
            low, high = least, np.maximum(high, least + (total - int(least.sum())))
        elif problem.objective is Objective.MIN_MAX:
            # A huge vertex leaves the rest free under min-max, but a planner wants them even too.
            forced = most - (int(most.sum()) - total)
            low, high = np.where(forced >= low - problem.k, np.minimum(low, forced), low), most
        goal = cls._with_bands(problem, low, high)
        return replace(goal, objective=problem.objective, enough=bound)

    @classmethod
    def _with_bands(cls, problem: Problem, low: IntArray, high: IntArray) -> Goal:
        lows, highs = problem.band_limits
        return cls(problem, np.column_stack([low, *lows]), np.column_stack([high, *highs]))

    def windows(self, districts: IntArray) -> tuple[IntArray, IntArray]:
        """The windows of some districts, none of them empty."""
        low, high = self.low[districts], self.high[districts]
        return np.minimum(low, high), np.maximum(low, high)

    def errors(self, totals: IntArray) -> IntArray:
        """How far each total is above its window, or below it (negative)."""
        return np.where(totals < self.low, totals - self.low, np.maximum(totals - self.high, 0))

    @cached_property
    def means(self) -> FloatArray:
        """Each district's fair share of the weight and of each band, and at least 1."""
        problem = self.problem
        sums = [problem.instance.total_weight, *problem.band_weights.sum(axis=1)]
        return np.maximum(np.outer(problem.cars / problem.cars.sum(), sums), 1.0)

    def rank(self, totals: IntArray) -> Rank:
        """Lower is better, and the goal is met if the first two are zero.

        Those are the gap in balance and the bands' squared relative errors. A tolerance comes
        before the bands, and the bands before an objective. The third, the squared errors of the
        weights, shows progress while the gap stands.
        """
        errors = self.errors(totals)
        if self.objective is None and not errors.any():
            return 0, 0.0, 0.0
        squares = float(np.square(errors[:, 0], dtype=np.float64).sum())
        bands = float(np.square(errors / self.means)[:, 1:].sum()) if self.problem.bands else 0.0
        if self.objective is None:
            return int(np.abs(errors[:, 0] * self.problem.factors).max()), bands, squares
        value = self.objective.value_of(*self._extremes(totals))
        gap = abs(value - self.enough) if self.objective.is_better(self.enough, value) else 0
        return bands, gap, squares

    def rank_with(self, totals: IntArray, sizes: IntArray) -> Rank:
        """The rank of a plan whose districts have so many vertices."""
        return self.rank(totals)

    def settling_windows(
        self, districts: IntArray, sizes: IntArray, recipe: Recipe
    ) -> tuple[IntArray, IntArray]:
        """The windows into which an attempt settles districts of so many vertices."""
        return self.windows(districts)

    def is_met(self, totals: IntArray) -> bool:
        return not any(self.rank(totals)[:2])

    def settling_for(self, totals: IntArray) -> Goal:
        """The goal of being as balanced as these totals, so that only shape is left to gain."""
        low, high, enough = self.low.copy(), self.high.copy(), self.enough
        if self.rank(totals)[0 if self.objective is None else 1]:
            extremes = self._extremes(totals)
            least, most = self.problem.weight_limits(*extremes)
            low[:, 0], high[:, 0] = np.minimum(low[:, 0], least), np.maximum(high[:, 0], most)
            enough = self.objective.value_of(*extremes) if self.objective else 0
        errors = np.abs(self.errors(totals))
        worst = np.maximum(self.means * (errors / self.means).max(axis=0), errors).astype(np.int64)
        low[:, 1:] -= worst[:, 1:]
        high[:, 1:] += worst[:, 1:]
        return replace(self, low=low, high=high, enough=enough)

    def _extremes(self, totals: IntArray) -> tuple[int, int]:
        loads = (totals[:, 0] * self.problem.factors).tolist()
        return min(loads), max(loads)
