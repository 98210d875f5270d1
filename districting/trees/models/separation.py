"""Find the subtour and odd-cycle inequalities that a point violates. Both searches are exact."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import connected_pieces
from districting.core.kernels.flow import build_network, minimum_cut
from districting.mip.cuts import Cut
from districting.trees.conflict_graph import ConflictGraph

LEAST_VIOLATION = 1e-4
_ZERO = 1e-7
_NO_EDGES = np.empty(0, dtype=np.int64)
_SOURCES_AT_ONCE = 256


def piece_cuts(graph: ConflictGraph, point: FloatArray) -> list[Cut]:
    """Violated subtour rows of the pieces that the point's edges form. Exact for whole points."""
    ends = np.column_stack([graph.tails, graph.heads])[point > LEAST_VIOLATION]
    pieces = connected_pieces(graph.num_vertices, ends)
    inside = np.bincount(pieces[graph.tails], point, pieces.max() + 1)
    crowded = np.flatnonzero(inside > np.bincount(pieces) - 1 + LEAST_VIOLATION)
    cuts = [_subtour_cut(graph, pieces == piece) for piece in crowded]
    return [cut for cut in cuts if cut.violation(point) > LEAST_VIOLATION]


def subtour_cuts(graph: ConflictGraph, point: FloatArray) -> list[Cut]:
    """For each vertex, the most violated subtour row among the sets that it is the lowest of.

    In Padberg and Wolsey's network, the cut around a set S is 2 (|S| - x(E(S))) plus a constant.
    """
    size, used = graph.num_vertices, np.flatnonzero(point > _ZERO)
    tails, heads, values = graph.tails[used], graph.heads[used], point[used]
    surplus = np.bincount(tails, values, size) + np.bincount(heads, values, size) - 2
    vertices, source, sink = np.arange(size), size, size + 1
    network = build_network(
        size + 2,
        np.concatenate([np.full(size, source), vertices, tails, heads]),
        np.concatenate([vertices, np.full(size, sink), heads, tails]),
    )
    capacities = np.concatenate([surplus.clip(min=0), (-surplus).clip(min=0), values, values])
    enough = capacities[:size].sum() + 2 - 2 * LEAST_VIOLATION
    cuts = []
    for vertex in range(size - 1):
        usual, capacities[vertex] = capacities[vertex], 2 * enough
        value, side = minimum_cut(network, capacities, source, sink, enough)
        if value < enough:
            cuts.append(_subtour_cut(graph, side[:size]))
        capacities[vertex], capacities[size + vertex] = usual, 2 * enough
    return cuts


def _subtour_cut(graph: ConflictGraph, is_member: BoolArray) -> Cut:
    """x(E(S)) <= |S| - 1; or, where that is shorter, the same row on all the other edges."""
    is_inside, count = is_member[graph.tails] & is_member[graph.heads], int(is_member.sum())
    if 2 * is_inside.sum() <= len(is_inside):
        return Cut.of_signs("subtour", np.flatnonzero(is_inside), _NO_EDGES, count - 1)
    others = np.flatnonzero(~is_inside)
    return Cut.of_signs("subtour", _NO_EDGES, others, count - graph.num_vertices)


def odd_cycle_cuts(graph: ConflictGraph, point: FloatArray) -> list[Cut]:
    """Violated odd cycles of conflicts, for a point that keeps the conflicts themselves.

    After Gerards and Schrijver: a conflict weighs (1 - x - y) / 2, and an odd cycle is violated
    if it weighs under 1/2. It is a path between the two copies of an edge in a doubled graph.
    """
    is_fractional = (point > _ZERO) & (point < 1 - _ZERO)
    edges, position = np.flatnonzero(is_fractional), np.cumsum(is_fractional) - 1
    firsts, seconds = graph.rivals.owners(), graph.rivals.items
    is_kept = is_fractional[firsts] & is_fractional[seconds]
    firsts, seconds, size = firsts[is_kept], seconds[is_kept], len(edges)
    # The small extra weight favours short cycles, and keeps scipy from dropping a conflict.
    weights = (1 - point[firsts] - point[seconds]).clip(min=0) / 2 + _ZERO
    tails = np.concatenate([position[firsts], position[firsts] + size])
    heads = np.concatenate([position[seconds] + size, position[seconds]])
    doubled = csr_array((np.tile(weights, 2), (tails, heads)), shape=(2 * size, 2 * size))
    cycles: dict[tuple[int, ...], None] = {}
    for first in range(0, size, _SOURCES_AT_ONCE):
        sources = range(first, min(first + _SOURCES_AT_ONCE, size))
        _, previous = dijkstra(
            doubled, indices=sources, return_predecessors=True, limit=0.5 - LEAST_VIOLATION
        )
        for source, steps in zip(sources, previous, strict=True):
            if steps[source + size] >= 0:
                cycles[_first_cycle(steps, source + size, size)] = None
    return [
        Cut.of_signs("odd-cycle", edges[list(cycle)], _NO_EDGES, len(cycle) // 2)
        for cycle in cycles
    ]


def _first_cycle(previous: IntArray, end: int, size: int) -> tuple[int, ...]:
    """Walk a shortest path back until an edge recurs. That is its other copy: the cycle is odd."""
    walk: list[int] = []
    while end % size not in walk:
        walk.append(end % size)
        end = int(previous[end])
    return tuple(sorted(walk[walk.index(end % size) :]))
