"""The order in which the search, the exact methods and the models work on one problem.

Search first, prove second: on street graphs the best plan nearly always meets the bound, so that
finding it is the proof. The exact methods and the models are for a gap that remains.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.monitor import Monitor
from districting.core.result import OnProgress, Progress
from districting.partition.bounds import heavy_districts
from districting.partition.bounds.loads import load_bounds, may_keep_bands
from districting.partition.exact.enumeration import Enumeration, can_enumerate
from districting.partition.exact.neighbourhoods import can_redraw_few, redraw_few
from districting.partition.exact.trees import solve_tree
from districting.partition.options import CutOptions, Method, Objective
from districting.partition.problem import Attempt, Problem
from districting.partition.search.goal import Goal
from districting.partition.search.search import SECOND, Search, shape_work

_FIRST_TURN, _LONGEST_TURN = 0.002 * SECOND, 0.25 * SECOND
_WORK_PER_ENUMERATION_STEP = 150
# Street graphs are balanced before the search has been idle this long, and load nothing more.
_STALLED = 0.2 * SECOND
# For all the pieces of a problem together, so that they too end within the default time limit.
_MOST_SHAPE_WORK = 5 * SECOND
# A share of a district's mean in the band. On 740 blocks it takes a border from 112 legs to 67.
_BAND_LEEWAY = 0.1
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
    # The share of a whole solve's effort that these settings are for.
    portion: float = 1.0

    def share(self, part: float) -> Settings:
        return replace(self, time_limit=self.time_limit * part, portion=self.portion * part)


@dataclass(kw_only=True)
class Outcome:
    """What a strategy came to, in loads. With no plan, `is_infeasible` says that there is none.

    Attributes
    ----------
    bound, extremes
        On the objective, and on the lightest and the heaviest load. They hold for the plans that
        keep the bands; for all plans, if this one does not.
    refutes_bands, refutes_tolerance
        Whether it is proven that no plan keeps the bands; and that none keeps the tolerance along
        with the bands, or by itself if they are refuted.
    """

    method: str
    bound: int
    extremes: tuple[int, int] = (0, 0)
    labels: IntArray | None = None
    is_infeasible: bool = False
    refutes_bands: bool = False
    refutes_tolerance: bool = False
    proved_after: float | None = None
    nodes: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    note: str = ""


class Strategy:
    """One solve of a connected problem without locks, barriers, groups or zones."""

    def __init__(
        self, problem: Problem, settings: Settings, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self._problem, self._settings, self._budget = problem, settings, budget
        self._on_progress = on_progress and partial(_report_per_car, problem, on_progress)
        extremes, self._window = load_bounds(problem)
        bound = problem.objective.value_of(*self._window)
        is_maximum = problem.objective is Objective.MAX_MIN
        self._monitor = Monitor(budget, self._on_progress, is_maximum=is_maximum, stage="balancing")
        self._monitor.see_bound(bound)
        low, high = problem.tolerated_loads()
        self._bounds_refute_tolerance = low > extremes[0] or high < extremes[1]
        self._outcome = Outcome(
            method=Method.SEARCH.value,
            bound=bound,
            extremes=extremes,
            refutes_bands=not may_keep_bands(problem),
            refutes_tolerance=self._bounds_refute_tolerance,
        )
        self._enumeration: Enumeration | None = None
        self._shape_work = min(shape_work(problem), settings.portion * _MOST_SHAPE_WORK)
        self._listed_for: int | None = None
        self._random = np.random.default_rng(settings.seed)

    def run(self) -> Outcome:
        problem, outcome, method = self._problem, self._outcome, self._settings.method
        size = problem.instance.graph.num_vertices
        is_anonymous = problem.pins is problem.start is None and problem.is_uniform
        if method not in (Method.AUTO, Method.SEARCH):
            self._run_named_model()
        elif problem.k == 1 or (problem.k == size and is_anonymous):
            outcome.labels = np.arange(size, dtype=np.int64) % problem.k
        else:
            with self._new_search() as search:
                self._search_and_prove(search)
                outcome.labels = None if search.best is None else search.best.labels
        is_missed = outcome.labels is not None and not problem.keeps_tolerance(outcome.labels)
        if problem.tolerance and outcome.refutes_tolerance and is_missed:
            outcome.note = f"No plan is within the tolerance, so balance came first.{outcome.note}"
        if outcome.labels is not None and not problem.keeps_bands(outcome.labels):
            return outcome
        if outcome.labels is not None:
            self._monitor.see_value(problem.value_of(outcome.labels))
        (lightest, heaviest), bound = outcome.extremes, self._bound
        extremes = {Objective.MAX_MIN: (bound, heaviest), Objective.MIN_MAX: (lightest, bound)}
        outcome.extremes = extremes.get(problem.objective, outcome.extremes)
        return replace(outcome, bound=bound, proved_after=self._monitor.proved_after)

    @property
    def _bound(self) -> int:
        return int(self._monitor.bound or 0)

    @property
    def _has_tolerance(self) -> bool:
        return self._problem.tolerance > 0 and not self._outcome.refutes_tolerance

    @property
    def _posed(self) -> Problem:
        """The problem for the exact methods: without the bands, once they are refuted."""
        return replace(self._problem, bands=()) if self._outcome.refutes_bands else self._problem

    def _see_plan(self, weights: IntArray) -> None:
        loads = weights * self._problem.factors
        self._monitor.see_value(
            self._problem.objective.value_of(int(loads.min()), int(loads.max()))
        )

    def _new_search(self) -> Search:
        problem, monitor, seed = self._problem, self._monitor, self._settings.seed
        if problem.instance.total_weight:
            return Search(problem, self._goal(), seed, self._see_plan, monitor.pulse)
        # Every plan is optimal, and one with districts of equal size is the most use.
        ones = np.ones(problem.instance.graph.num_vertices, dtype=np.int64)
        counted = replace(problem, instance=replace(problem.instance, weights=ones))
        window = load_bounds(counted)[1]
        goal = Goal.at_bound(counted, problem.objective.value_of(*window), window)
        return Search(counted, goal, seed, lambda _: None, monitor.pulse)

    def _goal(self) -> Goal:
        if self._has_tolerance:
            return Goal.within(self._problem)
        return Goal.at_bound(self._problem, self._bound, self._window)

    def _search_and_prove(self, search: Search) -> None:
        budget = self._budget
        search.begin(budget)
        if search.is_balanced and search.keeps_start:
            return
        for_balance = budget.share(budget.remaining * (1 - _KEPT_FOR_SHAPE))
        self._balance(search, for_balance)
        self._ease_bands(search)
        self._monitor.enter("improving shapes")
        if for_balance.is_spent:
            # The clock has had its say, so the run must not pass for one that can be repeated.
            search.polish(budget, budget.remaining * SECOND / 2)
            while not budget.is_spent and search.best is not None:
                search.polish(budget, _FIRST_TURN)
        else:
            search.polish(budget, self._shape_work)

    def _balance(self, search: Search, budget: Budget) -> None:
        problem, may_prove = self._problem, self._settings.method is Method.AUTO
        for in_tolerance in (True, False):
            if may_prove and in_tolerance == self._has_tolerance and self._is_open(search, budget):
                self._take(solve_tree(problem, budget, in_tolerance=in_tolerance), "tree", search)
        if may_prove and self._is_open(search, budget) and can_enumerate(problem):
            self._take_turns(search, budget, may_enumerate=True)
        else:
            self._take_turns(search, budget, may_enumerate=False)
            is_of_use = search.best is None or not (
                problem.tolerance or self._outcome.refutes_bands
            )
            if may_prove and is_of_use and self._is_open(search, budget):
                self._try_model(search, budget)
        if self._is_open(search, budget) and search.best is not None:
            self._outcome.note += " Stopped early: the search was no longer improving."

    def _take_turns(self, search: Search, budget: Budget, *, may_enumerate: bool) -> None:
        """Search, and enumerate for as long, until the gap is closed or has long stood still."""
        turn, may_prove = _FIRST_TURN, self._settings.method is Method.AUTO
        while self._is_open(search, budget) and (patience := self._patience(search)) > 0:
            work = min(turn, patience)
            search.balance(budget, work)
            if search.best is None and not may_enumerate:
                return
            is_of_use = search.best is None or not self._outcome.refutes_bands
            if may_enumerate and is_of_use and self._is_open(search, budget):
                self._enumerate(search, budget, 1 + int(work / _WORK_PER_ENUMERATION_STEP))
            if may_prove and search.idle_work > _STALLED and self._is_open(search, budget):
                self._look_closer(search, budget, 1 + int(work / _WORK_PER_ENUMERATION_STEP / 2))
            turn = min(2 * turn, _LONGEST_TURN)

    def _patience(self, search: Search) -> float:
        """The work left until the search gives up. Creeping towards bands leaves time for shape."""
        patience = _PATIENCE * self._settings.time_limit * SECOND
        if search.best is None or self._problem.keeps_bands(search.best.labels):
            return patience - search.idle_work
        most = (
            min(patience, self._shape_work / 2) if self._outcome.refutes_bands else 1.5 * patience
        )
        return min(patience - search.idle_work, most - search.work)

    def _ease_bands(self, search: Search) -> None:
        """On a large graph the plan nearest to a refuted band is ragged, so let it miss by more."""
        if self._outcome.refutes_bands and search.best and not can_enumerate(self._problem):
            goal = search.goal.settling_for(search.best.totals)
            leeway = (goal.high != search.goal.high) * (_BAND_LEEWAY * goal.means).astype(np.int64)
            leeway[:, 0] = 0
            search.goal = replace(goal, low=goal.low - leeway, high=goal.high + leeway)

    def _enumerate(self, search: Search, budget: Budget, steps: int) -> None:
        if self._enumeration is None:
            self._enumeration = Enumeration(self._posed, in_tolerance=self._has_tolerance)
        incumbent = None if search.best is None else search.best.labels
        attempt = self._enumeration.advance(
            budget, incumbent=incumbent, bound=self._bound, max_steps=steps
        )
        self._take(attempt, "enumeration", search)

    def _look_closer(self, search: Search, budget: Budget, steps: int) -> None:
        """Where the search has stalled, list what heavy vertices and small districts can do."""
        problem, labels = self._problem, None if search.best is None else search.best.labels
        if labels is None or self._has_tolerance or not problem.keeps_bands(labels):
            return
        value = problem.value_of(labels)
        if value != self._listed_for and heavy_districts.heavy_anchors(problem):
            with budget.paused():
                heavy_districts.prepare()
            self._listed_for, bound = value, heavy_districts.bound_by_listing(problem, value)
            self._take(Attempt(labels=None, bound=bound), "enumeration", search)
        if self._is_open(search, budget) and can_redraw_few(labels):
            attempt = redraw_few(problem, labels, budget, steps, self._random)
            self._take(attempt, "enumeration", search)

    def _try_model(self, search: Search, budget: Budget) -> None:
        with budget.paused():
            from districting.partition.models.catalogue import choose_model
        model = choose_model(self._posed, self._settings.time_limit)
        if model is not None:
            start = None if search.best is None else search.best.labels
            attempt = self._run_model(model, budget, start)
            self._take(attempt, model.value, search, in_tolerance=False)

    def _is_open(self, search: Search, budget: Budget) -> bool:
        problem, is_done = self._problem, search.is_balanced
        if not problem.instance.total_weight:
            is_done = search.best is not None and problem.keeps_bands(search.best.labels)
        return not (is_done or budget.is_spent or self._outcome.is_infeasible)

    def _take(
        self, attempt: Attempt | None, method: str, search: Search, in_tolerance: bool = True
    ) -> None:
        """Give the search an exact method's plan and bound, and credit it if they helped."""
        if attempt is None:
            return
        before = self._monitor.value, self._bound
        self._record(attempt, in_tolerance and self._has_tolerance)
        if self._problem.instance.total_weight:
            search.goal = self._goal()
        if attempt.labels is not None:
            search.offer(attempt.labels)
        if attempt.is_infeasible or before != (self._monitor.value, self._bound):
            self._outcome.method = method

    def _record(self, attempt: Attempt, in_tolerance: bool) -> None:
        """Where there is no plan, the tolerance gives way first and then the bands."""
        outcome = self._outcome
        self._monitor.see_bound(attempt.bound)
        outcome.nodes += attempt.nodes
        outcome.cuts.update(attempt.cuts or {})
        if not attempt.is_infeasible:
            return
        self._enumeration = None
        if in_tolerance:
            outcome.refutes_tolerance = True
        elif self._posed.bands:
            outcome.refutes_bands, outcome.refutes_tolerance = True, self._bounds_refute_tolerance
        else:
            outcome.is_infeasible = True

    def _run_named_model(self) -> None:
        settings, start = self._settings, None
        if settings.warm_start and self._problem.k > 1:
            with self._new_search() as search:
                search.begin(self._budget)
                search.balance(self._budget, _WARM_START * settings.time_limit * SECOND / 2)
                most = _WARM_START * settings.time_limit * SECOND / 2
                search.polish(self._budget, min(self._shape_work, most))
                start = None if search.best is None else search.best.labels
        attempt = self._run_model(settings.method, self._budget, start)
        self._record(attempt, in_tolerance=False)
        if attempt.is_infeasible and start is None and not self._outcome.is_infeasible:
            # Only the bands were in the way, so there is a nearest plan to find.
            attempt = self._run_model(settings.method, self._budget, None)
            self._record(attempt, in_tolerance=False)
        self._outcome.method = settings.method.value
        self._outcome.labels = start if attempt.labels is None else attempt.labels

    def _run_model(self, model: Method, budget: Budget, start: IntArray | None) -> Attempt:
        with budget.paused():
            from districting.partition.models.run import prepare, run_model

            prepare(model)
        # Without a warm start the model is on trial, and gets no help from our bounds either.
        return run_model(
            self._posed,
            model,
            budget,
            start=start,
            bound=self._bound if self._settings.warm_start else None,
            seed=self._settings.seed,
            cut_options=self._settings.cut_options,
            on_progress=self._on_progress,
        )


def _report_per_car(problem: Problem, on_progress: OnProgress, progress: Progress) -> None:
    value, bound = (x and problem.per_car(x) for x in (progress.objective, progress.bound))
    on_progress(replace(progress, objective=value, bound=bound))
