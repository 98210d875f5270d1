"""The Gomory-Hu tree of an undirected graph, by Gusfield's method (1990)."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import kernel
from districting.core.kernels.flow import build_network, minimum_cut


@kernel
def gomory_hu_tree(
    size: int, tails: IntArray, heads: IntArray, weights: FloatArray, enough: float
) -> tuple[IntArray, FloatArray]:
    """Each node's parent and the weight of its link to it. Node 0 is the root, and its own parent.

    The nodes under a link lighter than `enough` are a minimum cut between its ends. Of the other
    links it is only known that no lighter cut parts their ends, and they weigh infinity.
    """
    count = len(tails)
    starts, stops = np.empty(2 * count, np.int64), np.empty(2 * count, np.int64)
    capacities = np.empty(2 * count, np.float64)
    for edge in range(count):
        starts[edge] = stops[count + edge] = tails[edge]
        stops[edge] = starts[count + edge] = heads[edge]
        capacities[edge] = capacities[count + edge] = weights[edge]
    network = build_network(size, starts, stops)
    parents, links = np.empty(size, np.int64), np.empty(size, np.float64)
    for node in range(size):
        parents[node], links[node] = 0, np.inf
    for source in range(1, size):
        sink = parents[source]
        value, side = minimum_cut(network, capacities, source, sink, enough)
        if value >= enough:
            continue
        links[source] = value
        for node in range(size):
            if side[node] and node != source and parents[node] == sink:
                parents[node] = source
        if side[parents[sink]]:
            parents[source], parents[sink] = parents[sink], source
            links[source], links[sink] = links[sink], value
    return parents, links


@kernel
def subtree_spans(parents: IntArray) -> tuple[IntArray, IntArray]:
    """Line up a tree's nodes so that v is at starts[v], and its subtree ends before stops[v]."""
    size = len(parents)
    child, sibling = np.empty(size, np.int64), np.empty(size, np.int64)
    starts, stops = np.empty(size, np.int64), np.empty(size, np.int64)
    for node in range(size):
        child[node] = -1
    for node in range(1, size):
        sibling[node], child[parents[node]] = child[parents[node]], node
    node, placed, starts[0] = 0, 1, 0
    while node > 0 or child[0] >= 0:
        below = child[node]
        if below < 0:
            stops[node], node = placed, parents[node]
        else:
            child[node], starts[below] = sibling[below], placed
            node, placed = below, placed + 1
    stops[0] = size
    return starts, stops
