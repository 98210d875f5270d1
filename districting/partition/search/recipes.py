"""What each phase of the search draws for an attempt: which districts to redraw, and how."""

import heapq
from dataclasses import dataclass
from enum import Enum
from random import Random

import numpy as np

from districting.core.arrays import BoolArray, IntArray


class Start(Enum):
    """What an attempt makes of the districts' present borders before it settles them."""

    AFRESH = "forgets them"
    ANNEALED = "anneals them"
    AS_IT_IS = "keeps them"


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How an attempt is made. `match`, `recombine`, `anneal` and `settle` explain the numbers.

    `crowding`, `RIVAL` and `polishing` were chosen by gain per second on the blocks of two cities
    and on eight neighbourhoods' streets; `balancing` on San Francisco at k = 100.
    Halving or doubling one setting mostly moved a border's cost by under 5%, but a `softness` of 5
    added half on blocks. The other values are first choices that proved good enough.

    Attributes
    ----------
    coarsest
        Coarsening ends at this many vertices a district.
    first_sweeps, first_heat
        The annealing of the coarsest level, which decides the layout.
    sweeps, heat
        The annealing of each finer level, which only tidies borders.
    spares_small
        Whether small districts are spared their share of a misfit.
    leeway, drift
        Under a `Guide`: the weight by which a tiny district may miss the mean, and the share by
        which a large one may miss its window.
    scale
        The cost of a typical move, in typical edges.
    """

    start: Start = Start.AFRESH
    coarsest: int = 16
    crowding: float = 1.0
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
    shake_moves: int = 0
    firmness: float = 30.0
    spares_small: bool = True
    leeway: int = 3
    drift: float = 0.0
    scale: float = 1.0


FIRST = Recipe(first_sweeps=80, polishes=1)
RIVAL = Recipe(coarsest=8, heat=0.5, polishes=8)

_NO_COARSENING = 10**9


def balancing(random: Random) -> tuple[int, Recipe]:
    """How many districts to redraw, and how. No one setting suits every kind of obstacle."""
    if random.random() < 0.1:
        # Small errors in many districts go at one stroke.
        many = Recipe(start=Start.AS_IT_IS, polishes=0, retries=2, shake=1.5)
        return random.choice([12, 24, 100]), many
    return random.choice([1, 2, 3, 4, 6]), varied(random)


def varied(random: Random) -> Recipe:
    return Recipe(
        start=random.choices(list(Start), [1, 1, 2])[0],
        coarsest=random.choice([16, _NO_COARSENING]),
        first_sweeps=random.choice([30, 30, 100]),
        first_heat=random.choice([0.3, 0.7, 1.5]),
        cold=random.choice([0.1, 0.3]),
        softness=random.choice([0.5, 1.0, 2.0]),
        polishes=random.choice([0, 0, 1]),
        retries=random.choice([4, 8, 16]),
        shake=random.choice([0.7, 1.5, 3.0]),
        shake_moves=random.choice([0, 0, 1000]),
        spares_small=random.random() < 0.8,
    )


def polishing(random: Random) -> tuple[int, Recipe]:
    """How many districts to redraw, and how: gently, since only a better shape will be kept."""
    return random.choice([2, 3, 3, 4, 6]), Recipe(
        start=random.choices(list(Start), [1, 6, 4])[0],
        coarsest=random.choice([4, 12, 40, _NO_COARSENING]),
        crowding=random.choice([0.3, 1.5]),
        first_sweeps=random.choice([20, 50]),
        first_heat=random.choice([0.3, 0.5, 0.8]),
        sweeps=random.choice([15, 30]),
        heat=random.choice([0.3, 0.5]),
        softness=random.choice([2.0, 3.0]),
        polishes=random.choice([4, 10]),
        retries=2,
    )


def grow_group(
    neighbours: list[list[int]], group: list[int], size: int, random: Random
) -> list[int]:
    """Add neighbours up to `size`, preferring those that touch the group in several places."""
    group = list(group)
    while len(group) < size:
        members = set(group)
        around = [other for one in group for other in neighbours[one] if other not in members]
        if not around:
            break
        group.append(random.choice(around))
    return group


def with_large_district(
    neighbours: list[list[int]], group: list[int], is_large: BoolArray, random: Random
) -> list[int]:
    """The group, led on to a district that is fine enough to take what the others leave."""
    if not is_large.any() or is_large[group].any():
        return group
    chain = path_to_slack(neighbours, group[0], is_large.astype(np.int64), 1, random)
    return group + [district for district in chain if district not in group]


def path_to_slack(
    neighbours: list[list[int]], first: int, room: IntArray, needed: int, random: Random
) -> list[int]:
    """A short random chain from `first` to a district with room for part of its error.

    A district with little room is taken only now and then, so that errors meet their match.
    """
    worthwhile = max(1, min(needed, int(room.max())) * random.random() ** 2)
    previous, waiting = {}, [(0.0, first, first)]
    while waiting:
        length, district, before = heapq.heappop(waiting)
        if district in previous:
            continue
        previous[district] = before
        if district != first and room[district] >= worthwhile:
            chain = [district]
            while chain[-1] != first:
                chain.append(previous[chain[-1]])
            return chain
        for other in neighbours[district]:
            if other not in previous:
                heapq.heappush(waiting, (length + 0.2 + random.random(), other, district))
    return [first]
