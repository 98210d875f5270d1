"""The options of a conflict-free tree solve."""

from dataclasses import dataclass
from enum import StrEnum

from districting.core.options import Options, method_option, seed_option, time_limit_option

DEFAULT_TIME_LIMIT = 60.0

LAGRANGEAN_BOUNDS = ("stable_set", "lp", "decomposition")

# What users read for each field of `Bounds`.
BOUND_TITLES = {
    "spanning_tree": "Spanning tree, conflicts ignored",
    "stable_set": "Stable set",
    "lp": "LP",
    "decomposition": "Lagrangean decomposition",
}


class Method(StrEnum):
    """The ways to look for a conflict-free tree."""

    AUTO = "auto"
    HEURISTIC = "heuristic"
    BRANCH_AND_CUT = "branch-and-cut"
    LAGRANGEAN = "lagrangean"


@dataclass(frozen=True, kw_only=True)
class TreeOptions(Options):
    method: Method = method_option(Method.AUTO)
    time_limit: float = time_limit_option(DEFAULT_TIME_LIMIT)
    seed: int = seed_option()
