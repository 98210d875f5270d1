"""The named choices of a solve. This module is light, so that ``--help`` can list them."""

from dataclasses import dataclass
from enum import StrEnum

DEFAULT_TIME_LIMIT = 10.0


class Objective(StrEnum):
    """What "balanced" means."""

    MAX_MIN = "max-min"
    MIN_MAX = "min-max"
    RANGE = "range"

    def value_of(self, lightest: int, heaviest: int) -> int:
        """The objective's value for a plan with these extreme district weights."""
        if self is Objective.RANGE:
            return heaviest - lightest
        return lightest if self is Objective.MAX_MIN else heaviest

    def is_better(self, value: float, other: float) -> bool:
        """Whether a plan of this value beats one of the other."""
        return value > other if self is Objective.MAX_MIN else value < other


class Compactness(StrEnum):
    """What decides between plans that are balanced enough."""

    CUT_EDGES = "cut-edges"
    TRAVEL = "travel"


class Method(StrEnum):
    """How a plan is found: by search, by one of the models, or by what suits the problem."""

    AUTO = "auto"
    SEARCH = "search"
    FLOW = "flow"
    FLOW_Z = "flow-z"
    ASYMMETRIC_FLOW = "asymmetric-flow"
    ASYMMETRIC_FLOW_Z = "asymmetric-flow-z"
    CUT = "cut"
    CUT_Z = "cut-z"
    MATIC = "matic"
    ZHOU = "zhou"


@dataclass(frozen=True, kw_only=True)
class CutOptions:
    """The parts of the cut model's branch and cut, each of which can be switched off."""

    fractional_cuts: bool = True
    contraction: bool = True
    minimal_separators: bool = True
    lifting: bool = True
    cross_cuts: bool = True
    cover_cuts: bool = True
    propagation: bool = True
