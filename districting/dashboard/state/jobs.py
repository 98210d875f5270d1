"""Long work on a thread of its own, so that the page stays alive and can stop it."""

import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from districting.core.result import Progress

Answer = TypeVar("Answer")

_jobs: "WeakSet[Job[Any]]" = WeakSet()


class _StoppedError(Exception):
    """Unwinds work that has no answer so far."""


class Job(Generic[Answer]):
    """Runs `work(job)` at once. The work never calls Streamlit: the page asks how it stands.

    A solver takes `on_progress` and `stop`, and returns its best answer when it is stopped. Other
    work takes `on_step`, and is given up at its next step. An analysis is a solve that draws no
    districts.
    """

    def __init__(
        self,
        title: str,
        work: Callable[["Job[Answer]"], Answer],
        *,
        is_solve: bool = False,
        is_analysis: bool = False,
    ) -> None:
        self.title, self.is_solve, self.is_analysis = title, is_solve, is_analysis
        self.stop = threading.Event()
        self.step: tuple[str, float | None] = ("", None)
        self.progress: list[Progress] = []
        self._answer: Answer | None = None
        self._error: Exception | None = None
        self._started = time.monotonic()
        # The context says whether distances are worded in miles.
        run = copy_context().run
        self._thread = threading.Thread(target=run, args=(self._run, work), daemon=True)
        self._thread.start()
        _jobs.add(self)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def on_step(self, text: str, share: float | None) -> None:
        if self.stop.is_set():
            raise _StoppedError
        self.note_step(text, share)

    def note_step(self, text: str, share: float | None) -> None:
        """As `on_step`, for work that watches `stop` itself."""
        self.step = text, share

    def on_progress(self, progress: Progress) -> None:
        self.progress.append(progress)

    def has_ended(self, patience: float = 0.0) -> bool:
        """Whether the work is over, waiting up to `patience` seconds for it."""
        self._thread.join(patience)
        return not self._thread.is_alive()

    def answer(self) -> Answer | None:
        """What the work returned, or None if it was given up. Its error is raised here."""
        self._thread.join()
        if self._error is not None:
            raise self._error
        return self._answer

    def _run(self, work: Callable[["Job[Answer]"], Answer]) -> None:
        try:
            self._answer = work(self)
        except _StoppedError:
            pass
        except Exception as error:
            self._error = error


def stop_all_jobs() -> None:
    """Stop every tab's job, since Python would wait for a solver's threads before it ends."""
    for job in list(_jobs):
        job.stop.set()
