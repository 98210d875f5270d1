"""The choices of a solve. This module is light, so that the command line can list them."""

from enum import StrEnum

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
