"""Names for the array types that pass between folders."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.int64]
FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


def owned(values: Any, dtype: type[_Scalar]) -> NDArray[_Scalar]:
    """Copy `values` into a contiguous array, so that the caller's later edits cannot reach it.

    The copy stays writable because numba compiles a kernel anew for read-only arrays.
    """
    return np.array(values, dtype=dtype, order="C")
