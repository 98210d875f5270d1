"""Depth-first branch and bound on the Lagrangean relaxation, in steps that can be resumed.

A level is opened by choosing an edge. When all below it is done, the edge is ruled out at the
level above, so there are never more levels than vertices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.disjoint_sets import find_leader, unite
from districting.trees.branching.exchanges import price_exchanges
from districting.trees.branching.relaxation import (
    EDGES,
    ROWS,
    VERTICES,
    WORK,
    Node,
    Pace,
    raise_bound,
)
from districting.trees.conflict_graph import ConflictGraph, Lists

_FREE, _CHOSEN, _RULED_OUT = range(3)
_DEPTH, _DECIDED, _OPEN_ROWS, NODES = range(4)
_CLOSED, _AGAIN = -1, -2
_MOST_SAVED = 10_000_000


class Walk(NamedTuple):
    """Where the search stands.

    Attributes
    ----------
    states, trail
        What is decided of each edge, and the edges in the order that they were decided.
    row_order
        The rows that still have two free edges come first.
    levels
        For each: its edge, and the trail's length and the number of open rows before it.
    duals
        The multiplier of each row, and then the share of each edge.
    saved
        `duals` as it was when a level was opened. The deepest levels share the last row.
    best, best_cost
        The cheapest tree met, if it beat the cost that was set.
    """

    cliques: Lists
    states: IntArray
    trail: IntArray
    row_order: IntArray
    levels: IntArray
    counters: IntArray
    duals: FloatArray
    saved: FloatArray
    positions: IntArray
    entering: FloatArray
    leaving: FloatArray
    best: IntArray
    best_cost: FloatArray

    @classmethod
    def at_root(cls, graph: ConflictGraph, cliques: Lists, duals: FloatArray) -> Walk:
        size, num_edges, num_rows = graph.num_vertices, len(graph.costs), len(cliques.starts) - 1
        return cls(
            cliques=cliques,
            states=np.full(num_edges, _FREE),
            trail=np.zeros(num_edges, dtype=np.int64),
            row_order=np.arange(num_rows),
            levels=np.zeros((size, 3), dtype=np.int64),
            counters=np.array([0, 0, num_rows, 0]),
            duals=duals.copy(),
            saved=np.zeros((min(size, 1 + _MOST_SAVED // len(duals)), len(duals))),
            positions=np.zeros(num_edges, dtype=np.int64),
            entering=np.zeros(num_edges),
            leaving=np.zeros(num_edges),
            best=np.zeros(size - 1, dtype=np.int64),
            best_cost=np.full(1, np.inf),
        )


@kernel
def explore(
    graph: ConflictGraph, walk: Walk, node: Node, pace: Pace, goal: float, work: int
) -> bool:
    """Look for trees cheaper than `goal` and the best. True once none can be left."""
    node.sizes[WORK] = 0
    while node.sizes[WORK] < work:
        walk.counters[NODES] += 1
        limit = _limit(min(goal, walk.best_cost[0]))
        bound = bound_node(graph, walk, node, pace, limit)
        edge = _decide(graph, walk, node, _limit(min(goal, walk.best_cost[0])) - bound)
        if edge >= 0:
            _descend(graph, walk, edge)
        elif edge == _CLOSED:
            if walk.counters[_DEPTH] == 0:
                return True
            _backtrack(walk)
    return False


@inner_kernel
def _limit(goal: float) -> float:
    """Costs are whole, so a bound above this, less its rounding error, rules out beating `goal`."""
    return goal - 1 + min(0.5, 1e-6 + 1e-12 * abs(goal))


@kernel
def bound_node(graph: ConflictGraph, walk: Walk, node: Node, pace: Pace, limit: float) -> float:
    """Bound the present node, keeping its multipliers and any better tree that turns up."""
    fixed_cost = _gather_edges(graph, walk, node)
    _gather_rows(walk, node)
    bound = fixed_cost + raise_bound(node, limit - fixed_cost, pace)
    for row in range(node.sizes[ROWS]):
        walk.duals[node.rows[row]] = node.multipliers[row]
    for edge in range(node.sizes[EDGES]):
        walk.duals[len(walk.row_order) + node.edges[edge]] = node.shares[edge]
    if fixed_cost + node.found_cost[0] < walk.best_cost[0]:
        walk.best_cost[0] = fixed_cost + node.found_cost[0]
        count = node.sizes[VERTICES] - 1
        for position in range(count):
            walk.best[position] = node.edges[node.found[position]]
        for edge in range(len(walk.states)):
            if walk.states[edge] == _CHOSEN:
                walk.best[count] = edge
                count += 1
    return bound


@inner_kernel
def _gather_edges(graph: ConflictGraph, walk: Walk, node: Node) -> float:
    """Contract the chosen edges, list the free ones that close no cycle, and sum the former."""
    leader, piece, fixed_cost = node.room[0], node.room[1], 0.0
    for vertex in range(graph.num_vertices):
        leader[vertex] = vertex
    for edge in range(len(walk.states)):
        if walk.states[edge] == _CHOSEN:
            unite(leader, graph.tails[edge], graph.heads[edge])
            fixed_cost += graph.costs[edge]
    size, count = 0, 0
    for vertex in range(graph.num_vertices):
        if leader[vertex] == vertex:
            piece[vertex] = size
            size += 1
    for edge in range(len(walk.states)):
        walk.positions[edge] = -1
        if walk.states[edge] == _FREE:
            tail = piece[find_leader(leader, graph.tails[edge])]
            head = piece[find_leader(leader, graph.heads[edge])]
            if tail != head:
                node.edges[count], node.tails[count], node.heads[count] = edge, tail, head
                node.costs[count] = graph.costs[edge]
                node.shares[count] = walk.duals[len(walk.row_order) + edge]
                walk.positions[edge] = count
                count += 1
    node.sizes[VERTICES], node.sizes[EDGES] = size, count
    node.sizes[WORK] += 5 * len(walk.states) + len(walk.duals) // 2
    return fixed_cost


@inner_kernel
def _gather_rows(walk: Walk, node: Node) -> None:
    """List the rows with two or more of the node's edges, and move the others to the back."""
    order, members, cliques = walk.row_order, node.members, walk.cliques
    count, num_open = 0, walk.counters[_OPEN_ROWS]
    node.sizes[WORK] += 20 * num_open
    while count < num_open:
        row, end = order[count], members.starts[count]
        for position in range(cliques.starts[row], cliques.starts[row + 1]):
            members.items[end] = walk.positions[cliques.items[position]]
            end += members.items[end] >= 0
        if end - members.starts[count] >= 2:
            node.rows[count], node.multipliers[count] = row, walk.duals[row]
            count += 1
            members.starts[count] = end
        else:
            num_open -= 1
            order[count], order[num_open] = order[num_open], row
    node.sizes[ROWS], walk.counters[_OPEN_ROWS] = count, count
    # Counts go two places up, so that filling the lists moves each start to where it belongs.
    starts = node.memberships.starts
    for edge in range(node.sizes[EDGES] + 2):
        starts[edge] = 0
    for edge in members.items[: members.starts[count]]:
        starts[edge + 2] += 1
    for edge in range(node.sizes[EDGES]):
        starts[edge + 2] += starts[edge + 1]
    for row in range(count):
        for position in range(members.starts[row], members.starts[row + 1]):
            edge = members.items[position]
            node.memberships.items[starts[edge + 1]] = row
            starts[edge + 1] += 1


