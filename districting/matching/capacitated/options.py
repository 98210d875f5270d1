"""The options of a b-matching solve."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial

from districting.core.options import Options, method_option, option, seed_option, time_limit_option

DEFAULT_TIME_LIMIT = 60.0


class Method(StrEnum):
    """How blossoms are found. Each falls back on exact separation, so each proves its answer."""

    AUTO = "auto"
    NESTED = "nested"
    EXACT = "exact"
    ALPHA = "alpha"


_tuning = partial(option, group="tuning")
_count = partial(_tuning, low=0, high=10**9)


@dataclass(frozen=True, kw_only=True)
class Settings(Options):
    """The settings of Ahmadian et al., section 5.2, and those of column generation."""

    alpha: float = _tuning(
        0.3,
        "Alpha",
        "The alpha method joins the ends of edges that are at least this far from both bounds.",
        low=0,
    )
    root_stall: int = _count(
        60, "Root stall", "Rounds without a better LP value before the first branching."
    )
    node_stall: int = _count(
        3, "Node stall", "Rounds without a better LP value before a later branching."
    )
    pool_size: int = _count(8000, "Pool size", "The most blossom rows in the LP.")
    max_age: int = _count(
        30, "Greatest age", "Rounds for which a row may have no dual value before it is dropped."
    )
    neighbours: int = _count(
        6, "Neighbours", "The edges that each vertex starts with, beyond the fewest that it needs."
    )
    fixing: bool = _tuning(True, "Fixing", "Reduced costs narrow the ranges of edges.")
    auxiliary_bound: bool = _tuning(
        False, "Auxiliary bound", "Raise each node's bound by the auxiliary integer program."
    )


@dataclass(frozen=True, kw_only=True)
class BMatchingOptions(Options):
    method: Method = method_option(Method.AUTO)
    time_limit: float = time_limit_option(DEFAULT_TIME_LIMIT)
    seed: int = seed_option()
    settings: Settings = field(default_factory=Settings)


@dataclass(frozen=True, kw_only=True)
class DemandOptions(Options):
    """What a graph or a file leaves unsaid of the problem."""

    b: int | None = option(
        None,
        "Demand",
        "Every vertex's demand, for TSPLIB.",
        kind="int",
        placeholder="1",
        common=True,
    )
    capacity: int | None = option(
        None,
        "Capacity",
        "How many times an edge may be used. An edge's own capacity comes first.",
        kind="int",
        placeholder="1",
        common=True,
    )
    bidirected: bool = option(False, "Bidirected", "Each end of an edge in the file has a sign.")
    at_most: bool = option(False, "At most", "Let a vertex have less than its demand.", common=True)
