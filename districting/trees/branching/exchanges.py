"""What it would add to a node's bound to force an edge into its tree, or out of it."""

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.trees.branching.relaxation import EDGES, VERTICES, WORK, Node


@kernel
def price_exchanges(node: Node, entering: FloatArray, leaving: FloatArray) -> None:
    """By edge, the rise in price if it must be in the tree, and if it must not.

    One of the two is zero. A bridge cannot leave at any price.
    """
    _root_tree(node)
    parent, parent_edge, depth = node.room[0], node.room[1], node.room[2]
    for edge in range(node.sizes[EDGES]):
        entering[edge], leaving[edge] = np.inf, 0.0
    for edge in node.tree[: node.sizes[VERTICES] - 1]:
        entering[edge], leaving[edge] = 0.0, np.inf
    for edge in range(node.sizes[EDGES]):
        if entering[edge] == 0:
            continue
        low, high, least = node.tails[edge], node.heads[edge], np.inf
        while low != high:
            if depth[low] < depth[high]:
                low, high = high, low
            other = parent_edge[low]
            rise = node.prices[edge] - node.prices[other]
            least, leaving[other] = min(least, rise), min(leaving[other], rise)
            low = parent[low]
        entering[edge] = least
    node.sizes[WORK] += 50 * node.sizes[EDGES]


@inner_kernel
def _root_tree(node: Node) -> None:
    """Peel off leaves. A vertex keeps the XOR of its edges, which at a leaf is its only edge."""
    size, room = node.sizes[VERTICES], node.room
    parent, parent_edge, depth, degree, peeled = room[0], room[1], room[2], room[3], room[4]
    for vertex in range(size):
        parent_edge[vertex], degree[vertex], depth[vertex] = 0, 0, 0
    for edge in node.tree[: size - 1]:
        for vertex in (node.tails[edge], node.heads[edge]):
            parent_edge[vertex] ^= edge
            degree[vertex] += 1
    count = 0
    for start in range(size):
        vertex = start
        while degree[vertex] == 1:
            edge = parent_edge[vertex]
            above = node.tails[edge] + node.heads[edge] - vertex
            parent[vertex], degree[vertex], peeled[count] = above, 0, vertex
            parent_edge[above] ^= edge
            degree[above] -= 1
            vertex, count = above, count + 1
    for position in range(count - 1, -1, -1):
        depth[peeled[position]] = depth[parent[peeled[position]]] + 1
