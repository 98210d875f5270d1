"""Split a connected region afresh by cutting random spanning trees.

This gets past heavy vertices and cut vertices, where moves along a border stall.
"""

import math

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below
from districting.partition.search.kernels.state import ONE, WORK, Region, Workspace


@kernel
def recombine(region: Region, k: int, draws: int, space: Workspace) -> IntArray:
    """Bisect again and again, each time at the best edge of `draws` random spanning trees.

    A part that is to become districts d to d + r - 1 carries the label d, and ``shares[d]`` is r.
    """
    size = len(region.weights)
    labels, shares = np.zeros(size, dtype=np.int64), np.zeros(k, dtype=np.int64)
    roots, tree = np.zeros(k, dtype=np.int64), np.zeros((5, size), dtype=np.int64)
    order, parents, chosen = tree[0], tree[1], tree[4]
    frontier = np.zeros((2, len(region.heads) + 1), dtype=np.int64)
    shares[0] = k
    for district in range(k):
        while shares[district] > 1:
            best, share, members = math.inf, 0, 0
            for _ in range(1 if space.halted[0] else draws):
                members = _draw_tree(region, labels, roots[district], tree, frontier, space)
                miss, top, top_share = _best_edge(region, tree, members, shares[district])
                if miss < best:
                    best, share = miss, top_share
                    chosen[order[0]] = 0
                    for position in range(1, members):
                        vertex = order[position]
                        chosen[vertex] = vertex == top or chosen[parents[vertex]] != 0
                roots[district] = order[below(space.stream, members)]
            shares[district] -= share
            split = district + shares[district]
            shares[split] = share
            for position in range(members):
                vertex = order[position]
                labels[vertex] = split if chosen[vertex] else district
                roots[labels[vertex]] = vertex
    return labels


@inner_kernel
def _draw_tree(
    region: Region,
    labels: IntArray,
    root: int,
    tree: IntArray,
    frontier: IntArray,
    space: Workspace,
) -> int:
    """Grow a tree over the root's part by random edges, recent ones more likely.

    Leaves the vertices in ``tree[0]``, parents before children, and their parents in ``tree[1]``.
    """
    district, members, waiting = labels[root], 0, 1
    frontier[0, 0], frontier[1, 0] = root, root
    reach = 4 << below(space.stream, 8 * ONE)
    while waiting:
        pick = waiting - 1 - below(space.stream, min(waiting, reach))
        vertex, parent = frontier[0, pick], frontier[1, pick]
        waiting -= 1
        frontier[0, pick], frontier[1, pick] = frontier[0, waiting], frontier[1, waiting]
        if labels[vertex] != district:
            continue
        labels[vertex], tree[0, members], tree[1, vertex] = -1, vertex, parent
        members += 1
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            if labels[region.heads[arc]] == district:
                frontier[0, waiting], frontier[1, waiting] = region.heads[arc], vertex
                waiting += 1
    for position in range(members):
        labels[tree[0, position]] = district
    space.counters[WORK] += 70 * members
    return members


@inner_kernel
def _best_edge(region: Region, tree: IntArray, members: int, share: int) -> tuple[float, int, int]:
    """The least imbalance of a cut, the top of the subtree cut off, and its number of districts."""
    order, parents, weights, sizes = tree[0], tree[1], tree[2], tree[3]
    total = 0
    for position in range(members):
        vertex = order[position]
        weights[vertex], sizes[vertex] = region.weights[vertex], 1
        total += region.weights[vertex]
    mean = max(total, 1) / share
    best, top, top_share = math.inf, 0, 0
    for position in range(members - 1, 0, -1):
        vertex = order[position]
        weights[parents[vertex]] += weights[vertex]
        sizes[parents[vertex]] += sizes[vertex]
        fewest, most = max(1, share - members + sizes[vertex]), min(share - 1, sizes[vertex])
        taken = min(max(int(weights[vertex] / mean + 0.5), fewest), most)
        # Even halves win ties, which keeps the recursion shallow.
        miss = (abs(weights[vertex] - taken * mean) + 0.01 * mean) / min(taken, share - taken)
        if miss < best:
            best, top, top_share = miss, vertex, taken
    return best, top, top_share
