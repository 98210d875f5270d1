"""The options of a partition solve."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import partial
from typing import Any

from districting.core.errors import InputError, mention
from districting.core.options import (
    REQUIRED,
    Options,
    method_option,
    option,
    seed_option,
    time_limit_option,
)

DEFAULT_TIME_LIMIT = 10.0

_MOST_CARS = 1000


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
    DRIVE_TIME = "drive-time"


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


_solving = partial(option, group="solving")
_switch = partial(option, True, group="named models")


@dataclass(frozen=True, kw_only=True)
class CutOptions(Options):
    """The parts of the cut model's branch and cut, each of which can be switched off."""

    fractional_cuts: bool = _switch("Fractional cuts", "Cut models separate fractional solutions.")
    contraction: bool = _switch("Contraction", "Cut models contract the graph to find separators.")
    minimal_separators: bool = _switch("Minimal separators", "Cut models make separators minimal.")
    lifting: bool = _switch("Lifting", "Cut models lift their separator inequalities.")
    cross_cuts: bool = _switch("Cross cuts", "Cut models add cross inequalities.")
    cover_cuts: bool = _switch("Cover cuts", "Cut models add cover inequalities.")
    propagation: bool = _switch("Propagation", "Cut models fix vertices that are out of reach.")


@dataclass(frozen=True)
class PartitionOptions(Options):
    """What to seek, and how."""

    k: int = _solving(
        REQUIRED, "Districts", "The number of districts.", kind="int", low=1, flag="-k", common=True
    )
    objective: Objective = _solving(
        Objective.MAX_MIN,
        "Balance",
        "Raise the lightest district, lower the heaviest, or narrow their range.",
        choices={
            "max-min": "Raise the lightest",
            "min-max": "Lower the heaviest",
            "range": "Narrow the range",
        },
    )
    tolerance: float = _solving(
        0.0,
        "Tolerance",
        "Accept districts this close to the mean. The effort then goes into their shape.",
        low=0,
        high=100,
        unit="%",
        common=True,
    )
    compactness: Compactness = _solving(
        Compactness.CUT_EDGES,
        "Shape",
        "Prefer short borders, short trips to incidents, or the fewest minutes to drive.",
        choices={
            "cut-edges": "Short borders",
            "travel": "Short trips",
            "drive-time": "Short drives",
        },
    )
    method: Method = method_option(Method.AUTO)
    time_limit: float = time_limit_option(DEFAULT_TIME_LIMIT)
    seed: int = seed_option()
    warm_start: bool = _switch("Warm start", "A named model starts from the search's plan.")
    cut_options: CutOptions = field(default_factory=CutOptions)

    @property
    def goal(self) -> dict[str, Any]:
        """The keywords of `Problem` that these options set."""
        return self.keywords("k", "objective", "tolerance", "compactness")

    @property
    def solving(self) -> dict[str, Any]:
        """The keywords of `solve` that these options set."""
        return self.keywords("method", "time_limit", "seed", "warm_start", "cut_options")


def checked_staffing(value: Any) -> tuple[int, ...] | dict[str, int] | None:
    """Whole numbers in district order, or by name, from such or from "2,1,1" and "North=2"."""
    words = [value] if isinstance(value, str) else value
    try:
        if not isinstance(words, Mapping) and any(isinstance(word, str) for word in words):
            is_named = any("=" in word for word in words)
            words = _named(words) if is_named else ",".join(words).replace(",", " ").split()
        cars = [float(each) for each in (words.values() if isinstance(words, Mapping) else words)]
        if not all(each.is_integer() and 1 <= each <= _MOST_CARS for each in cars):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"{mention('staffing')} takes a whole number from 1 to {_MOST_CARS:,} for each "
            f"district, as in 2,1,1, or for some by name, as in North=2; not {value!r}."
        ) from None
    if isinstance(words, Mapping):
        return dict(zip(map(str, words), map(int, cars), strict=True)) or None
    return tuple(map(int, cars)) or None


def _named(words: Sequence[str]) -> dict[str, str]:
    """A name may hold a comma, so only a comma after a number ends an entry."""
    entries = [e for word in words for e in re.sub(r"(=\s*\d+)\s*,", "\\1\n", word).splitlines()]
    return {e.rpartition("=")[0].strip(): e.rpartition("=")[2] if "=" in e else "" for e in entries}


@dataclass(frozen=True, eq=False, kw_only=True)
class StaffingOptions(Options):
    staffing: Any = option(
        None,
        "Cars in each district",
        "Cars or officers in each district, as in 2,1,1 or North=2. The workload per car is what "
        "is balanced.",
        many=True,
        metavar="CARS",
        group="rules",
        convert=checked_staffing,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class GraphRuleOptions(StaffingOptions):
    """The rules that need no map."""

    zones: int | None = option(
        None,
        "Zones",
        "Also group the districts into this many connected zones of even workload.",
        kind="int",
        low=1,
        group="rules",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class StartOptions(Options):
    """What a new plan keeps of an old one."""

    start_from: Any = _solving(
        None, "Start from", "Change this plan as little as possible.", kind="file", metavar="PLAN"
    )
    lock: Any = _solving(
        None, "Locks", "Districts to keep as they are, or places to pin to one.", kind="file"
    )


@dataclass(frozen=True, kw_only=True)
class InstanceOptions(Options):
    """How to read a weighted graph, and where to save its model."""

    weight_attribute: str | None = option(
        None,
        "Weight attribute",
        "The vertex attribute that holds the weight. Weights are whole numbers of at least 0.",
        placeholder="weight",
    )
    write_model: Any = option(
        None,
        "Model file",
        "Also save the named model (flow-z if none is named) as .lp or .mps.",
        kind="file",
        group="named models",
    )
