"""The order in which the search, the exact methods and the models work on one problem.

Search first, prove second: on street graphs the best plan nearly always meets the bound, so that
finding it is the proof. The exact methods and the models are for a gap that remains.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.monitor import Monitor
from districting.core.result import OnProgress
from districting.partition.bounds.combinatorial import weight_bounds
from districting.partition.exact.enumeration import Enumeration, can_enumerate
from districting.partition.exact.trees import solve_tree
from districting.partition.models.catalogue import choose_model
from districting.partition.models.run import run_model
from districting.partition.options import CutOptions, Method, Objective
from districting.partition.problem import Attempt, Problem
from districting.partition.search.goal import Goal
from districting.partition.search.search import SECOND, Search

_FIRST_TURN, _LONGEST_TURN = 0.002 * SECOND, 0.25 * SECOND
_WORK_PER_ENUMERATION_STEP = 150
# Shares of the time limit: how long the search goes on without gain, what it may spend before a
# named model takes over, and what is kept back for shape.
_PATIENCE, _WARM_START, _KEPT_FOR_SHAPE = 0.35, 0.1, 0.1


@dataclass(frozen=True, kw_only=True)
class Settings:
    method: Method
    time_limit: float
    seed: int
    warm_start: bool
    cut_options: CutOptions


@dataclass(kw_only=True)
class Outcome:
    """What a strategy came to. With no plan, `is_infeasible` says that there is none."""

    method: str
    bound: int
    labels: IntArray | None = None
    is_infeasible: bool = False
    proved_after: float | None = None
    nodes: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    note: str = ""


class Strategy:
    """One solve of a problem without locks."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self._problem, self._settings, self._budget = problem, settings, budget
        self._on_progress = on_progress
        instance = problem.instance
        self._extremes = weight_bounds(instance, problem.k)
        bound = problem.objective.value_of(*self._extremes)
        is_maximum = problem.objective is Objective.MAX_MIN
        self._monitor = Monitor(budget, on_progress, is_maximum=is_maximum, stage="balancing")
        self._monitor.see_bound(bound)
        self._outcome = Outcome(method=Method.SEARCH.value, bound=bound)
        low, high = problem.tolerated_weights()
        self._has_tolerance = problem.tolerance > 0
        if self._has_tolerance and (low > self._extremes[0] or high < self._extremes[1]):
            self._has_tolerance = False
            self._outcome.note = "No plan is within the tolerance, so balance came first."

    def run(self) -> Outcome:
        problem, outcome, method = self._problem, self._outcome, self._settings.method
        size = problem.instance.graph.num_vertices
        if method not in (Method.AUTO, Method.SEARCH):
            self._run_named_model()
        elif problem.k == 1 or (problem.k == size and problem.pins is problem.start is None):
            outcome.labels = np.arange(size, dtype=np.int64) % problem.k
        else:
            with self._new_search() as search:
                self._search_and_prove(search)
                outcome.labels = None if search.best is None else search.best.labels
        if outcome.labels is not None:
            self._see_plan(problem.instance.district_weights(outcome.labels, problem.k))
        return replace(outcome, bound=self._bound, proved_after=self._monitor.proved_after)

    @property
    def _bound(self) -> int:
        return int(self._monitor.bound or 0)

    def _see_plan(self, loads: IntArray) -> None:
        self._monitor.see_value(
            self._problem.objective.value_of(int(loads.min()), int(loads.max()))
        )

    def _new_search(self) -> Search:
        problem, monitor, seed = self._problem, self._monitor, self._settings.seed
        if problem.instance.total_weight:
            return Search(problem, self._goal(), seed, self._see_plan, monitor.pulse)
        # Every plan is optimal, and one with districts of equal size is the most use.
        size, k = problem.instance.graph.num_vertices, problem.k
        counted = replace(problem.instance, weights=np.ones(size, dtype=np.int64))
        goal = Goal(size // k, -(-size // k))
        return Search(replace(problem, instance=counted), goal, seed, lambda _: None, monitor.pulse)

    def _goal(self) -> Goal:
        problem = self._problem
        if self._has_tolerance:
            return Goal(*problem.tolerated_weights())
        total, bound = problem.instance.total_weight, self._bound
        return Goal.at_bound(problem.objective, bound, total, problem.k, self._extremes)

    def _search_and_prove(self, search: Search) -> None:
        problem, budget = self._problem, self._budget
        search.begin(budget)
        if search.is_balanced and search.keeps_start:
            return
        for_balance = budget.share(budget.remaining * (1 - _KEPT_FOR_SHAPE))
        if problem.instance.total_weight or search.best is None:
            self._balance(search, for_balance)
        self._monitor.enter("improving shapes")
        if for_balance.is_spent:
            # The clock has had its say, so the run must not pass for one that can be repeated.
            search.polish(budget, budget.remaining * SECOND / 2)
            while not budget.is_spent and search.best is not None:
                search.polish(budget, _FIRST_TURN)
        else:
            search.polish(budget, _polishing_work(problem))

    def _balance(self, search: Search, budget: Budget) -> None:
        problem, settings = self._problem, self._settings
        may_prove = settings.method is Method.AUTO
        may_prove &= not self._has_tolerance or search.best is None
        if may_prove and not search.is_balanced and (attempt := solve_tree(problem, budget)):
            self._take(attempt, "tree", search)
        if may_prove and can_enumerate(problem):
            self._take_turns(search, budget, Enumeration(problem))
        else:
            self._take_turns(search, budget, None)
            if may_prove and self._is_open(search, budget):
                self._try_model(search, budget)
        if self._is_open(search, budget) and search.best is not None:
            self._outcome.note += " Stopped early: the search was no longer improving."

    def _take_turns(self, search: Search, budget: Budget, enumeration: Enumeration | None) -> None:
        """Search, and enumerate for as long, until the gap is closed or has long stood still."""
        turn, patience = _FIRST_TURN, _PATIENCE * self._settings.time_limit * SECOND
        while self._is_open(search, budget) and search.idle_work < patience:
            work = min(turn, patience - search.idle_work)
            search.balance(budget, work)
            if enumeration is None and search.best is None:
                return
            if enumeration is not None and self._is_open(search, budget):
                attempt = enumeration.advance(
                    budget,
                    incumbent=None if search.best is None else search.best.labels,
                    bound=self._bound,
                    max_steps=1 + int(work / _WORK_PER_ENUMERATION_STEP),
                )
                self._take(attempt, "enumeration", search)
            turn = min(2 * turn, _LONGEST_TURN)

    def _try_model(self, search: Search, budget: Budget) -> None:
        model = choose_model(self._problem, self._settings.time_limit)
        if model is not None:
            start = None if search.best is None else search.best.labels
            self._take(self._run_model(model, budget, start), model.value, search)

    def _is_open(self, search: Search, budget: Budget) -> bool:
        return not (search.is_balanced or budget.is_spent or self._outcome.is_infeasible)

    def _take(self, attempt: Attempt, method: str, search: Search) -> None:
        """Give the search an exact method's plan and bound, and credit it if they helped."""
        before = self._monitor.value, self._bound
        self._record(attempt)
        if self._problem.instance.total_weight:
            search.goal = self._goal()
        if attempt.labels is not None:
            search.offer(attempt.labels)
        if attempt.is_infeasible or before != (self._monitor.value, self._bound):
            self._outcome.method = method

    def _record(self, attempt: Attempt) -> None:
        self._monitor.see_bound(attempt.bound)
        self._outcome.is_infeasible |= attempt.is_infeasible
        self._outcome.nodes += attempt.nodes
        self._outcome.cuts.update(attempt.cuts or {})

    def _run_named_model(self) -> None:
        settings, start = self._settings, None
        if settings.warm_start and self._problem.k > 1:
            with self._new_search() as search:
                search.begin(self._budget)
                search.balance(self._budget, _WARM_START * settings.time_limit * SECOND / 2)
                most = _WARM_START * settings.time_limit * SECOND / 2
                search.polish(self._budget, min(_polishing_work(self._problem), most))
                start = None if search.best is None else search.best.labels
        attempt = self._run_model(settings.method, self._budget, start)
        self._record(attempt)
        self._outcome.method = settings.method.value
        self._outcome.labels = start if attempt.labels is None else attempt.labels

    def _run_model(self, model: Method, budget: Budget, start: IntArray | None) -> Attempt:
        # Without a warm start the model is on trial, and gets no help from our bounds either.
        return run_model(
            self._problem,
            model,
            budget,
            start=start,
            bound=self._bound if self._settings.warm_start else None,
            seed=self._settings.seed,
            cut_options=self._settings.cut_options,
            on_progress=self._on_progress,
        )


def _polishing_work(problem: Problem) -> float:
    """More for more districts and larger ones, and more where shape is what was asked for."""
    size = problem.instance.graph.num_vertices
    work = (0.2 + 0.035 * problem.k) * SECOND * min(1.0, size / 600) ** 1.3
    is_about_shape = problem.tolerance or problem.start is not None
    return min(work * (3 if is_about_shape else 1), 6 * SECOND)
