"""What a model tells branch and cut beyond its rows. Nothing here knows SCIP."""

from abc import ABC, abstractmethod

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.mip.cuts import Cut


class LazyRule(ABC):
    """The constraints that a program leaves out, as functions from points to cuts.

    A point has an entry per column of the program, but only those in `columns` are filled in.
    The methods are called from the solver's own thread.

    Attributes
    ----------
    columns
        All columns that the rule reads, cuts on or fixes.
    separates, propagates
        Whether to call `separate` and `propagate`.
    """

    columns: IntArray
    separates = False
    propagates = False

    @abstractmethod
    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        """Cuts that a whole point violates. With none, the point is accepted as a solution.

        Heuristics' points come here too, and may break the program's rows.
        """

    def separate(self, point: FloatArray) -> list[Cut]:
        """Cuts that a fractional point violates."""
        return []

    def propagate(self, lower: FloatArray, upper: FloatArray) -> IntArray:
        """The binary columns that must be 0 within these bounds. One at 1 closes the node."""
        return np.empty(0, dtype=np.int64)

    def wants_point(self) -> bool:
        """Whether to call `round` for this node."""
        return False

    def round(self, point: FloatArray) -> None:  # noqa: B027
        """Make what use there is of a node's first LP solution. It may tighten the cutoff."""

    @property
    def cutoff(self) -> float | None:
        """The objective value that a solution must beat to be of use. It may only tighten."""
        return None

    def is_content(self, bound: float | None) -> bool:
        """Whether the solve may end, now that this bound is proven."""
        return False
