"""Follow the consequences of choosing edges (Samer and Urrutia, section 2).

A chosen edge removes its rivals. That may leave bridges, which must be chosen in turn. If the
graph falls apart, no conflict-free tree holds the first choice.
"""

from typing import NamedTuple

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.trees.bits import Bits, add, assign, has, next_item, remove, subtract
from districting.trees.conflict_graph import ConflictGraph, Lists


class Prober(NamedTuple):
    """The graph as preprocessing changes it, and room for a depth-first search.

    Attributes
    ----------
    incident, far_ends
        The edges at each vertex, and the other end of each.
    bridges
        Those found by the last search.
    searches
        One counter, of the searches made.
    """

    incident: Lists
    far_ends: IntArray
    rival_bits: Bits
    bridges: IntArray
    searches: IntArray
    number: IntArray
    lowest: IntArray
    entry: IntArray
    cursor: IntArray
    stack: IntArray

    @classmethod
    def of(cls, graph: ConflictGraph) -> "Prober":
        size, edges = graph.num_vertices, np.tile(np.arange(len(graph.tails)), 2)
        incident = Lists.grouped(np.concatenate([graph.tails, graph.heads]), edges, size)
        far_ends = (graph.tails + graph.heads)[incident.items] - incident.owners()
        bridges, *room = np.zeros((6, size), dtype=np.int64)
        searches = np.zeros(1, dtype=np.int64)
        return cls(incident, far_ends, graph.rival_bits.copy(), bridges, searches, *room)


@kernel
def choose_bridges(prober: Prober, alive: Bits) -> int:
    """Remove the rivals of bridges until none is left. Count the bridges; -1 if disconnected."""
    while True:
        count = _find_bridges(prober, alive)
        is_changed = False
        for position in range(count):
            is_changed |= subtract(alive, prober.rival_bits[prober.bridges[position]])
        if not is_changed:
            return count


@kernel
def probe_edge(prober: Prober, alive: Bits, edge: int, left: Bits) -> bool:
    """Whether `edge` may be in a tree. `left` becomes the edges that choosing it leaves."""
    assign(left, alive)
    if subtract(left, prober.rival_bits[edge]):
        return choose_bridges(prober, left) >= 0 and has(left, edge)
    return True


@kernel
def probe_pairs(prober: Prober, alive: Bits, edge: int, partners: Bits, room: Bits) -> int:
    """Put `edge` in conflict with each partner that cannot join it. Count the new conflicts."""
    left, rest, rivals = room[0], room[1], prober.rival_bits
    probe_edge(prober, alive, edge, left)
    count = 0
    other = next_item(partners, 0)
    while other >= 0:
        is_open = other != edge and has(alive, other) and not has(rivals[edge], other)
        if is_open and not (has(left, other) and probe_edge(prober, left, other, rest)):
            add(rivals[edge], other)
            add(rivals[other], edge)
            remove(left, other)
            count += 1
        other = next_item(partners, other + 1)
    return count


@inner_kernel
def _find_bridges(prober: Prober, alive: Bits) -> int:
    """Tarjan's search. A vertex's `lowest` is the least number that its subtree has an edge to."""
    number, lowest, entry, cursor = prober.number, prober.lowest, prober.entry, prober.cursor
    starts, stack = prober.incident.starts, prober.stack
    prober.searches[0] += 1
    for vertex in range(len(number)):
        number[vertex], cursor[vertex] = 0, starts[vertex]
    number[0], lowest[0], entry[0], stack[0] = 1, 1, -1, 0
    depth, seen, count = 0, 1, 0
    while True:
        vertex, child = stack[depth], -1
        low, arc = lowest[vertex], cursor[vertex]
        while arc < starts[vertex + 1]:
            edge, other = prober.incident.items[arc], prober.far_ends[arc]
            arc += 1
            if has(alive, edge) and edge != entry[vertex]:
                if number[other] == 0:
                    child, entry[other] = other, edge
                    break
                low = min(low, number[other])
        lowest[vertex], cursor[vertex] = low, arc
        if child >= 0:
            seen, depth = seen + 1, depth + 1
            number[child], lowest[child], stack[depth] = seen, seen, child
        elif depth == 0:
            return count if seen == len(number) else -1
        else:
            depth -= 1
            lowest[stack[depth]] = min(lowest[stack[depth]], low)
            if low == number[vertex]:
                prober.bridges[count] = entry[vertex]
                count += 1
