"""The search: two walkers in rounds, first for balance and then for shape.

Rounds are measured in work and not in time, and the walkers meet only between rounds. So the
plan depends on the seed alone, unless the clock ends a phase.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.partition.problem import FREE, Problem
from districting.partition.search import recipes
from districting.partition.search.draft import Draft, merge
from districting.partition.search.goal import Goal
from districting.partition.search.shape import Shape
from districting.partition.search.walker import Walk, Walker

SECOND = 1e9
# Fixed, and not the machine's count of cores, so that a seed gives one plan everywhere.
_WALKERS = 2
# From this many districts, the walkers share one plan and work on different parts of it.
_MANY_DISTRICTS = 14
_SHORTEST_ROUND, _LONGEST_ROUND = 0.001 * SECOND, 0.04 * SECOND
_PATIENCE_PER_DISTRICT = 0.01 * SECOND
_RACE_SHARE, _RACE_STAGES = 0.8, 3
_TRIES_AT_PINS = 20

_Outcome = TypeVar("_Outcome")


class Search:
    """A search that can be resumed, and given better plans and goals between its runs.

    Parameters
    ----------
    on_plan
        Called, from a walker's thread, with the loads of plans as they are found.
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
        shape = Shape(problem)
        self._walkers = [
            Walker(problem, shape, generator, self._halted)
            for generator in self._generator.spawn(_WALKERS)
        ]
        self._pool = ThreadPoolExecutor(_WALKERS, thread_name_prefix="search")
        self._drafts: list[Draft] = []
        self._improved_at = [0] * _WALKERS
        self._begun_at = [0] * _WALKERS
        self._gap_narrowed_at = 0

    def __enter__(self) -> Search:
        return self

    def __exit__(self, *_: object) -> None:
        self._halted[0] = True
        self._pool.shutdown()

    @property
    def work(self) -> int:
        """The work done so far by each walker, about."""
        return max(walker.work for walker in self._walkers)

    @property
    def idle_work(self) -> int:
        """The work done since the best plan last came nearer to the goal."""
        return self.work - self._gap_narrowed_at

    @property
    def is_balanced(self) -> bool:
        return self.best is not None and self.goal.rank(self.best.loads)[0] == 0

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
            found = self._together(budget, [partial(self._begin, w) for w in self._walkers])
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
        self._drafts = self._drafts or [self.best] * _WALKERS
        end = self.work + work
        while self.work < end and not self.is_balanced and not budget.is_spent:
            length = min(max(self.work / 8, _SHORTEST_ROUND), _LONGEST_ROUND)
            if self._problem.k >= _MANY_DISTRICTS:
                length = min(length, _LONGEST_ROUND / 4)
                self._drafts = [self.best] * _WALKERS
            tasks = [partial(self._balance, index, length) for index in range(_WALKERS)]
            walks = self._together(budget, tasks)
            self._drafts = [walk.draft for walk in walks]
            self._keep_walks(walks)

    def polish(self, budget: Budget, work: float) -> None:
        """Improve the best plan's shape for about this much work, losing none of its balance."""
        if self.best is None:
            return
        self.goal = self.goal.settling_for(self.best.loads)
        end = self.work + work
        if self._problem.k < _MANY_DISTRICTS:
            self._race(budget, work * _RACE_SHARE)
        length = min(work / 8, _LONGEST_ROUND)
        while self.work < end and not budget.is_spent:
            tasks = [
                partial(walker.polish, self.best, self.goal, length, side)
                for walker, side in zip(self._walkers, self._sides(self.best), strict=True)
            ]
            self._keep_walks(self._together(budget, tasks))

    def _race(self, budget: Budget, work: float) -> None:
        """Let rival layouts compete, dropping the worse half after each round of polishing."""
        assert self.best is not None
        stages = _RACE_STAGES
        tasks = [partial(self._rivals, walker, work / (stages + 1)) for walker in self._walkers]
        field = [
            self.best,
            *(draft for drafts in self._together(budget, tasks) for draft in drafts),
        ]
        for stage in range(stages, 0, -1):
            field = sorted(field, key=lambda draft: draft.rank(self.goal))[: 2**stage]
            length = work / (stages + 1) / -(-len(field) // _WALKERS)
            heats = [
                partial(self._polish_each, walker, field[index::_WALKERS], length)
                for index, walker in enumerate(self._walkers)
            ]
            field = [draft for drafts in self._together(budget, heats) for draft in drafts]
        for draft in field:
            self._keep(draft)

    def _rivals(self, walker: Walker, work: float) -> list[Draft]:
        drafts, end = [], walker.work + work
        while walker.work < end and not walker.is_halted:
            drafts.append(walker.begin(self.goal, recipes.RIVAL))
        return [draft for draft in drafts if draft is not None]

    def _polish_each(self, walker: Walker, drafts: list[Draft], work: float) -> list[Draft]:
        everywhere = list(range(self._problem.k))
        return [walker.polish(draft, self.goal, work, everywhere).draft for draft in drafts]

    def _sides(self, draft: Draft) -> list[list[int]]:
        """Split the districts into the half nearest to a random one, and the rest."""
        neighbours = self._walkers[0].neighbours(draft)
        order = [int(self._generator.integers(self._problem.k))]
        seen = set(order)
        for district in order:
            order += [other for other in neighbours[district] if other not in seen]
            seen.update(neighbours[district])
        return [order[: len(order) // 2], order[len(order) // 2 :]]

    def _begin(self, walker: Walker) -> Draft | None:
        draft = walker.begin(self.goal, recipes.FIRST)
        if draft is not None:
            self._on_plan(draft.loads)
        return draft

    def _balance(self, index: int, work: float) -> Walk:
        """One walker's round. With few districts, it starts over once it has long been stuck."""
        walker, draft = self._walkers[index], self._drafts[index]
        patience = max(
            self._improved_at[index] - self._begun_at[index],
            _PATIENCE_PER_DISTRICT * self._problem.k,
        )
        if self._problem.k < _MANY_DISTRICTS and walker.work > self._improved_at[index] + patience:
            self._begun_at[index] = self._improved_at[index] = walker.work
            draft = self._begin(walker) or draft
        walk = walker.balance(draft, self.goal, work)
        if self.goal.rank(walk.draft.loads) < self.goal.rank(draft.loads):
            self._improved_at[index] = walker.work
            self._on_plan(walk.draft.loads)
        return walk

    def _keep_walks(self, walks: list[Walk]) -> None:
        first, second = sorted(walks, key=lambda walk: walk.draft.rank(self.goal))
        if self._problem.k >= _MANY_DISTRICTS:
            self._keep(merge(self.goal, first.draft, first.changes, second.changes))
        else:
            self._keep(first.draft)

    def _keep(self, draft: Draft) -> None:
        rank = draft.rank(self.goal)
        if self.best is None or rank[0] < self.goal.rank(self.best.loads)[0]:
            self._gap_narrowed_at = self.work
        if self.best is None or rank <= self.best.rank(self.goal):
            self.best = draft
            self._on_plan(draft.loads)

    def _together(self, budget: Budget, tasks: Sequence[Callable[[], _Outcome]]) -> list[_Outcome]:
        """Run a task on each walker's thread, and halt them when the budget is spent."""
        self._halted[0] = budget.is_spent
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, timeout=0.02).not_done:
            self._halted[0] = budget.is_spent
            self._on_pulse()
        self._on_pulse()
        return [future.result() for future in futures]
