"""The settings of an attempt, and the mix of them that each phase of the search draws from."""

from dataclasses import dataclass
from enum import Enum
from random import Random


class Start(Enum):
    """What an attempt makes of the districts' present borders before it settles them."""

    AFRESH = "forgets them"
    ANNEALED = "anneals them"
    AS_IT_IS = "keeps them"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How an attempt is made. `anneal`, `recombine` and `settle` explain the numbers.

    Attributes
    ----------
    coarsest
        Coarsening ends at this many vertices a district.
    first_sweeps, first_heat
        The annealing of the coarsest level, which decides the layout.
    sweeps, heat
        The annealing of each finer level, which only tidies borders.
    """

    start: Start = Start.AFRESH
    coarsest: int = 16
    draws: int = 4
    first_sweeps: int = 150
    first_heat: float = 0.7
    sweeps: int = 40
    heat: float = 0.4
    cold: float = 0.1
    softness: float = 2.0
    learning: float = 0.05
    polishes: int = 2
    retries: int = 4
    shake: float = 0.5


FIRST = Recipe()


def balancing_size(random: Random) -> int:
    return random.choice([1, 2, 3, 4, 6])


def balancing(random: Random) -> Recipe:
    return Recipe(
        start=random.choice(list(Start)),
        coarsest=random.choice([16, 10**9]),
        first_sweeps=random.choice([30, 100]),
        first_heat=random.choice([0.3, 0.7, 1.5]),
        cold=random.choice([0.1, 0.3]),
        softness=random.choice([0.5, 1.0, 2.0]),
        polishes=1,
        retries=random.choice([4, 16]),
        shake=random.choice([0.5, 1.5, 4.0]),
    )


def polishing_size(random: Random) -> int:
    return random.choice([2, 3, 4, 6])


def polishing(random: Random) -> Recipe:
    return Recipe(
        start=random.choice(list(Start)),
        coarsest=random.choice([16, 10**9]),
        first_sweeps=random.choice([30, 100]),
        first_heat=random.choice([0.25, 0.4, 0.7]),
        sweeps=random.choice([10, 30]),
        softness=random.choice([1.0, 2.0, 4.0]),
        polishes=random.choice([2, 5, 12]),
    )


RIVAL = Recipe(polishes=5)
RACE = 0.8
STAGES = 3
PATIENCE = 1e7
