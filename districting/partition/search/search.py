"""The search: walkers in rounds, first for balance and then for shape.

Rounds are measured in work and not in time, and the walkers meet only between rounds. So the
plan depends on the seed alone, unless the clock ends a phase.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from itertools import chain, cycle
from typing import TypeVar

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.partition.problem import FREE, Problem
from districting.partition.search import recipes
from districting.partition.search.draft import Draft, Walk, merge
from districting.partition.search.goal import Goal
from districting.partition.search.guide import Guide
from districting.partition.search.shape import Shape
from districting.partition.search.walker import Walker

SECOND = 1e9
_PAIR = 2
# These were set by judgement. From `_MANY_DISTRICTS` on the walkers share one plan, and each needs
# some districts to itself or their changes collide.
_MANY_DISTRICTS, _DISTRICTS_PER_WALKER = 14, 12
_SHORTEST_ROUND, _LONGEST_ROUND = 0.001 * SECOND, 0.04 * SECOND
_PATIENCE_PER_DISTRICT = 0.01 * SECOND
_TRIES_AT_PINS, _REAL_GAIN = 20, 0.8
# Tried on San Francisco at k = 100: which rounds follow a guide, where there is one; and the work
# for each district within which a guided plan must come a fifth nearer, or be begun afresh.
_GUIDANCE, _GUIDED_PATIENCE = (True, True, True, False), 0.004 * SECOND
# On sixteen neighbourhoods a fourth stage gained nothing, and some heat about half a percent.
_RACE_SHARE, _RACE_STAGES, _RACE_HEAT = 0.8, 3, 0.5
_FAR = (math.inf, math.inf)

_Outcome = TypeVar("_Outcome")


def shape_work(problem: Problem) -> float:
    """The work that shape is worth: more for more districts and larger ones, and where it is asked.

    The figures keep a neighbourhood's solve near half a second, and the largest within the
    default time limit.
    """
    size = problem.instance.graph.num_vertices
    work = (0.2 + 0.035 * problem.k) * SECOND * min(1.0, size / 600) ** 1.3
    is_about_shape = problem.tolerance or problem.start is not None
    # A graph that outgrows the processor's cache takes longer over the same work.
    most = float(np.interp(size, (20_000, 100_000), (4, 2.2))) * SECOND
    return min(work * (3 if is_about_shape else 1), most)


def _count_walkers(problem: Problem) -> int:
    """By the problem and not by the machine's cores, so that a seed gives one plan everywhere.

    On a small graph the time goes to Python, which more threads cannot share.
    """
    if problem.instance.graph.num_vertices < 2000:
        return _PAIR
    return 8 if problem.k >= 8 * _DISTRICTS_PER_WALKER else 4


class Search:
    """A search that can be resumed, and given better plans and goals between its runs.

    Parameters
    ----------
    on_plan
        Called, from any thread, with the districts' weights in plans that keep the bands.
    on_pulse
        Called from the caller's thread several times a second.
    """

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        seed: int,
        on_plan: Callable[[IntArray], None],
        on_pulse: Callable[[], None],
    ) -> None:
        self.goal = goal
        self.best: Draft | None = None
        self._problem, self._on_plan, self._on_pulse = problem, on_plan, on_pulse
        self._halted = np.zeros(1, dtype=np.bool_)
        self._generator = np.random.default_rng(seed)
        shape = Shape(problem, self._generator)
        self._walkers = [
            Walker(problem, shape, generator, self._halted)
            for generator in self._generator.spawn(_count_walkers(problem))
        ]
        threads = min(len(self._walkers), max(os.cpu_count() or 1, _PAIR))
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="search")
        self._crew = self._walkers[: max(_PAIR, problem.k // _DISTRICTS_PER_WALKER)]
        self._drafts: list[Draft] = []
        self._improved_at = [0] * _PAIR
        self._begun_at = [0] * _PAIR
        self._gap_narrowed_at = 0
        self._guidance, self._least_guided = cycle(_GUIDANCE), _FAR
        self._milestones = [_FAR] * _PAIR

    def __enter__(self) -> Search:
        return self

    def __exit__(self, *_: object) -> None:
        self._halted[0] = True
        self._pool.shutdown()

    @property
    def work(self) -> int:
        """The work done so far, as the time that it takes on two cores."""
        return sum(walker.work for walker in self._walkers) // _PAIR

    @property
    def idle_work(self) -> int:
        """The work done since the search last came nearer to the goal."""
        return self.work - self._gap_narrowed_at

    @property
    def is_balanced(self) -> bool:
        return self.best is not None and self.goal.is_met(self.best.totals)

    @property
    def keeps_start(self) -> bool:
        """Whether the best plan is the problem's starting plan, wherever that names a district."""
        start = self._problem.start
        if start is None or self.best is None:
            return False
        return bool(((self.best.labels == start) | (start == FREE)).all())

    def offer(self, labels: IntArray) -> None:
        """Take up a plan that was found elsewhere, if it is better."""
        self._keep(self._walkers[0].draft_of(labels))

    def begin(self, budget: Budget) -> None:
        """Draw the first plans. There is one even if the budget is spent, pins permitting."""
        for _ in range(_TRIES_AT_PINS):
            found = self._together(budget, [partial(self._begin, w) for w in self._walkers[:_PAIR]])
            drafts = [draft for draft in found if draft is not None]
            if drafts:
                self._drafts = [drafts[0], drafts[-1]]
            for draft in drafts:
                self._keep(draft)
            if drafts or budget.is_spent:
                return

    def balance(self, budget: Budget, work: float) -> None:
        """Go on towards the goal for about this much work."""
        if self.best is None:
            return
        self._drafts = self._drafts or [self.best] * _PAIR
        end = self.work + work
        while self.work < end and not self.is_balanced and not budget.is_spent:
            length = min(max(self.work / 8, _SHORTEST_ROUND), _LONGEST_ROUND)
            if self._problem.k < _MANY_DISTRICTS:
                self._balance_apart(budget, partial(self._balance, length))
            elif (guide := Guide.to(self.goal, self.best)) and next(self._guidance):
                self._balance_apart(budget, partial(self._follow, guide, length))
                if min(self._milestones) < self._least_guided:
                    self._least_guided, self._gap_narrowed_at = min(self._milestones), self.work
            else:
                each = min(length, _LONGEST_ROUND / 4) * _PAIR / len(self._crew)
                tasks = [partial(w.balance, self.best, self.goal, each) for w in self._crew]
                self._keep(merge(self.goal, self._together(budget, tasks)))

    def polish(self, budget: Budget, work: float) -> None:
        """Improve the best plan's shape for about this much work, losing none of its balance."""
        if self.best is None:
            return
        self.goal = self.goal.settling_for(self.best.totals)
        end = self.work + work
        if self._problem.k < _MANY_DISTRICTS:
            self._race(budget, work * _RACE_SHARE)
        # A round holds several attempts, or walkers would mostly wait for each other.
        district_size = len(self.best.labels) / self._problem.k
        length = min(work / 8, _LONGEST_ROUND * max(1.0, district_size / 1500))
        while self.work < end and not budget.is_spent:
            tasks = [
                partial(walker.polish, self.best, self.goal, length * _PAIR / len(self._crew), side)
                for walker, side in zip(self._crew, self._sides(self.best), strict=True)
            ]
            self._keep(merge(self.goal, self._together(budget, tasks)))

    def _race(self, budget: Budget, work: float) -> None:
        """Let rival layouts compete, dropping the worse half after each round of polishing."""
        assert self.best is not None
        walkers, each_stage = self._walkers, _PAIR * work / (_RACE_STAGES + 1)
        tasks = [partial(self._rivals, walker, each_stage / len(walkers)) for walker in walkers]
        field = [self.best, *chain.from_iterable(self._together(budget, tasks))]
        for stage in range(_RACE_STAGES, 0, -1):
            field = sorted(field, key=lambda draft: draft.rank(self.goal))[: 2**stage]
            # Walkers that would be idle take further tries at the leaders.
            field = (field * len(walkers))[: -(-len(field) // len(walkers)) * len(walkers)]
            heats = [
                partial(
                    self._polish_each, walker, field[index :: len(walkers)], each_stage / len(field)
                )
                for index, walker in enumerate(walkers)
            ]
            field = list(chain.from_iterable(self._together(budget, heats)))
        for draft in field:
            self._keep(draft)

    def _rivals(self, walker: Walker, work: float) -> list[Draft]:
        drafts, end = [], walker.work + work
        while walker.work < end and not walker.is_halted:
            drafts.append(walker.begin(self.goal, recipes.RIVAL))
        return [draft for draft in drafts if draft is not None]

    def _polish_each(self, walker: Walker, drafts: list[Draft], work: float) -> list[Draft]:
        everywhere = list(range(self._problem.k))
        return [
            walker.polish(draft, self.goal, work, everywhere, _RACE_HEAT).draft for draft in drafts
        ]

    def _sides(self, draft: Draft) -> list[list[int]]:
        """Share the districts among the crew, by their distance from a random one."""
        neighbours = self._walkers[0].neighbours(draft)
        order = [int(self._generator.integers(self._problem.k))]
        seen = set(order)
        for district in order:
            order += [other for other in neighbours[district] if other not in seen]
            seen.update(neighbours[district])
        return [side.tolist() for side in np.array_split(order, len(self._crew))]

    def _begin(self, walker: Walker) -> Draft | None:
        draft = walker.begin(self.goal, recipes.FIRST)
        if draft is not None:
            self._report(draft)
        return draft

    def _balance_apart(self, budget: Budget, walk: Callable[[int], Walk]) -> None:
        walks = self._together(budget, [partial(walk, index) for index in range(_PAIR)])
        self._drafts = [each.draft for each in walks]
        self._keep(min(self._drafts, key=lambda draft: draft.rank(self.goal)))

    def _balance(self, work: float, index: int) -> Walk:
        """One walker's round on a plan of its own. It starts over once it has long been stuck."""
        walker, draft = self._walkers[index], self._drafts[index]
        if walker.work > self._improved_at[index] + self._patience(index):
            self._begun_at[index] = self._improved_at[index] = walker.work
            draft = self._begin(walker) or draft
        walk = walker.balance(draft, self.goal, work)
        if self.goal.rank(walk.draft.totals) < self.goal.rank(draft.totals):
            self._improved_at[index] = walker.work
            self._report(walk.draft)
        return walk

    def _follow(self, guide: Guide, work: float, index: int) -> Walk:
        """As `_balance`, under a guide. Short tries pay, since some are far luckier."""
        walker, draft = self._walkers[index], self._drafts[index]
        if walker.work > self._improved_at[index] + _GUIDED_PATIENCE * self._problem.k:
            draft, self._milestones[index] = walker.begin(self.goal, recipes.FIRST) or draft, _FAR
        walk = walker.balance(draft, guide, work)
        blame, errors = walk.draft.rank(guide)[:2]
        if (blame, errors) < self._milestones[index]:
            self._milestones[index] = _REAL_GAIN * blame, _REAL_GAIN * errors
            self._improved_at[index] = walker.work
        return walk

    def _patience(self, index: int) -> float:
        """The work without gain after which a plan is given up: no less than it took to find."""
        return max(
            self._improved_at[index] - self._begun_at[index],
            _PATIENCE_PER_DISTRICT * self._problem.k,
        )

    def _keep(self, draft: Draft) -> None:
        rank, best = draft.rank(self.goal), self.best
        if best is None or self._distance(draft) < self._distance(best):
            self._gap_narrowed_at = self.work
        if best is None or rank <= best.rank(self.goal):
            self.best = draft
            self._report(draft)

    def _distance(self, draft: Draft) -> list[float]:
        """The distance from the goal. Bands count in steps, or tiny gains would never end."""
        return [
            miss if isinstance(miss, int) else round(math.log(miss + 1e-300), 1)
            for miss in self.goal.rank(draft.totals)[:2]
        ]

    def _report(self, draft: Draft) -> None:
        lows, highs = self._problem.band_limits
        sums = draft.totals[:, 1:].T
        if not self._problem.bands or ((lows <= sums) & (sums <= highs)).all():
            self._on_plan(draft.totals[:, 0])

    def _together(self, budget: Budget, tasks: Sequence[Callable[[], _Outcome]]) -> list[_Outcome]:
        """Run the walkers' tasks side by side, and halt them when the budget is spent."""
        self._halted[0] = budget.is_spent
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, timeout=0.02).not_done:
            self._halted[0] = budget.is_spent
            self._on_pulse()
        self._on_pulse()
        return [future.result() for future in futures]
