"""The choices of a b-matching solve. The command line loads this, so it imports nothing heavy."""

from dataclasses import dataclass
from enum import StrEnum
from numbers import Integral

from districting.core.errors import InputError

DEFAULT_TIME_LIMIT = 60.0


class Method(StrEnum):
    """How blossoms are found. Each falls back on exact separation, so each proves its answer."""

    AUTO = "auto"
    NESTED = "nested"
    EXACT = "exact"
    ALPHA = "alpha"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of Ahmadian et al., section 5.2, and those of column generation.

    Attributes
    ----------
    alpha
        The heuristic joins the ends of edges that are at least this far from both bounds.
    root_stall, node_stall
        Rounds without a better LP value before branching, at the root and below it.
    pool_size
        The most blossom rows in the LP.
    max_age
        Rounds for which a row may have no dual value before it is dropped.
    neighbours
        The edges that each vertex starts with, beyond the fewest that could meet its demand.
    fixing
        Whether reduced costs narrow the ranges of edges.
    """

    alpha: float = 0.3
    root_stall: int = 60
    node_stall: int = 3
    pool_size: int = 8000
    max_age: int = 30
    neighbours: int = 6
    fixing: bool = True

    def __post_init__(self) -> None:
        if not self.alpha >= 0:
            raise InputError(f"Alpha must be a number of at least 0, not {self.alpha}.")
        for name in ("root_stall", "node_stall", "pool_size", "max_age", "neighbours"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or not 0 <= int(value) <= 10**9:
                raise InputError(
                    f"The setting '{name.replace('_', ' ')}' must be a whole number from 0 to "
                    f"1,000,000,000, not {value!r}."
                )
