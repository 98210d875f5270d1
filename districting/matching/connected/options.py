"""The options of a connected matching solve."""

from dataclasses import dataclass
from enum import StrEnum

from districting.core.options import Options, method_option, option, seed_option, time_limit_option

DEFAULT_TIME_LIMIT = 60.0


class Method(StrEnum):
    """The ways to look for a connected matching."""

    AUTO = "auto"
    HEURISTIC = "heuristic"
    COMPACT = "compact"
    SEPARATOR = "separator"
    DIRECTED = "directed"


@dataclass(frozen=True, kw_only=True)
class ConnectedMatchingOptions(Options):
    method: Method = method_option(Method.AUTO)
    time_limit: float = time_limit_option(DEFAULT_TIME_LIMIT)
    seed: int = seed_option()
    warm_start: bool = option(
        True, "Warm start", "A named model starts from the search's matching.", group="solving"
    )
    root_only: bool = option(
        False, "Root only", "Do not branch: report the model's LP bound.", group="solving"
    )
