"""The one way in: run a function on each item, here or on a cluster."""

import threading
from collections.abc import Callable, Iterator, Sequence
from numbers import Integral

from districting.core.errors import InputError, mention
from districting.workers.cluster import check_scheduler, run_on_cluster
from districting.workers.local import run_locally
from districting.workers.tasks import Answer, Failure, Item


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    """Refuse a choice of workers that cannot work, before any long work is done for it."""
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"{mention('jobs')} must be a whole number of at least 1, not {jobs!r}.")
    if scheduler is not None:
        if jobs is not None:
            raise InputError(
                "A cluster has its own workers. "
                f"Give {mention('scheduler')} or {mention('jobs')}, not both."
            )
        check_scheduler(scheduler)


def run_each(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    stop: threading.Event | None = None,
) -> Iterator[tuple[Item, Answer | Failure]]:
    """Yield each item with its answer as soon as there is one. Items are begun in their order.

    Parameters
    ----------
    function
        It is pickled, with all that it holds, and sent to each worker once.
    scheduler
        The address of a Dask scheduler, whose workers then take the place of `jobs` processes.
    stop
        Set it to give up the items that are not finished.
    """
    stop = threading.Event() if stop is None else stop
    if not items:
        return iter(())
    if scheduler is None:
        return run_locally(function, items, jobs, stop)
    return run_on_cluster(function, items, scheduler, stop)
