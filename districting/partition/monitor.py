"""Follow a solve: its best value, its bound, and the moment that they meet."""

import threading

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.result import OnProgress, Progress
from districting.partition.options import Objective

_SECONDS_BETWEEN_REPORTS = 0.1


class Monitor:
    """Any thread may tell it of a plan. Only `pulse` reports, from the thread that calls it."""

    def __init__(
        self, objective: Objective, bound: int, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self.bound = bound
        self.value: int | None = None
        self.proved_after: float | None = None
        self._objective, self._budget, self._on_progress = objective, budget, on_progress
        self._stage = "balancing"
        self._reported_at = -_SECONDS_BETWEEN_REPORTS
        self._lock = threading.Lock()

    def see_plan(self, loads: IntArray) -> None:
        value = self._objective.value_of(int(loads.min()), int(loads.max()))
        with self._lock:
            if self.value is None or self._objective.is_better(value, self.value):
                self.value = value
                self._note_proof()

    def see_bound(self, bound: int | None) -> None:
        with self._lock:
            if bound is not None and self._objective.is_better(self.bound, bound):
                self.bound = bound
                self._note_proof()

    def enter(self, stage: str) -> None:
        self._stage = stage

    def pulse(self) -> None:
        now = self._budget.elapsed
        if self._on_progress is not None and now >= self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._reported_at = now
            self._on_progress(Progress(self._stage, now, self.value, self.bound))

    def _note_proof(self) -> None:
        if self.proved_after is None and self.value == self.bound:
            self.proved_after = self._budget.elapsed
