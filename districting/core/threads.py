"""Work on the other cores. It pays for GEOS, Qhull, GDAL and our kernels, which release the GIL.

Two threads may read one shape, but not prepare it or ask it for a predicate once it is prepared.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

Errand = Callable[[Callable[[], object]], object]


@contextmanager
def meanwhile(task: Callable[[], Value]) -> Iterator[Future[Value]]:
    """Run a task during the block. Where it only fills a cache, its next user meets any error."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(task)


@contextmanager
def errands() -> Iterator[Errand]:
    """Give a function that takes tasks which fill caches, to be run in turn during the block."""
    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit
        except BaseException:
            pool.shutdown(cancel_futures=True)
            raise


def on_all_cores(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, items))


def slices(count: int, size: int = 2_000) -> list[slice]:
    """`count` items in runs of `size`; one run even of none."""
    return [slice(start, start + size) for start in range(0, count or 1, size)]
