"""Minimum spanning trees, by Borůvka's algorithm: prices change too often to keep them sorted."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.disjoint_sets import find_leader, unite
from districting.trees.problem import Problem


def plain_tree(problem: Problem) -> IntArray | None:
    """The minimum spanning tree with the conflicts ignored; None if the graph is in pieces."""
    tails, heads = (owned(ends, np.int64) for ends in problem.edges.T)
    return cheapest_tree(problem.num_vertices, tails, heads, problem.costs)


def cheapest_tree(
    num_vertices: int, tails: IntArray, heads: IntArray, prices: FloatArray
) -> IntArray | None:
    tree = np.empty(num_vertices - 1, dtype=np.int64)
    room = spanning_room(num_vertices, len(tails))
    return np.sort(tree) if span(num_vertices, tails, heads, prices, tree, room) else None


def spanning_room(num_vertices: int, num_edges: int) -> IntArray:
    return np.zeros((5, max(num_vertices, num_edges)), dtype=np.int64)


@kernel
def span(
    size: int, tails: IntArray, heads: IntArray, prices: FloatArray, tree: IntArray, room: IntArray
) -> bool:
    """Write the cheapest tree's edges into `tree`. False if the graph is in pieces."""
    leader, cheapest, edges, firsts, seconds = room[0], room[1], room[2], room[3], room[4]
    for vertex in range(size):
        leader[vertex] = vertex
    for edge in range(len(prices)):
        edges[edge], firsts[edge], seconds[edge] = edge, tails[edge], heads[edge]
    num_open, num_taken = len(prices), 0
    while num_taken < size - 1:
        num_open = _find_cheapest(size, num_open, prices, room)
        if num_open == 0:
            return False
        for piece in range(size):
            edge = cheapest[piece]
            if edge >= 0 and unite(leader, tails[edge], heads[edge]):
                tree[num_taken] = edge
                num_taken += 1
        for vertex in range(size):
            leader[vertex] = find_leader(leader, vertex)
    return True


@inner_kernel
def _find_cheapest(size: int, num_open: int, prices: FloatArray, room: IntArray) -> int:
    """Drop the edges inside pieces, note the cheapest out of each piece, and count those left."""
    leader, cheapest, edges, firsts, seconds = room[0], room[1], room[2], room[3], room[4]
    count = 0
    # Unsigned indices spare the test for negative ones, and these loops have no branch to guess.
    for position in range(num_open):
        first, second = leader[np.uint64(firsts[position])], leader[np.uint64(seconds[position])]
        slot = np.uint64(count)
        edges[slot], firsts[slot], seconds[slot] = edges[position], first, second
        count += first != second
    for piece in range(size):
        cheapest[piece] = -1
    for position in range(count):
        edge = edges[position]
        price = prices[np.uint64(edge)]
        for piece in (firsts[position], seconds[position]):
            holder = cheapest[np.uint64(piece)]
            is_better = (holder < 0) | (price < prices[np.uint64(max(holder, 0))])
            cheapest[np.uint64(piece)] = edge if is_better else holder
    return count
