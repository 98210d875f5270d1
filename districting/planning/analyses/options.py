"""The options of the analyses."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import TypedDict

from districting.core.options import Options, option, seed_option, time_limit_option
from districting.core.result import OnProgress

DEFAULT_HOT_SPOTS = 12
DEFAULT_PARTNERS = 2
DEFAULT_TIME_LIMIT = 60.0

_analysis = partial(option, group="analysis", common=True)


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(Options):
    time_limit: float = time_limit_option(DEFAULT_TIME_LIMIT)
    seed: int = seed_option()


@dataclass(frozen=True, kw_only=True)
class CorridorOptions(AnalysisOptions):
    team_cost: float | None = _analysis(
        None,
        "Team cost",
        "The weight that a team must cover to pay. An ordinary incident weighs 100.",
        kind="float",
        placeholder="only the busiest segments pay",
        metavar="WEIGHT",
    )


@dataclass(frozen=True, kw_only=True)
class SiteOptions(AnalysisOptions):
    hot_spots: int | None = _analysis(
        None,
        "Hot spots",
        "Use this many of the heaviest places.",
        kind="int",
        placeholder=f"a plan's posts, or {DEFAULT_HOT_SPOTS} hot spots where there is no plan",
    )


@dataclass(frozen=True, kw_only=True)
class PartnerOptions(SiteOptions):
    b: int = _analysis(DEFAULT_PARTNERS, "Partners", "How many partners each place has.")


class Solving(TypedDict, total=False):
    """What an analysis passes on to its solver."""

    method: str
    time_limit: float
    seed: int
    on_progress: OnProgress | None
    stop: threading.Event | None
