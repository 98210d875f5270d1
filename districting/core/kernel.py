"""Compile hot loops with numba, once per version of their source.

Machine code goes to the user's cache and never beside the source, so a read-only install works.
numba notices a change only in a kernel's own file, although the kernels that it calls are built
into it. So the cache folder is named after all the source in the kernel's folder and in ``core``,
and a kernel may use only kernels and constants from those two.
"""

import hashlib
import logging
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from districting.core.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the result on disk."""
    return _compiled(function)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call, and that allocates nothing.

    It is built into its callers, with no reference counting and no copying of its arguments.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))


def _compiled(function: Function) -> Function:
    folder = _machine_code_folder(Path(str(sys.modules[function.__module__].__file__)).parent)
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        config.CACHE_DIR = users_folder


@cache
def _machine_code_folder(source_folder: Path) -> Path | None:
    digest = hashlib.sha256()
    for path in sorted({*source_folder.glob("*.py"), *Path(__file__).parent.glob("*.py")}):
        digest.update(path.read_bytes())
    folder = cache_folder("kernels") / f"{source_folder.name}-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        _warn_of_no_cache()
        return None
    return folder


@cache
def _warn_of_no_cache() -> None:
    _log.warning(
        "Cannot write to %s, so the solver is compiled on every run. "
        "Set DISTRICTING_CACHE to a folder that you can write to.",
        cache_folder("kernels"),
    )


class _CompilationNotice(event.Listener):
    """Explain the wait the first time that one of our kernels is not found in the cache."""

    has_spoken = False

    def on_start(self, happening: event.Event) -> None:
        module = happening.data["dispatcher"].py_func.__module__ or ""
        if not self.has_spoken and module.startswith("districting."):
            self.has_spoken = True
            _log.warning("Compiling the solver for this machine. This happens once.")

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
