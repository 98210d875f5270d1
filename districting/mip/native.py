"""Two calls into SCIP's C library that PySCIPOpt cannot make without a long wait.

Where the platform hides the library's functions, both fall back on what PySCIPOpt offers.
"""

import ctypes
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pyscipopt
from pyscipopt import Model


def interrupt(model: Model) -> None:
    """Ask a solve that runs in another thread to end, even in the middle of an LP.

    SCIP refuses between presolving and the first node, so the solve must also look for itself.
    """
    try:
        model.interruptSolve()
    except Exception:
        # PySCIPOpt's refusal is a plain Exception, and the stage may change after any test of it.
        return
    if interrupt_lp := _function("SCIPinterruptLP"):
        interrupt_lp(_address(model), ctypes.c_uint(1))


def free(model: Model) -> None:
    """Free a model. That takes a second for a large one, so other threads run meanwhile."""
    if free_problem := _function("SCIPfreeProb"):
        free_problem(_address(model))
    model.free()


@cache
def _function(name: str) -> Any:
    """Windows looks for a function only in the library itself, which the wheel keeps apart."""
    module = Path(pyscipopt.scip.__file__)
    for library in (module, *sorted(module.parents[1].glob("pyscipopt.libs/libscip*"))):
        with suppress(OSError, AttributeError):
            return getattr(ctypes.CDLL(str(library)), name)
    return None


def _address(model: Model) -> ctypes.c_void_p:
    signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    pointer_in = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.c_void_p(pointer_in(model.to_ptr(give_ownership=False), b"scip"))
