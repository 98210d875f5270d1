"""A detour to exact balance where some districts have very few vertices: get those right first.

A small district has few shapes of the right weight, and a large one has any number. Judged alike,
a small one cannot be mended, since that upsets its neighbours. So here the large ones may drift
and the smallest come first, and the large are put right once no small one is to blame.

The figures were chosen on San Francisco at k = 100, by the mean work to a proof over 16 to 24
seeds. Halving or doubling one mostly changed that by less than a factor of two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.partition.search import recipes
from districting.partition.search.draft import Draft
from districting.partition.search.goal import Goal, Rank
from districting.partition.search.recipes import Recipe, Start, grow_group

# Fewer vertices make a district small. A miss counts with the cube of how much smaller than
# `_TINY` it is, as the shapes grow few.
_FEW, _TINY = 22, 8
# For a tiny district: the blame for any miss, and for each doubling beyond `_NEAR` units of weight.
_FOR_ANY, _FOR_MORE, _NEAR = 30.0, 7.0, 5.0
# The share of its mean by which a large district may drift in one attempt, and in all.
_DRIFT, _FREE_DRIFT = 0.05, 0.1
# The blame for being out by a whole district's weight, which keeps errors from being walled in.
_FOR_A_DISTRICT = 56.0
# The walk accepts more blame as annealing does at this temperature, which makes it thrice as quick.
_HEAT = 6.0


@dataclass(frozen=True, eq=False)
class Guide(Goal):
    """Ranks plans by the small districts' blame, and then by the sum of all errors."""

    @classmethod
    def to(cls, goal: Goal, draft: Draft) -> Guide | None:
        """None unless the goal is exact balance alone, and the plan has small districts."""
        is_exact = goal.objective and (goal.high - goal.low).max() <= 4 * len(goal.low)
        if not is_exact or goal.problem.bands or draft.sizes.min() >= _FEW:
            return None
        return cls(goal.problem, goal.low, goal.high, goal.objective, goal.enough)

    def rank_with(self, totals: IntArray, sizes: IntArray) -> Rank:
        if self.is_met(totals):
            return 0, 0.0, 0.0
        return float(self._blame(totals, sizes).sum()), float(np.abs(self.errors(totals)).sum()), 0

    def ventures(self, before: Sequence[float], after: Sequence[float], random: Random) -> bool:
        """Whether to go on from a plan of the rank `after`, even if that is worse."""
        return bool(before[0]) and after[0] < before[0] + _HEAT * random.expovariate(1.0)

    def settling_windows(
        self, districts: IntArray, sizes: IntArray, recipe: Recipe
    ) -> tuple[IntArray, IntArray]:
        """Small districts are held near the mean, or they would take all that is left to share."""
        (low, high), mean = self.windows(districts), self.means[districts]
        is_small = sizes[:, None] < _FEW
        width = (recipe.leeway * (_TINY / sizes[:, None].clip(6)) ** 2).astype(np.int64)
        middle = np.clip(mean.round().astype(np.int64), low, high)
        drift = (recipe.drift * mean).astype(np.int64)
        return (
            np.where(is_small, np.maximum(low, middle - 1 - width), low - drift),
            np.where(is_small, np.minimum(high, middle + width), high + drift),
        )

    def step(
        self, draft: Draft, neighbours: list[list[int]], random: Random
    ) -> tuple[list[int], Recipe] | None:
        """Districts to redraw and how; None where an ordinary step will do."""
        is_large, districts = draft.sizes >= _FEW, range(len(neighbours))
        if (blame := self._blame(draft.totals, draft.sizes)).any():
            first = random.choices(districts, (blame**0.7).tolist())
            group = grow_group(neighbours, first, random.choice([4, 6, 8, 10]), random)
            group = recipes.with_large_district(neighbours, group, is_large, random)
            leeway, retries = random.choice([6, 15, 30]), random.choice([2, 4])
            recipe = replace(recipes.varied(random), polishes=0, retries=retries, spares_small=True)
            return group, replace(recipe, leeway=leeway, drift=_DRIFT)
        drifts = np.abs(self.errors(draft.totals)[:, 0]) * is_large
        if drifts.sum() > _DRIFT * self.means.mean() and random.random() < 0.2:
            # All the large districts that hang together are brought back at one stroke.
            among = [[other for other in some if is_large[other]] for some in neighbours]
            first = random.choices(districts, drifts.tolist())
            if len(group := grow_group(among, first, len(among), random)) > 1:
                return group, replace(recipes.FIRST, start=Start.ANNEALED, polishes=0)
        return None

    def _blame(self, totals: IntArray, sizes: IntArray) -> FloatArray:
        """For each district: its miss, and what it takes beyond its part of the remainder."""
        is_small, weights, mean = sizes < _FEW, totals[:, 0], self.means[:, 0]
        errors, parts = np.abs(self.errors(totals)[:, 0]), is_small / sizes**3
        misses = 1.0 * errors * is_small
        is_missed = misses.any()
        for sign, limit in ((1, self.low[:, 0]), (-1, self.high[:, 0])):
            taken = np.maximum(sign * (weights - limit), 0) * is_small
            remainder = max(0, sign * int(weights.sum() - limit.sum()))
            if is_missed or taken.sum() > remainder:
                misses += np.maximum(taken - remainder * parts / parts.sum(), 0)
        gross = np.maximum(errors / mean - _FREE_DRIFT * ~is_small, 0)
        fine = _FOR_ANY * (misses > 0) + _FOR_MORE * np.log2(1 + misses / _NEAR)
        return fine * (_TINY / sizes) ** 3 + _FOR_A_DISTRICT * gross
