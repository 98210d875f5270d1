"""The options of a sweep."""

from dataclasses import dataclass

from districting.core.options import Options, option
from districting.planning.plans.settings import shifts_option


@dataclass(frozen=True, kw_only=True)
class SweepOptions(Options):
    """What a sweep takes besides the settings of its plans."""

    shifts: tuple[tuple[float, float], ...] = shifts_option(
        "Draw a plan for each of these shifts. With a shift tolerance, one plan serves them all.",
        "solving",
    )
    jobs: int | None = option(
        None,
        "Jobs",
        "How many plans to draw at a time.",
        kind="int",
        placeholder="to suit the cores",
        group="running",
    )
    scheduler: str | None = option(
        None,
        "Scheduler",
        "Run on this Dask cluster, as in tcp://HOST:8786.",
        metavar="ADDRESS",
        group="running",
    )
