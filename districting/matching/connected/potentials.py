"""Vertex potentials: what covering a vertex is worth, at most.

If every edge weighs no more than its ends' potentials together, then no matching weighs more than
the potentials of the vertices that it covers. Where edge weights are sums of vertex weights, as on
streets, the potentials recover those.
"""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph
from districting.core.kernels.compiler import kernel


def vertex_potentials(graph: Graph, weights: FloatArray) -> FloatArray:
    """Potentials that cover every edge. A vertex with no edge of finite weight gets -inf."""
    arcs = graph.offsets, graph.neighbours, weights[graph.edge_ids]
    halves = np.full(graph.num_vertices, -np.inf)
    np.maximum.at(halves, graph.edges.ravel(), np.repeat(weights / 2, 2))
    fitted = _fitted(*arcs)
    for potentials in (halves, fitted):
        _tighten(*arcs, potentials)
    pieces = graph.pieces()
    saving = np.bincount(pieces, np.maximum(halves, 0) - np.maximum(fitted, 0))
    usable = np.isfinite(weights)
    slack = fitted[graph.edges[usable]].sum(axis=1) - weights[usable]
    is_exact = np.bincount(pieces[graph.edges[usable, 0]], slack > 1e-6, len(saving)) == 0
    return np.where((is_exact | (saving >= 0))[pieces], fitted, halves)


@kernel
def _fitted(offsets: IntArray, neighbours: IntArray, weights: FloatArray) -> FloatArray:
    """Potentials whose sums equal the weights along a spanning tree and one odd cycle.

    The tree leaves one freedom: to add a shift at even depths and take it off at odd ones.
    """
    size = len(offsets) - 1
    potentials, signs, queue = np.zeros(size), np.zeros(size), np.empty(size, np.int64)
    for start in range(size):
        if signs[start]:
            continue
        signs[start], queue[0] = 1.0, start
        done, queued, imbalance, shift = 0, 1, 0.0, np.inf
        while done < queued:
            vertex = queue[done]
            done += 1
            imbalance += signs[vertex] * potentials[vertex]
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                other, rest = neighbours[arc], weights[arc] - potentials[vertex]
                if rest > -np.inf and not signs[other]:
                    potentials[other], signs[other], queue[queued] = rest, -signs[vertex], other
                    queued += 1
                elif rest > -np.inf and signs[other] == signs[vertex]:
                    shift = signs[vertex] * (rest - potentials[other]) / 2
        if shift == np.inf:
            shift = -imbalance / queued
        for place in range(queued):
            potentials[queue[place]] += signs[queue[place]] * shift
    return potentials


@kernel
def _tighten(
    offsets: IntArray, neighbours: IntArray, weights: FloatArray, potentials: FloatArray
) -> None:
    """Give each vertex in turn the least potential that covers its edges."""
    for vertex in range(len(potentials)):
        least = -np.inf
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            if weights[arc] > -np.inf and weights[arc] - potentials[neighbours[arc]] > least:
                least = weights[arc] - potentials[neighbours[arc]]
        potentials[vertex] = least
