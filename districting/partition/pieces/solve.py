"""Solve a problem whose graph is in pieces: share out the districts, and solve each piece alone.

What is learnt of a piece may show that another sharing could do better, which is then tried too.
The bound holds for every sharing.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.result import OnProgress
from districting.partition.bounds.windows import Fits, best_window
from districting.partition.exact.enumeration import Enumeration, can_enumerate
from districting.partition.options import Method, Objective
from districting.partition.pieces.ground import Ground, joined_groups, merge, open_ground, within
from districting.partition.pieces.sharing import Share, Sharing, Sharings
from districting.partition.problem import FREE, Part, Problem
from districting.partition.rules import around
from districting.partition.strategy import Outcome, Settings, Strategy

# Later sharings promise less and less, and each costs a solve of two pieces or more.
_MOST_SHARINGS = 8
# About a third of a second: the pieces have had their own solves, so this is for tiny graphs.
_MOST_ENUMERATION_STEPS = 2_000_000
# The share of a tolerance by which a plan that must miss it may miss it further, for shape's sake.
_LEEWAY = 0.1


def solve_ground(
    part: Problem, settings: Settings, budget: Budget, on_progress: OnProgress | None
) -> Outcome:
    """Solve a problem that has no locks, barriers or zones left."""
    if part.groups is None and part.instance.graph.num_pieces == 1:
        return Strategy(part, settings, budget, on_progress).run()
    return _Pieces(part, settings, budget, on_progress).run()


def plan_of(
    problem: Problem, settings: Settings, budget: Budget, on_progress: OnProgress | None = None
) -> IntArray | None:
    """Just a plan of any problem, if one is found."""
    ground = open_ground(problem)
    if not isinstance(ground, Ground) or ground.part is None:
        return None
    labels = solve_ground(ground.part, settings, budget, on_progress).labels
    return None if labels is None else ground.labels_of_whole(labels, problem.pins)


@dataclass(frozen=True, eq=False)
class _Solved:
    """A piece with one share. Windows are asked about in loads `ratio` times its own."""

    problem: Part
    outcome: Outcome
    ratio: int

    def may_fit(self, low: int, high: int, has_bands: bool) -> bool:
        outcome, window = self.outcome, self.problem.window
        if self.problem.bands and not has_bands:
            return not outcome.is_infeasible
        low, high = -(-low // self.ratio), high // self.ratio
        is_refuted = outcome.refutes_tolerance and window[0] <= low and high <= window[1]
        is_refuted |= outcome.is_infeasible or outcome.refutes_bands
        return not is_refuted and low <= outcome.extremes[0] and outcome.extremes[1] <= high

    def fits(self, low: int, high: int, has_bands: bool) -> bool:
        labels = self.outcome.labels
        if labels is None or (has_bands and not self.problem.keeps_bands(labels)):
            return False
        lightest, heaviest = self.problem.extremes_of(labels)
        return low <= lightest * self.ratio and heaviest * self.ratio <= high


class _Pieces:
    def __init__(
        self, part: Problem, settings: Settings, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self._part, self._settings, self._budget = part, settings, budget
        self._on_progress = on_progress
        self._sharings = Sharings(part)
        self._solved: dict[tuple[int, Share], _Solved] = {}
        self._outcome = Outcome(method=settings.method.value, bound=0)

    def run(self) -> Outcome:
        outcome = self._outcome
        if self._part.groups is None:
            self._try_sharings()
        elif joined := joined_groups(self._part):
            # Other paths may do better, so nothing that is proven with these ones holds.
            self._keep(plan_of(joined, self._settings, self._budget, self._on_progress))
        self._note_proofs()
        if self._settings.method is Method.AUTO and can_enumerate(self._part):
            self._enumerate()
        cuts = sum(
            (Counter(solved.outcome.cuts) for solved in self._solved.values()), Counter[str]()
        )
        nodes = sum(solved.outcome.nodes for solved in self._solved.values())
        return replace(outcome, nodes=outcome.nodes + nodes, cuts=dict(cuts))

    def _try_sharings(self) -> None:
        part, outcome = self._part, self._outcome
        for _ in range(_MOST_SHARINGS):
            count = len(self._solved)
            sharing = self._choose(True) or self._choose(False)
            if sharing is None:
                return
            self._keep(self._solve(sharing))
            self._note_proofs()
            if self._budget.is_spent and outcome.labels is not None:
                return
            if len(self._solved) == count or self._is_settled:
                return
            if outcome.refutes_tolerance and self._keeps_bands and part.tolerance:
                return

    def _choose(self, has_bands: bool) -> Sharing | None:
        def admits(piece: int, share: Share, low: int, high: int) -> bool:
            solved = self._solved.get((piece, share))
            return solved is None or solved.fits(low, high, has_bands)

        return self._sharings.choose(admits, has_bands)

    def _may_fit(self, has_bands: bool) -> Fits:
        def admits(piece: int, share: Share, low: int, high: int) -> bool:
            solved = self._solved.get((piece, share))
            return solved is None or solved.may_fit(low, high, has_bands)

        return self._sharings.may_fit(admits, has_bands)

    def _solve(self, sharing: Sharing) -> IntArray | None:
        """Each piece gets time by its number of districts, and passes on what it does not use."""
        part, labels = self._part, np.full(len(self._sharings.pieces), FREE)
        all_districts = self._sharings.districts_of(sharing.shares)
        waiting = {
            piece: len(districts) - 1
            for piece, districts in enumerate(all_districts)
            if (piece, sharing.shares[piece]) not in self._solved
        }
        for piece, districts in enumerate(all_districts):
            is_inside, key = self._sharings.pieces == piece, (piece, sharing.shares[piece])
            if piece in waiting:
                problem = merge(part, np.where(is_inside, is_inside.cumsum() - 1, FREE), districts)
                problem = within(problem, *self._window(problem, sharing), part.scale)
                share = waiting[piece] / max(sum(waiting.values()), 1)
                settings = self._settings.share(len(districts) / part.k)
                if not waiting.pop(piece):
                    settings = replace(settings, method=Method.AUTO)
                budget = self._budget.share(self._budget.remaining * share)
                outcome = Strategy(problem, settings, budget, self._on_progress).run()
                self._solved[key] = _Solved(problem, outcome, part.scale // problem.scale)
            if (found := self._solved[key].outcome.labels) is None:
                return None
            labels[is_inside] = districts[found]
        return labels

    def _window(self, piece: Part, sharing: Sharing) -> tuple[int, int]:
        """The tolerance. A piece too far out is kept as near its own mean, and to the others."""
        part = self._part
        (low, high), mean = part.tolerated_loads(), piece.mean_per_car(piece.instance.weights)
        if low <= mean * part.scale <= high:
            return low, high
        leeway = int(_LEEWAY * (high - low) / 2)
        low, high = min(low, sharing.window[0] - leeway), max(high, sharing.window[1] + leeway)
        own = around(mean * part.scale, part.tolerance)
        return max(low, math.ceil(own[0])), min(high, math.floor(own[1]))

    def _keep(self, labels: IntArray | None) -> None:
        plans = [plan for plan in (self._outcome.labels, labels) if plan is not None]
        self._outcome.labels = min(plans, key=self._rank, default=None)

    def _rank(self, labels: IntArray) -> tuple[bool, int, int]:
        part = self._part
        (low, high), (lightest, heaviest) = part.tolerated_loads(), part.extremes_of(labels)
        miss = max(0, low - lightest, heaviest - high) if part.tolerance else 0
        sign = -1 if part.objective is Objective.MAX_MIN else 1
        return not part.keeps_bands(labels), miss, sign * part.value_of(labels)

    @property
    def _keeps_bands(self) -> bool:
        return self._outcome.labels is not None and self._part.keeps_bands(self._outcome.labels)

    @property
    def _is_settled(self) -> bool:
        part, labels = self._part, self._outcome.labels
        if labels is None or not self._keeps_bands:
            return False
        if part.tolerance:
            return part.keeps_tolerance(labels)
        return part.value_of(labels) == self._outcome.bound

    def _note_proofs(self) -> None:
        part, outcome, widest = self._part, self._outcome, self._part.greatest_load
        with_bands, without = self._may_fit(True), self._may_fit(False)
        outcome.is_infeasible = not without(0, widest)
        outcome.refutes_bands = bool(part.bands) and not with_bands(0, widest)
        fits = without if outcome.refutes_bands else with_bands
        outcome.refutes_tolerance = not fits(*part.tolerated_loads())
        window = best_window(part, with_bands if self._keeps_bands else without)
        outcome.bound = part.objective.value_of(*window)

    def _enumerate(self) -> None:
        """Settle on a small graph what the pieces' own solves cannot: a range, or loose groups."""
        part, outcome = self._part, self._outcome
        if self._is_settled or outcome.is_infeasible:
            return
        if not outcome.refutes_bands:
            if part.tolerance and not outcome.refutes_tolerance:
                outcome.refutes_tolerance = self._advance(part, in_tolerance=True)
            if not (part.tolerance and self._keeps_bands) and self._advance(
                part, in_tolerance=False
            ):
                outcome.is_infeasible, outcome.refutes_bands = not part.bands, bool(part.bands)
                outcome.refutes_tolerance = not self._may_fit(False)(*part.tolerated_loads())
        if outcome.labels is None and part.bands:
            outcome.is_infeasible = self._advance(replace(part, bands=()), in_tolerance=False)

    def _advance(self, problem: Problem, *, in_tolerance: bool) -> bool:
        """Look for a better plan, and say whether it is proven that there is none at all."""
        outcome = self._outcome
        attempt = Enumeration(problem, in_tolerance=in_tolerance).advance(
            self._budget,
            incumbent=outcome.labels,
            bound=outcome.bound,
            max_steps=_MOST_ENUMERATION_STEPS,
        )
        self._keep(attempt.labels)
        outcome.nodes += attempt.nodes
        if attempt.bound is not None and self._keeps_bands:
            outcome.bound = attempt.bound
        return attempt.is_infeasible
