"""The size of a made-up town."""

from dataclasses import dataclass

from districting.core.options import Options, option, seed_option


@dataclass(frozen=True, kw_only=True)
class TownOptions(Options):
    """One choice of these gives one town."""

    blocks: int = option(1500, "Blocks", "About how many city blocks.", low=10, high=500_000)
    calls: int = option(20_000, "Calls", "How many calls for service.", low=1, high=5_000_000)
    seed: int = seed_option()
