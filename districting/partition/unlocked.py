"""What is left to solve once the locked districts are taken out.

The rest may fall into pieces. Each then gets its share of the open districts and is solved alone.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from districting.core.arrays import IntArray
from districting.core.instance import Instance
from districting.partition.options import Objective
from districting.partition.problem import FREE, Problem


@dataclass(frozen=True, eq=False)
class Piece:
    """A problem on some `vertices`, whose district i is ``districts[i]`` of the whole."""

    problem: Problem
    vertices: IntArray
    districts: IntArray


@dataclass(frozen=True, eq=False)
class Remainder:
    """The pieces with a bound that holds for any sharing of districts, or why there is no plan."""

    pieces: tuple[Piece, ...] = ()
    bound: int = 0
    obstacle: str = ""


def remainder(problem: Problem) -> Remainder:
    """Split a problem with locks into problems without."""
    assert problem.pins is not None
    graph, pins, weights = problem.instance.graph, problem.pins, problem.instance.weights
    is_locked = np.isin(pins, list(problem.locked))
    numbers = graph.pieces(np.where(is_locked, pins, FREE))
    for district in np.unique(pins[pins != FREE]):
        if len(np.unique(numbers[pins == district])) > 1:
            return Remainder(obstacle=f"The locks split district {district + 1} into pieces.")
    members = [np.flatnonzero(numbers == number) for number in np.unique(numbers[~is_locked])]
    unplaced = [d for d in range(problem.k) if not (pins == d).any()]
    if not members and not unplaced:
        return Remainder(bound=problem.value_of(pins))
    districts = [np.setdiff1d(pins[vertices], [FREE]).tolist() for vertices in members]
    fewest = np.array([max(1, len(pinned)) for pinned in districts], dtype=np.int64)
    most = np.array(
        [len(d) + np.sum(pins[v] == FREE) for d, v in zip(districts, members, strict=True)]
    )
    wanted = problem.k - len(problem.locked)
    if not fewest.sum() <= wanted <= most.sum():
        return Remainder(
            obstacle=f"The locks and pins leave room for {fewest.sum()} to {int(most.sum())} "
            f"districts, but {wanted} are unlocked."
        )
    totals = np.array([weights[vertices].sum() for vertices in members])
    for_lightest = _share_out(totals, fewest, most, wanted, ahead=1)
    for_heaviest = _share_out(totals, fewest, most, wanted, ahead=0)
    lightest, heaviest = (totals // for_lightest).min(), (-(-totals // for_heaviest)).max()
    shares = for_lightest if problem.objective is Objective.MAX_MIN else for_heaviest
    _place(problem, unplaced, members, districts, shares)
    return Remainder(
        tuple(_piece(problem, v, np.array(d)) for v, d in zip(members, districts, strict=True)),
        problem.objective.value_of(int(lightest), int(heaviest)),
    )


def _share_out(
    totals: IntArray, fewest: IntArray, most: IntArray, wanted: int, *, ahead: int
) -> IntArray:
    """Give each next district to the piece with the highest mean, counting `ahead` more.

    With 1 this makes the lowest mean as high as can be, and with 0 the highest as low.
    """
    shares = fewest.copy()
    while shares.sum() < wanted:
        means = totals // (shares + 1) if ahead else -(-totals // shares)
        shares[np.argmax(np.where(shares < most, means, -1))] += 1
    return shares


def _place(
    problem: Problem,
    unplaced: list[int],
    members: list[IntArray],
    districts: list[list[int]],
    shares: IntArray,
) -> None:
    """Add the districts without pins to pieces, each where most of it lies in the start."""
    start = np.full(len(problem.instance.weights), FREE) if problem.start is None else problem.start
    overlaps = [
        (-np.count_nonzero(start[vertices] == district), district, piece)
        for district in unplaced
        for piece, vertices in enumerate(members)
    ]
    placed = set()
    for _, district, piece in sorted(overlaps):
        if district not in placed and len(districts[piece]) < shares[piece]:
            districts[piece].append(district)
            placed.add(district)


def _piece(problem: Problem, vertices: IntArray, districts: IntArray) -> Piece:
    graph, edges = problem.instance.graph.subgraph(vertices)
    # The last place serves FREE.
    numbers = np.full(problem.k + 1, FREE)
    numbers[districts] = np.arange(len(districts))
    part = replace(
        problem,
        instance=Instance(graph, problem.instance.weights[vertices]),
        k=len(districts),
        edge_lengths=None if problem.edge_lengths is None else problem.edge_lengths[edges],
        start=None if problem.start is None else numbers[problem.start[vertices]],
        pins=None if problem.pins is None else numbers[problem.pins[vertices]],
        locked=frozenset(),
    )
    return Piece(part, vertices, districts)
