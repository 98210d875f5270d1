"""The time that a solve may take, and the ways to stop it sooner."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from districting.core.errors import InputError


class _Clock:
    """Seconds since it was made, less those for which it stood still."""

    def __init__(self) -> None:
        self.zero = time.perf_counter()
        self.stopped_at: float | None = None

    def read(self) -> float:
        stopped_at = self.stopped_at
        return time.perf_counter() - self.zero if stopped_at is None else stopped_at


class Budget:
    """A clock that starts when it is made, and ends at its limit or when `stop` is set."""

    def __init__(self, seconds: float, stop: threading.Event | None = None) -> None:
        if not seconds > 0:
            raise InputError(f"The time limit must be above zero seconds, not {seconds}.")
        self.stop = threading.Event() if stop is None else stop
        self._clock, self._deadline = _Clock(), seconds

    @property
    def elapsed(self) -> float:
        return self._clock.read()

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - self.elapsed)

    @property
    def is_spent(self) -> bool:
        return self.stop.is_set() or self.elapsed >= self._deadline

    def share(self, seconds: float) -> Budget:
        """A budget on the same clock and stop event that ends within `seconds` from now."""
        part = copy(self)
        part._deadline = min(self._deadline, self.elapsed + seconds)
        return part

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, for all the budgets that share it, while kernels are loaded."""
        clock, outer = self._clock, self._clock.stopped_at
        clock.stopped_at = reading = clock.read()
        try:
            yield
        finally:
            clock.zero, clock.stopped_at = time.perf_counter() - reading, outer


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """Let Ctrl-C set `stop`, so that a solver returns its best answer. A second one raises."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or not is_ours:
        yield
        return

    def on_interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
