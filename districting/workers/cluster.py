"""Workers of an existing Dask cluster.

The function travels as one task's result, so a worker fetches it once, a worker that joins later
gets it too, and the cluster forgets it when we leave. The scheduler sees only bytes, and needs
none of our code.
"""

import logging
import operator
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from districting.core.errors import InputError, ServiceError, mention
from districting.core.version import __version__
from districting.workers.tasks import DIED, Answer, Failure, Item, attempt

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 60.0

_POLL_SECONDS = 0.05
_COUNT_SECONDS = 1.0


class _Parcel:
    """A pickled function, which is opened on the worker that first calls it."""

    def __init__(self, content: bytes, version: str) -> None:
        if version != __version__:
            raise ImportError(f"it has districting {__version__}, and not {version}")
        self._content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self._content, __version__)

    def __sizeof__(self) -> int:
        return len(self._content)

    def __call__(self, item: bytes) -> Any:
        return attempt(self._function, pickle.loads(item))

    @cached_property
    def _function(self) -> Callable[[Any], Any]:
        return pickle.loads(self._content)


def check_scheduler(address: str) -> None:
    """Refuse what cannot be an address, and any address if Dask is not installed."""
    try:
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError(
            f"{mention('scheduler')} needs Dask. "
            "In districting's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        is_address = 0 < get_address_host_port(address)[1] < 2**16
    except (ValueError, NotImplementedError):
        is_address = False
    if not is_address:
        raise InputError(f"{address!r} is no scheduler's address. Write it as tcp://HOST:8786.")


def run_on_cluster(
    function: Callable[[Item], Answer], items: Sequence[Item], address: str, stop: threading.Event
) -> Iterator[tuple[Item, Answer | Failure]]:
    check_scheduler(address)
    with _connected(address) as client:
        parcel = pickle.dumps(_Parcel(pickle.dumps(function), __version__))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            sent = client.submit(pickle.loads, parcel, pure=False)
        pending = {
            client.submit(operator.call, sent, pickle.dumps(item), pure=False, priority=-rank): item
            for rank, item in enumerate(items)
        }
        watch = _Watch(client, address)
        while pending and not stop.wait(_POLL_SECONDS):
            # A result that is lost with its worker is pending again, and is computed elsewhere.
            for future in [future for future in pending if future.done()]:
                with _explained(address):
                    answer = _fetched(future)
                if answer is not _NOT_YET:
                    yield pending.pop(future), answer
            watch.check()


_NOT_YET: Any = object()


def _fetched(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result(timeout=CONNECT_SECONDS)
    except KilledWorker:
        return DIED
    except TimeoutError:
        return _NOT_YET


class _Watch:
    """Ends the wait once the scheduler is gone, or has long had no workers."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._counted_at = self._manned_at = time.monotonic()

    def check(self) -> None:
        if time.monotonic() < self._counted_at + _COUNT_SECONDS:
            return
        with _explained(self._address):
            has_workers = bool(self._client.nthreads())
        self._counted_at = time.monotonic()
        if has_workers:
            self._manned_at = self._counted_at
        elif self._counted_at > self._manned_at + SECONDS_WITHOUT_WORKERS:
            raise ServiceError(
                f"The scheduler at {self._address} has had no workers for "
                f"{SECONDS_WITHOUT_WORKERS:g} s. Start some, and run the command again."
            )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client

    # Dask logs a traceback for each lost connection, of which we make one message.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise ServiceError(
                f"No Dask scheduler answers at {address}. Check the address, or leave out "
                f"{mention('scheduler')} to use this machine."
            ) from error
        with client:
            yield client
    finally:
        log.setLevel(level)


@contextmanager
def _explained(address: str) -> Iterator[None]:
    """Our own errors come back as values, so whatever is raised is the cluster's."""
    try:
        yield
    except ImportError as error:
        raise ServiceError(
            f"A worker of {address} cannot run this: {error}. Install districting {__version__} "
            "on every worker."
        ) from error
    except Exception as error:
        raise ServiceError(
            f"The cluster at {address} failed ({type(error).__name__}). What was finished is "
            "kept: run the command again to go on."
        ) from error
