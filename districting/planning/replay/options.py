"""The choices of a replay, beyond the plan's own staffing and target."""

from dataclasses import dataclass

from districting.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ReplayOptions(Options):
    """How long calls take."""

    service_minutes: float | None = option(
        None,
        "Minutes on scene",
        "How long every call keeps its car after it arrives.",
        kind="float",
        low=0,
        high=24 * 60,
        unit="minutes",
        placeholder="from the file's times",
        group="replay",
        common=True,
    )
