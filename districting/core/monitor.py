"""Follow a solve: its best value, its bound, and the moment that they meet."""

import threading

from districting.core.budget import Budget
from districting.core.result import OnProgress, Progress

_SECONDS_BETWEEN_REPORTS = 0.1


class Monitor:
    """Any thread may tell it of values and bounds. Only `pulse` reports, from the calling thread.

    It keeps the best of each. A solver whose values are not whole passes the value itself as the
    bound once that is proven.
    """

    def __init__(
        self, budget: Budget, on_progress: OnProgress | None, *, is_maximum: bool, stage: str
    ) -> None:
        self.value: float | None = None
        self.bound: float | None = None
        self.proved_after: float | None = None
        self._budget, self._on_progress, self._stage = budget, on_progress, stage
        self._sign = 1 if is_maximum else -1
        self._reported_at = -_SECONDS_BETWEEN_REPORTS
        self._lock = threading.Lock()

    def see_value(self, value: float) -> None:
        with self._lock:
            if self.value is None or self._sign * (value - self.value) > 0:
                self.value = value
                self._note_proof()

    def see_bound(self, bound: float | None) -> None:
        with self._lock:
            if bound is not None and (self.bound is None or self._sign * (self.bound - bound) > 0):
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
