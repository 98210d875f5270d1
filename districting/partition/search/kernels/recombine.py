"""Split a connected region afresh by cutting random spanning trees.

This gets past heavy vertices and cut vertices, where moves along a border stall.
"""

import math

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below
from districting.partition.search.kernels.state import ONE, WORK, Region, Workspace

# The rows of a tree. The order lists its vertices, parents before children.
_ORDER, _PARENT, _WEIGHT, _SIZE, _CHOSEN = range(5)


@kernel
def recombine(region: Region, marks: FloatArray, draws: int, space: Workspace) -> IntArray:
    """Bisect again and again, each time at the best edge of `draws` random spanning trees.

    District d is meant to hold weight in proportion to ``marks[d + 1] - marks[d]``. A part that is
    to become districts d to d + r - 1 carries the label d, and ``shares[d]`` is r.
    """
    size, k = len(region.weights), len(marks) - 1
    labels, shares = np.zeros(size, dtype=np.int64), np.zeros(k, dtype=np.int64)
    roots, tree = np.zeros(k, dtype=np.int64), np.zeros((5, size), dtype=np.int64)
    frontier = np.zeros((2, len(region.heads) + 1), dtype=np.int64)
    shares[0] = k
    for district in range(k):
        while shares[district] > 1:
            best, share, members = math.inf, 0, 0
            for _ in range(1 if space.halted[0] else draws):
                members = _draw_tree(region, labels, roots[district], tree, frontier, space)
                miss, top, top_share = _best_edge(
                    region, tree, members, marks, district, shares[district]
                )
                if miss < best:
                    best, share = miss, top_share
                    tree[_CHOSEN, tree[_ORDER, 0]] = 0
                    for position in range(1, members):
                        vertex = tree[_ORDER, position]
                        is_below = tree[_CHOSEN, tree[_PARENT, vertex]] != 0
                        tree[_CHOSEN, vertex] = is_below or vertex == top
                roots[district] = tree[_ORDER, below(space.stream, members)]
            shares[district] -= share
            split = district + shares[district]
            shares[split] = share
            for position in range(members):
                vertex = tree[_ORDER, position]
                labels[vertex] = split if tree[_CHOSEN, vertex] else district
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
    """Grow a tree over the root's part by random edges, recent ones more likely."""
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
        labels[vertex], tree[_ORDER, members], tree[_PARENT, vertex] = -1, vertex, parent
        members += 1
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            if labels[region.heads[arc]] == district:
                frontier[0, waiting], frontier[1, waiting] = region.heads[arc], vertex
                waiting += 1
    for position in range(members):
        labels[tree[_ORDER, position]] = district
    space.counters[WORK] += 70 * members
    return members


@inner_kernel
def _best_edge(
    region: Region, tree: IntArray, members: int, marks: FloatArray, first: int, share: int
) -> tuple[float, int, int]:
    """The least imbalance of a cut, the top of the subtree cut off, and its number of districts.

    The tree is to hold `share` districts from `first` on, and the subtree takes the last of them.
    """
    total = 0
    for position in range(members):
        vertex = tree[_ORDER, position]
        tree[_WEIGHT, vertex], tree[_SIZE, vertex] = region.weights[vertex, 0], 1
        total += region.weights[vertex, 0]
    end = first + share
    whole = marks[end] - marks[first]
    best, top, top_share = math.inf, 0, 0
    for position in range(members - 1, 0, -1):
        vertex = tree[_ORDER, position]
        weight, size = tree[_WEIGHT, vertex], tree[_SIZE, vertex]
        tree[_WEIGHT, tree[_PARENT, vertex]] += weight
        tree[_SIZE, tree[_PARENT, vertex]] += size
        held = weight * whole / max(total, 1)
        taken, most = max(1, share - members + size), min(share - 1, size)
        while taken < most and marks[end - taken] + marks[end - taken - 1] > 2 * (
            marks[end] - held
        ):
            taken += 1
        due = marks[end] - marks[end - taken]
        # Even halves win ties, which keeps the recursion shallow.
        miss = (abs(held - due) + 0.01 * whole / share) / min(due, whole - due)
        if miss < best:
            best, top, top_share = miss, vertex, taken
    return best, top, top_share
