"""Compile hot loops with numba, once per version of their source.

Machine code goes to the user's cache and never beside the source, so a read-only install works.
numba notices a change only in a kernel's own file, although the kernels that it calls are built
into it. So the cache folder is named after the source of the kernel's module and of all our modules
that it imports at its top, directly or not.
"""

import hashlib
import logging
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from subprocess import DEVNULL
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from districting.core.files import cache_folder
from districting.core.kernels import shortcuts

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_log = logging.getLogger(__name__)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the result on disk."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder := _folder_of(function):
        config: Any = numba.config
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            shortcuts.enable_caching(dispatcher)
        finally:
            config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call, and that allocates nothing.

    It is built into its callers, with no reference counting and no copying of its arguments.
    """
    options = _OPTIONS | shortcuts.inner_options()
    return cast(Function, numba.njit(forceinline=True, **options)(function))


@contextmanager
def compiling_aside(loader: Callable[[], object], last: Callable[..., Any]) -> Iterator[None]:
    """Compile on a second core meanwhile, since numba compiles one function at a time.

    Unless the kernel `last` is on disk already, another process calls `loader`, a function at the
    top of one of our modules. If that fails, its kernels are compiled here when they are called.
    """
    folder = _folder_of(last)
    is_due = folder is not None and not any(folder.rglob(f"*.{last.__name__}-*.nbc"))
    # Where Python is embedded, the executable is some other program.
    if not (is_due and (os.cpu_count() or 1) > 1 and "python" in Path(sys.executable or "").name):
        yield
        return
    _notice.speak()
    code = (
        f"import sys; sys.path.insert(0, {str(_PACKAGE.parent)!r}); "
        f"from {loader.__module__} import {loader.__name__} as load; load()"
    )
    # -P keeps the user's own files out of the search for modules.
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", code], stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL
    )
    try:
        yield
        process.wait()
    finally:
        process.kill()
        process.wait()


def _folder_of(function: Callable[..., Any]) -> Path | None:
    return _machine_code_folder(Path(str(sys.modules[function.__module__].__file__)))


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

    def speak(self) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            _log.warning("Compiling the solver for this machine. This happens once.")

    def on_start(self, happening: event.Event) -> None:
        if (happening.data["dispatcher"].py_func.__module__ or "").startswith("districting."):
            self.speak()

    def on_end(self, happening: event.Event) -> None:
        pass


_notice = _CompilationNotice()
event.register("numba:compile", _notice)
