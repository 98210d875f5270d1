"""Simulated annealing over conflict-free forests.

Every edge has a gain, in units of the temperature. A move puts one edge in, and takes out its
rivals and, if it still closes a cycle, the poorest edge on that. Most moves lose far too much, and
one comparison rejects them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import Stream, below, new_stream, uniform
from districting.trees.bits import has
from districting.trees.conflict_graph import ConflictGraph

_NOISE_OFFSETS = 1 << 14
# Added to the loss of an edge in the forest, so that no move tries to put it in again.
_BARRED = 1e9
_SIZE, _STAMP, _WORK = range(3)
_WORK_PER_TRY = 40


class Forest(NamedTuple):
    """A conflict-free forest as rooted trees, and the best spanning tree that it has been.

    Attributes
    ----------
    parent, parent_edge
        By vertex; -1 at a root.
    losses
        By edge: the gains of its rivals in the forest, less its own.
    noise
        Exponential random numbers: the losses that moves are allowed.
    best, best_cost
        The `parent_edge` of the cheapest spanning tree so far, and its cost.
    """

    parent: IntArray
    parent_edge: IntArray
    is_chosen: BoolArray
    gains: FloatArray
    losses: FloatArray
    marks: IntArray
    counters: IntArray
    noise: FloatArray
    stream: Stream
    best: IntArray
    best_cost: FloatArray

    @classmethod
    def empty(cls, graph: ConflictGraph, generator: np.random.Generator) -> Forest:
        size, num_edges = graph.num_vertices, len(graph.costs)
        return cls(
            parent=np.full(size, -1),
            parent_edge=np.full(size, -1),
            is_chosen=np.zeros(num_edges, dtype=np.bool_),
            gains=np.zeros(num_edges),
            losses=np.zeros(num_edges),
            marks=np.zeros(size, dtype=np.int64),
            counters=np.zeros(3, dtype=np.int64),
            noise=generator.exponential(size=num_edges + _NOISE_OFFSETS),
            stream=new_stream(generator),
            best=np.full(size, -1),
            best_cost=np.full(1, np.inf),
        )


@kernel
def anneal(graph: ConflictGraph, forest: Forest, work: int) -> float:
    """Sweep over the edges at the present gains. Return the mean number of edges lacking."""
    _count_losses(graph, forest)
    losses, counters = forest.losses, forest.counters
    counters[_WORK], sweeps, lacking = 0, 0, 0
    while counters[_WORK] < work:
        noise = forest.noise[below(forest.stream, _NOISE_OFFSETS) :]
        for edge in range(len(losses)):
            if losses[edge] < noise[edge]:
                _try_edge(graph, forest, edge, noise[edge] - losses[edge])
        counters[_WORK] += len(losses) + _WORK_PER_TRY
        lacking += graph.num_vertices - 1 - counters[_SIZE]
        sweeps += 1
    return lacking / sweeps


@kernel
def plant(graph: ConflictGraph, forest: Forest, order: IntArray) -> None:
    """Start afresh, and take each edge in `order` that makes no conflict and no cycle."""
    for vertex in range(graph.num_vertices):
        forest.parent[vertex], forest.parent_edge[vertex] = -1, -1
    for edge in range(len(forest.gains)):
        forest.is_chosen[edge], forest.gains[edge], forest.losses[edge] = False, 2.0, -2.0
    forest.counters[_SIZE] = 0
    for edge in order:
        if forest.losses[edge] < 0:
            _try_edge(graph, forest, edge, 0.0)


@inner_kernel
def _count_losses(graph: ConflictGraph, forest: Forest) -> None:
    for edge in range(len(forest.gains)):
        forest.losses[edge] = -forest.gains[edge]
    for edge in forest.parent_edge:
        if edge >= 0:
            _charge_rivals(graph, forest, edge, 1.0)


@inner_kernel
def _charge_rivals(graph: ConflictGraph, forest: Forest, edge: int, sign: float) -> None:
    first, end = graph.rivals.starts[edge], graph.rivals.starts[edge + 1]
    change = sign * forest.gains[edge]
    for position in range(first, end):
        forest.losses[np.uint64(graph.rivals.items[position])] += change
    forest.losses[edge] += sign * _BARRED
    forest.counters[_WORK] += end - first + _WORK_PER_TRY


@inner_kernel
def _try_edge(graph: ConflictGraph, forest: Forest, edge: int, allowance: float) -> None:
    """Make the move, unless breaking a cycle would lose more than `allowance`."""
    forest.counters[_WORK] += _WORK_PER_TRY
    poorest = _poorest_on_cycle(graph, forest, edge)
    if poorest >= 0:
        if forest.gains[poorest] >= allowance:
            return
        _cut(graph, forest, poorest)
    for position in range(graph.rivals.starts[edge], graph.rivals.starts[edge + 1]):
        rival = graph.rivals.items[position]
        if forest.is_chosen[np.uint64(rival)]:
            _cut(graph, forest, rival)
    _link(graph, forest, edge)
    if forest.counters[_SIZE] == graph.num_vertices - 1:
        _keep_if_best(graph, forest)


@inner_kernel
def _poorest_on_cycle(graph: ConflictGraph, forest: Forest, edge: int) -> int:
    """The edge to give up for `edge`, or -1 if there is no cycle once its rivals have gone."""
    forest.counters[_STAMP] += 1
    stamp, vertex = forest.counters[_STAMP], graph.tails[edge]
    while vertex >= 0:
        forest.marks[vertex] = stamp
        vertex = forest.parent[vertex]
    top = graph.heads[edge]
    while top >= 0 and forest.marks[top] != stamp:
        top = forest.parent[top]
    if top < 0:
        return -1
    poorest, least, rivals = -1, np.inf, graph.rival_bits[edge]
    for vertex in (graph.tails[edge], graph.heads[edge]):
        while vertex != top:
            other = forest.parent_edge[vertex]
            if has(rivals, other):
                return -1
            gain = forest.gains[other] + uniform(forest.stream)
            if gain < least:
                poorest, least = other, gain
            vertex = forest.parent[vertex]
    return poorest


@inner_kernel
def _cut(graph: ConflictGraph, forest: Forest, edge: int) -> None:
    tail = graph.tails[edge]
    child = tail if forest.parent_edge[tail] == edge else graph.heads[edge]
    forest.parent[child], forest.parent_edge[child] = -1, -1
    forest.is_chosen[edge] = False
    forest.counters[_SIZE] -= 1
    _charge_rivals(graph, forest, edge, -1.0)


@inner_kernel
def _link(graph: ConflictGraph, forest: Forest, edge: int) -> None:
    """Hang the tail's tree from the head, turning round the path from the tail to its root."""
    vertex, above, via = graph.tails[edge], graph.heads[edge], edge
    while vertex >= 0:
        following, following_via = forest.parent[vertex], forest.parent_edge[vertex]
        forest.parent[vertex], forest.parent_edge[vertex] = above, via
        vertex, above, via = following, vertex, following_via
    forest.is_chosen[edge] = True
    forest.counters[_SIZE] += 1
    _charge_rivals(graph, forest, edge, 1.0)


@inner_kernel
def _keep_if_best(graph: ConflictGraph, forest: Forest) -> None:
    cost = 0.0
    for edge in forest.parent_edge:
        if edge >= 0:
            cost += graph.costs[edge]
    forest.counters[_WORK] += graph.num_vertices
    if cost < forest.best_cost[0]:
        forest.best_cost[0] = cost
        for vertex in range(graph.num_vertices):
            forest.best[vertex] = forest.parent_edge[vertex]
