"""The random b-matching instances of Ahmadian et al., section 5.5. One seed gives one instance."""

import numpy as np

from districting.core.arguments import LARGEST_COST, check_seed
from districting.core.errors import InputError
from districting.formats.generators.pairs import numbered_pairs
from districting.matching.capacitated.problem import LARGEST_AMOUNT, Problem

MOST_VERTICES = 1_000_000
MOST_EDGES = 20_000_000


def random_b_matching(
    num_vertices: int,
    density: float = 1.0,
    *,
    demands: tuple[int, int] = (1, 3),
    costs: tuple[int, int] = (10, 1000),
    capacities: tuple[int, int] = (1, 2),
    bidirected: bool = False,
    seed: int = 0,
) -> Problem:
    """Join each pair with probability `density`. Whole numbers are drawn evenly from each range.

    An odd total demand could never be met, so one demand then moves by 1, if its range allows.
    """
    if not 1 <= num_vertices <= MOST_VERTICES:
        raise InputError(f"The vertices must number 1 to {MOST_VERTICES:,}, not {num_vertices}.")
    if not 0 <= density <= 1:
        raise InputError(f"The density must be from 0 to 1, not {density}.")
    check_seed(seed)
    _check_range("demands", demands, -LARGEST_AMOUNT if bidirected else 0, LARGEST_AMOUNT)
    _check_range("costs", costs, -int(LARGEST_COST), int(LARGEST_COST))
    _check_range("capacities", capacities, 0, LARGEST_AMOUNT)
    pairs = num_vertices * (num_vertices - 1) // 2
    if pairs * density > MOST_EDGES:
        raise InputError(
            f"That makes over {MOST_EDGES:,} edges. Lower the vertices or the density."
        )

    random = np.random.default_rng(seed)
    chosen = np.sort(random.choice(pairs, random.binomial(pairs, density), False, shuffle=False))
    wanted = random.integers(*demands, num_vertices, endpoint=True)
    if wanted.sum() % 2 and demands[0] < demands[1]:
        wanted[-1] += 1 if wanted[-1] < demands[1] else -1
    return Problem.from_edges(
        wanted,
        numbered_pairs(chosen, num_vertices),
        random.integers(*costs, len(chosen), endpoint=True),
        random.integers(*capacities, len(chosen), endpoint=True),
        signs=random.choice([-1, 1], (len(chosen), 2)) if bidirected else None,
        name=f"{'bidirected' if bidirected else 'b'}_{num_vertices}_{len(chosen)}",
    )


def _check_range(things: str, given: tuple[int, int], lowest: int, highest: int) -> None:
    if not lowest <= given[0] <= given[1] <= highest:
        raise InputError(
            f"The {things} cannot range from {given[0]} to {given[1]}. "
            f"Give the lower end first, and keep both from {lowest:,} to {highest:,}."
        )
