"""Grow a spanning forest, and find the best connected matching in it exactly.

A matching is held as `partners`: for each vertex the arc to its partner, or -1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph
from districting.core.kernels.compiler import kernel
from districting.core.kernels.heap import pop, push
from districting.core.kernels.randomness import Stream, below, uniform


class Arcs(NamedTuple):
    """A graph's arcs, each with its head, its edge's weight and the arc that runs back."""

    offsets: IntArray
    heads: IntArray
    weights: FloatArray
    twins: IntArray


def arcs_of(graph: Graph, weights: FloatArray) -> Arcs:
    pairs = np.argsort(graph.edge_ids, kind="stable").reshape(-1, 2)
    twins = np.empty(pairs.size, dtype=np.int64)
    twins[pairs] = pairs[:, ::-1]
    return Arcs(graph.offsets, graph.neighbours, weights[graph.edge_ids], twins)


@kernel
def pair_greedily(arcs: Arcs, order: IntArray, partners: IntArray) -> None:
    """Match along each arc of `order` in turn, if both of its ends are still free."""
    for arc in order:
        tail, head = arcs.heads[arcs.twins[arc]], arcs.heads[arc]
        if partners[tail] < 0 and partners[head] < 0:
            partners[tail], partners[head] = arc, arcs.twins[arc]


@kernel
def grow_forest(
    arcs: Arcs, partners: IntArray, costs: FloatArray, start: int, jitter: float, stream: Stream
) -> tuple[IntArray, IntArray]:
    """A forest that holds the matching: its vertices, parents first, and their arcs to those.

    It grows as in Dijkstra's algorithm, but a negative cost pays off the way to its vertex, so that
    later paths branch from what is worth having. `jitter` breaks ties at random.
    """
    size = len(costs)
    order, upward = np.empty(size, np.int64), np.empty(size, np.int64)
    debts, keys = np.empty(size), np.empty(len(arcs.heads) + 1)
    heap, is_grown = np.empty(len(keys), np.int64), np.empty(size, np.bool_)
    for vertex in range(size):
        debts[vertex], upward[vertex], is_grown[vertex] = np.inf, -1, False
    count = 0
    for step in range(size):
        seed = (start + step) % size
        queued = 0 if is_grown[seed] else push(keys, heap, 0, 0.0, seed)
        while queued:
            debt, vertex = keys[0], heap[0]
            queued = pop(keys, heap, queued)
            if is_grown[vertex]:
                continue
            first = count
            is_grown[vertex], order[count] = True, vertex
            count += 1
            if partners[vertex] >= 0:
                partner = arcs.heads[partners[vertex]]
                is_grown[partner], order[count], upward[partner] = True, partner, partners[partner]
                count += 1
                debt += costs[partner]
            debt = debt if debt > jitter else 0.0
            for place in range(first, count):
                for arc in range(arcs.offsets[order[place]], arcs.offsets[order[place] + 1]):
                    head = arcs.heads[arc]
                    if is_grown[head] or debt + costs[head] >= debts[head]:
                        continue
                    key = debt + costs[head] + jitter * uniform(stream)
                    if key < debts[head]:
                        debts[head], upward[head] = key, arcs.twins[arc]
                        queued = push(keys, heap, queued, key, head)
    return order, upward


@kernel
def best_in_forest(arcs: Arcs, order: IntArray, upward: IntArray, stream: Stream) -> IntArray:
    """The heaviest matching that is connected within the forest, by dynamic programming.

    Below a covered vertex, `prizes` is the most that its children's subtrees add by themselves,
    and `gains` is what matching it to its best child changes. Ties fall at random.
    """
    size = len(order)
    prizes, gains = np.empty(size), np.empty(size)
    downward, partners = np.empty(size, np.int64), np.empty(size, np.int64)
    for vertex in range(size):
        prizes[vertex], gains[vertex], partners[vertex] = 0.0, -np.inf, -1
    best, top = 0.0, -1
    for place in range(size - 1, -1, -1):
        vertex = order[place]
        alone, arc = prizes[vertex] + gains[vertex], upward[vertex]
        if alone >= best:
            best, top = alone, vertex
        if arc >= 0:
            parent, alone = arcs.heads[arc], alone if alone > 0 else 0.0
            prizes[parent] += alone
            gain = arcs.weights[arc] + prizes[vertex] - alone
            if gain > gains[parent] + 1e-12 * (2 * below(stream, 2) - 1):
                gains[parent], downward[parent] = gain, arcs.twins[arc]
    for vertex in order:
        is_attached = upward[vertex] >= 0 and partners[arcs.heads[upward[vertex]]] >= 0
        is_worth_it = prizes[vertex] + gains[vertex] >= -1e-12
        if partners[vertex] < 0 and (vertex == top or (is_attached and is_worth_it)):
            arc = downward[vertex]
            partners[vertex], partners[arcs.heads[arc]] = arc, arcs.twins[arc]
    return partners
