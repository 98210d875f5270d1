"""The bound at a node: a minimum spanning tree, with the clique rows priced into the costs.

Any multipliers of at least zero give a valid bound. Barahona and Anbil's Volume Algorithm improves
them, and its average of the trees says which edges are in doubt.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.trees.branching.spanning import span, spanning_room
from districting.trees.conflict_graph import ConflictGraph, Lists

VERTICES, EDGES, ROWS, WORK = range(4)
_GROW, _SHRINK = 1.2, 0.8


class Node(NamedTuple):
    """What is undecided at a node, numbered afresh. Arrays are in use up to `sizes`.

    Attributes
    ----------
    edges, rows
        The number in the whole problem of each edge and row.
    members, memberships
        The edges of each row, and the rows of each edge.
    shares
        By edge, the running average of the trees.
    multipliers, trial, excess, direction
        By row: the best multipliers, the ones being tried, by how much the last tree exceeds the
        row, and by how much the average does.
    found, found_cost
        The cheapest conflict-free tree that the relaxation has met.
    """

    sizes: IntArray
    edges: IntArray
    tails: IntArray
    heads: IntArray
    costs: FloatArray
    prices: FloatArray
    shares: FloatArray
    rows: IntArray
    members: Lists
    memberships: Lists
    multipliers: FloatArray
    trial: FloatArray
    excess: FloatArray
    direction: FloatArray
    tree: IntArray
    found: IntArray
    found_cost: FloatArray
    room: IntArray

    @classmethod
    def with_room_for(cls, graph: ConflictGraph, cliques: Lists) -> Node:
        size, num_edges, num_rows = graph.num_vertices, len(graph.costs), len(cliques.starts) - 1

        def numbers(count: int) -> IntArray:
            return np.zeros(count, dtype=np.int64)

        return cls(
            sizes=numbers(4),
            edges=numbers(num_edges),
            tails=numbers(num_edges),
            heads=numbers(num_edges),
            costs=np.zeros(num_edges),
            prices=np.zeros(num_edges),
            shares=np.zeros(num_edges),
            rows=numbers(num_rows),
            members=Lists(numbers(num_rows + 1), numbers(len(cliques.items) + 1)),
            memberships=Lists(numbers(num_edges + 2), numbers(len(cliques.items))),
            multipliers=np.zeros(num_rows),
            trial=np.zeros(num_rows),
            excess=np.zeros(num_rows),
            direction=np.zeros(num_rows),
            tree=numbers(size),
            found=numbers(size),
            found_cost=np.zeros(1),
            room=spanning_room(size + 1, num_edges),
        )


class Pace(NamedTuple):
    """How the Volume Algorithm runs.

    Attributes
    ----------
    iterations, most_rounds
        It works in rounds of so many iterations.
    optimism
        It goes on while the last round's gain, so many times over, would close the node.
    step, newest
        The first step, as a share of the way to the target; and the weight of the newest tree.
    reach
        The target is never further above the bound than this.
    """

    iterations: int
    most_rounds: int
    optimism: float
    step: float
    newest: float
    reach: float


@kernel
def raise_bound(node: Node, limit: float, pace: Pace) -> float:
    """Improve the multipliers until the bound passes `limit` or stalls, and return the bound.

    Unless it passes the limit, the node's prices and tree are left as those of that bound.
    """
    node.found_cost[0] = np.inf
    best = _evaluate(node, node.multipliers)
    if best > limit or node.sizes[ROWS] == 0:
        return best
    _start_direction(node)
    step = pace.step
    norm = _steer(node, pace.newest)
    for _ in range(pace.most_rounds):
        before = best
        for _ in range(pace.iterations):
            length = step * min(limit + 1 - best, pace.reach) / max(norm, 1e-3)
            for row in range(node.sizes[ROWS]):
                node.trial[row] = max(0.0, node.multipliers[row] + length * node.direction[row])
            value = _evaluate(node, node.trial)
            if value > best:
                best, step = value, min(2.0, step * _GROW)
                for row in range(node.sizes[ROWS]):
                    node.multipliers[row] = node.trial[row]
                if best > limit:
                    return best
            else:
                step *= _SHRINK
            norm = _steer(node, pace.newest)
        if (best - before) * pace.optimism < limit - best:
            break
    return _evaluate(node, node.multipliers)


@inner_kernel
def _start_direction(node: Node) -> None:
    for row in range(node.sizes[ROWS]):
        total = -1.0
        for position in range(node.members.starts[row], node.members.starts[row + 1]):
            total += node.shares[node.members.items[position]]
        node.direction[row] = total


@inner_kernel
def _steer(node: Node, newest: float) -> float:
    """Blend the last tree into the averages. Return the squared length of the direction."""
    for edge in range(node.sizes[EDGES]):
        node.shares[edge] *= 1 - newest
    for position in range(node.sizes[VERTICES] - 1):
        node.shares[node.tree[position]] += newest
    norm = 0.0
    for row in range(node.sizes[ROWS]):
        slope = node.direction[row] + newest * (node.excess[row] - node.direction[row])
        node.direction[row] = slope
        norm += slope * slope * ((slope > 0) | (node.multipliers[row] > 0))
    return norm


@kernel
def _evaluate(node: Node, multipliers: FloatArray) -> float:
    """The bound for these multipliers; infinite if the node's graph is in pieces."""
    size, prices, members = node.sizes[VERTICES], node.prices[: node.sizes[EDGES]], node.members
    for edge in range(len(prices)):
        prices[edge] = node.costs[edge]
    value = 0.0
    for row in range(node.sizes[ROWS]):
        node.excess[row], multiplier = -1.0, multipliers[row]
        if multiplier > 0:
            value -= multiplier
            for position in range(members.starts[row], members.starts[row + 1]):
                prices[np.uint64(members.items[np.uint64(position)])] += multiplier
    node.sizes[WORK] += 100 + 12 * len(prices) + 30 * size + 4 * node.sizes[ROWS]
    if not span(size, node.tails, node.heads, prices, node.tree, node.room):
        return np.inf
    cost, clashes, rows = 0.0, 0, node.memberships
    for edge in node.tree[: size - 1]:
        value += prices[edge]
        cost += node.costs[edge]
        for position in range(rows.starts[edge], rows.starts[edge + 1]):
            touched = np.uint64(rows.items[np.uint64(position)])
            clashes += node.excess[touched] >= 0
            node.excess[touched] += 1
        node.sizes[WORK] += 2 * (rows.starts[edge + 1] - rows.starts[edge])
    if clashes == 0 and cost < node.found_cost[0]:
        node.found_cost[0] = cost
        for position in range(size - 1):
            node.found[position] = node.tree[position]
    return value