@kernel
def _decide(graph: ConflictGraph, walk: Walk, node: Node, gap: float) -> int:
    """Fix the edges whose other value would cost more than `gap`, and pick one to branch on."""
    if gap < 0 or node.sizes[ROWS] == 0:
        return _CLOSED
    entering, leaving = walk.entering, walk.leaving
    price_exchanges(node, entering, leaving)
    branch, best_score, has_chosen = _AGAIN, -1.0, False
    for edge in range(node.sizes[EDGES]):
        # Rivals taken out together raise the tree's price by at least the sum of their rises.
        eviction, pressure = 0.0, 0.0
        whole = node.edges[edge]
        if entering[edge] <= gap:
            first, end = graph.rivals.starts[whole], graph.rivals.starts[whole + 1]
            for position in range(first, end):
                rival = walk.positions[graph.rivals.items[position]]
                if rival >= 0:
                    eviction += leaving[rival]
                    pressure += node.shares[rival]
            node.sizes[WORK] += 3 * (end - first)
        if entering[edge] > gap or eviction > gap:
            if leaving[edge] > gap:
                return _CLOSED
            _set(walk, whole, _RULED_OUT)
        elif leaving[edge] > gap:
            if walk.states[whole] != _FREE:
                return _CLOSED
            _choose(graph, walk, whole)
            has_chosen = True
        else:
            # Branch where both sides matter: a much used, much penalised edge with used rivals.
            penalty = node.prices[edge] - node.costs[edge] + 1e-3 * gap
            score = (node.shares[edge] + 1e-3) ** 2 * pressure**3 * penalty
            if score > best_score or branch < 0:
                branch, best_score = whole, score
    return _AGAIN if has_chosen else branch


@inner_kernel
def _set(walk: Walk, edge: int, state: int) -> None:
    if walk.states[edge] == _FREE:
        walk.states[edge], walk.trail[walk.counters[_DECIDED]] = state, edge
        walk.counters[_DECIDED] += 1


@inner_kernel
def _choose(graph: ConflictGraph, walk: Walk, edge: int) -> None:
    _set(walk, edge, _CHOSEN)
    for position in range(graph.rivals.starts[edge], graph.rivals.starts[edge + 1]):
        _set(walk, graph.rivals.items[position], _RULED_OUT)


@inner_kernel
def _descend(graph: ConflictGraph, walk: Walk, edge: int) -> None:
    depth = walk.counters[_DEPTH]
    level, saved = walk.levels[depth], walk.saved[min(depth, len(walk.saved) - 1)]
    level[0], level[1], level[2] = edge, walk.counters[_DECIDED], walk.counters[_OPEN_ROWS]
    for position in range(len(saved)):
        saved[position] = walk.duals[position]
    walk.counters[_DEPTH] += 1
    _choose(graph, walk, edge)


@inner_kernel
def _backtrack(walk: Walk) -> None:
    walk.counters[_DEPTH] -= 1
    depth = walk.counters[_DEPTH]
    level, saved = walk.levels[depth], walk.saved[min(depth, len(walk.saved) - 1)]
    for position in range(level[1], walk.counters[_DECIDED]):
        walk.states[walk.trail[position]] = _FREE
    walk.counters[_DECIDED], walk.counters[_OPEN_ROWS] = level[1], level[2]
    for position in range(len(saved)):
        walk.duals[position] = saved[position]
    _set(walk, level[0], _RULED_OUT)
