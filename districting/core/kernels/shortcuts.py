"""All that we use of numba's private parts, to compile and to load kernels sooner.

The subclasses here are used only with the version of numba that they were tested on. With any
other, kernels are the same but take longer to compile and load.
"""

from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

IS_TESTED = numba.version_info[:2] == (0, 68)


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is optimised and turned into machine code only as a part of its callers."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class _QuickCache(FunctionCache):
    """Loads machine code without first importing all that numba would need to compile it."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def inner_options() -> dict[str, Any]:
    """For a function that Python never calls: no wrapper, and no counting of references."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False}
    return options | ({"pipeline_class": _LinkOnlyCompiler} if IS_TESTED else {})


def enable_caching(dispatcher: Any) -> None:
    """Keep a kernel's machine code in the folder that numba is set to now."""
    if IS_TESTED:
        dispatcher._cache = _QuickCache(dispatcher.py_func)
    else:
        dispatcher.enable_caching()
