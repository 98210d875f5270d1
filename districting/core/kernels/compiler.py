"""Compile hot loops with numba, once per version of their source.

Machine code goes to the user's cache and never beside the source, so a read-only install works.
numba notices a change only in a kernel's own file, although the kernels that it calls are built
into it. So the cache folder is named after the source of the kernel's module and of all our modules
that it imports at its top, directly or not.
"""

import hashlib
import logging
import re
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

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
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
    folder = _machine_code_folder(Path(str(sys.modules[function.__module__].__file__)))
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
        return cast(Function, numba.njit(cache=folder is not None, **options)(function))
    finally:
        config.CACHE_DIR = users_folder


@cache
def _imported_by(source: Path) -> list[Path]:
    """Our own files among those that a loaded module imports at its top."""
    names = [
        name
        for module, members in _IMPORT.findall(source.read_text(encoding="utf-8"))
        for name in (module, *(f"{module}.{member}" for member in re.findall(r"\w+", members)))
    ]
    files = (Path(getattr(sys.modules.get(name), "__file__", None) or "") for name in names)
    return [file for file in files if _PACKAGE in file.parents or file.parent == source.parent]


@cache
def _machine_code_folder(source: Path) -> Path | None:
    sources, digest = [source], hashlib.sha256()
    for path in sources:
        digest.update(path.read_bytes())
        sources.extend(file for file in _imported_by(path) if file not in sources)
    folder = cache_folder("kernels") / f"{source.stem}-{digest.hexdigest()[:16]}"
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
