"""Workers as processes of this machine.

They are started as plain programs. `multiprocessing` would run the caller's main script again in
each, which under Streamlit is the dashboard, and would lose every item when one process dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from districting.workers.tasks import DIED, Answer, Failure, Item

_TRIES = 2
_POLL_SECONDS = 0.1


def count_cores() -> int:
    """The cores that this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def run_locally(
    function: Callable[[Item], Answer], items: Sequence[Item], jobs: int, stop: threading.Event
) -> Iterator[tuple[Item, Answer | Failure]]:
    waiting: queue.SimpleQueue[Item] = queue.SimpleQueue()
    for item in items:
        waiting.put(item)
    finished: queue.SimpleQueue[tuple[Item, Any]] = queue.SimpleQueue()
    greeting = pickle.dumps(sys.path) + pickle.dumps(function)
    workers = [_Worker(greeting, waiting, finished) for _ in range(min(jobs, len(items)))]
    try:
        left = len(items)
        while left and not (stop.is_set() and finished.empty()):
            with suppress(queue.Empty):
                yield finished.get(timeout=_POLL_SECONDS)
                left -= 1
    finally:
        for worker in workers:
            worker.dismiss()


class _Worker:
    """A thread that takes waiting items to a process, and replaces the process if it dies."""

    def __init__(
        self, greeting: bytes, waiting: queue.SimpleQueue, finished: queue.SimpleQueue
    ) -> None:
        self._greeting = greeting
        self._process: subprocess.Popen[bytes] | None = None
        self._is_dismissed = False
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._work, args=(waiting, finished), daemon=True)
        self._thread.start()

    def dismiss(self) -> None:
        with self._lock:
            self._is_dismissed = True
            if self._process is not None:
                self._process.kill()
        self._thread.join()

    def _work(self, waiting: queue.SimpleQueue, finished: queue.SimpleQueue) -> None:
        with suppress(queue.Empty):
            while not self._is_dismissed:
                item = waiting.get_nowait()
                finished.put((item, self._answer(item)))
        self._end_process()

    def _answer(self, item: Any) -> Any:
        for _ in range(_TRIES):
            try:
                return self._ask(pickle.dumps(item))
            except (EOFError, OSError, pickle.UnpicklingError):
                self._end_process()
            except Exception as error:  # whatever pickling raises, the caller must not wait on
                return Failure(f"Unexpected {type(error).__name__}: {error}")
        return DIED

    def _ask(self, order: bytes) -> Any:
        with self._lock:
            if self._is_dismissed:
                raise EOFError
            if self._process is None:
                # -P keeps this folder's modules from hiding others of the same name.
                command = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
                pipe = subprocess.PIPE
                self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe)
                order = self._greeting + order
        orders, answers = self._process.stdin, self._process.stdout
        assert orders is not None
        assert answers is not None
        orders.write(order)
        orders.flush()
        return pickle.load(answers)

    def _end_process(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
