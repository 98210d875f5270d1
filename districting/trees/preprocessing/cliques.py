"""Cliques of edges that all conflict with each other. A tree holds at most one of each."""

from collections.abc import Callable

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.trees.bits import (
    Bits,
    add,
    assign,
    count_common,
    has,
    intersect,
    next_item,
    remove,
    subtract,
)
from districting.trees.conflict_graph import ConflictGraph, Lists

# Kernels write cliques one after another, each followed by this.
_END = -1
_MOST_TERMS = 40_000
_MOST_WORK = 30_000_000
_MOST_SEEDS = 1_000
_LEAST_VIOLATION = 0.01


def clique_rows(graph: ConflictGraph, should_stop: Callable[[], bool]) -> tuple[Lists, bool] | None:
    """Cliques that cover every conflict, and whether they are all the maximal ones."""
    if (cliques := maximal_cliques(graph)) is not None:
        return cliques, True
    cover = clique_cover(graph, should_stop)
    return None if cover is None else (cover, False)


def maximal_cliques(graph: ConflictGraph, most_terms: int = _MOST_TERMS) -> Lists | None:
    """All maximal cliques of two or more edges, or None if they are too many."""
    depth = int(np.diff(graph.rivals.starts).max(initial=0)) + 2
    room = np.zeros((depth, 3, graph.rival_bits.shape[1]), dtype=np.int64)
    written = np.empty(most_terms, dtype=np.int64)
    length = _enumerate(graph.rival_bits, room, np.zeros(depth, dtype=np.int64), written)
    return None if length < 0 else _as_lists(written[:length])


def clique_cover(graph: ConflictGraph, should_stop: Callable[[], bool]) -> Lists | None:
    """Maximal cliques, grown greedily until they cover every conflict. None if stopped."""
    uncovered, room = graph.rival_bits.copy(), np.zeros((2, graph.rival_bits.shape[1]), np.int64)
    written, parts = np.empty(4 * len(uncovered) + 4, dtype=np.int64), [np.empty(0, np.int64)]
    for edge in np.argsort(graph.costs, kind="stable").tolist():
        while length := _cover(graph.rival_bits, uncovered, edge, room, written):
            parts.append(written[:length].copy())
        if should_stop():
            return None
    return _as_lists(np.concatenate(parts))


def violated_cliques(graph: ConflictGraph, point: FloatArray) -> Lists:
    """Maximal cliques whose values sum to over 1, grown greedily from fractional edges."""
    order = np.lexsort((graph.costs, -point))
    room, written = np.zeros_like(graph.rival_bits[0]), np.empty(len(order), dtype=np.int64)
    found: dict[bytes, IntArray] = {}
    is_fractional = (point > _LEAST_VIOLATION) & (point < 1 - _LEAST_VIOLATION)
    for edge in order[is_fractional[order]][:_MOST_SEEDS].tolist():
        clique = np.sort(written[: _grow(graph.rival_bits, edge, order, room, written)])
        if point[clique].sum() > 1 + _LEAST_VIOLATION:
            found[clique.tobytes()] = np.append(clique, _END)
    return _as_lists(np.concatenate([np.empty(0, np.int64), *found.values()]))


def _as_lists(written: IntArray) -> Lists:
    ends = np.flatnonzero(written == _END)
    return Lists(np.concatenate([[0], ends - np.arange(len(ends))]), written[written != _END])


@kernel
def _enumerate(rivals: Bits, room: Bits, clique: IntArray, written: IntArray) -> int:
    """Tomita, Tanaka and Takahashi's search. Return the length written, or -1 on giving up.

    At each depth, `room` holds the candidates, the edges already tried, and those yet to try.
    """
    for edge in range(len(rivals)):
        add(room[0, 0], edge)
        add(room[0, 2], edge)
    depth, length, work = 0, 0, 0
    while depth >= 0:
        candidates, tried, waiting = room[depth, 0], room[depth, 1], room[depth, 2]
        edge = next_item(waiting, 0)
        if edge < 0:
            depth -= 1
            continue
        clique[depth] = edge
        intersect(room[depth + 1, 0], candidates, rivals[edge])
        intersect(room[depth + 1, 1], tried, rivals[edge])
        remove(waiting, edge)
        remove(candidates, edge)
        add(tried, edge)
        if next_item(room[depth + 1, 0], 0) >= 0:
            depth += 1
            work += _skip_pivots_rivals(rivals, room[depth])
        elif depth > 0 and next_item(room[depth + 1, 1], 0) < 0:
            if length + depth + 2 > len(written):
                return -1
            for position in range(depth + 1):
                written[length + position] = clique[position]
            written[length + depth + 1] = _END
            length += depth + 2
        if work > _MOST_WORK:
            return -1
    return length


@inner_kernel
def _skip_pivots_rivals(rivals: Bits, level: Bits) -> int:
    """The pivot has the most rivals among the candidates. Return the words read to find it."""
    pivot, most, work = -1, -1, 0
    for kind in range(2):
        edge = next_item(level[kind], 0)
        while edge >= 0:
            count = count_common(level[0], rivals[edge])
            if count > most:
                pivot, most = edge, count
            work += len(level[0])
            edge = next_item(level[kind], edge + 1)
    assign(level[2], level[0])
    subtract(level[2], rivals[pivot])
    return work


@kernel
def _cover(rivals: Bits, uncovered: Bits, edge: int, room: Bits, written: IntArray) -> int:
    """Write cliques over the uncovered conflicts of `edge`, as far as there is space."""
    candidates, fresh, length = room[0], room[1], 0
    while next_item(uncovered[edge], 0) >= 0 and length + len(rivals) < len(written):
        assign(candidates, rivals[edge])
        assign(fresh, uncovered[edge])
        first, member = length, edge
        while member >= 0:
            for position in range(first, length):
                remove(uncovered[written[position]], member)
                remove(uncovered[member], written[position])
            written[length] = member
            length += 1
            intersect(candidates, candidates, rivals[member])
            intersect(fresh, fresh, candidates)
            member = next_item(fresh, 0)
            if member < 0:
                member = next_item(candidates, 0)
        written[length] = _END
        length += 1
    return length


@kernel
def _grow(rivals: Bits, edge: int, order: IntArray, candidates: Bits, written: IntArray) -> int:
    assign(candidates, rivals[edge])
    written[0], length = edge, 1
    for other in order:
        if has(candidates, other):
            intersect(candidates, candidates, rivals[other])
            written[length] = other
            length += 1
    return length
