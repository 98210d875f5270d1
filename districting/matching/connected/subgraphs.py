"""The heaviest connected subgraph under the potentials, which no connected matching outweighs."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import Graph
from districting.matching.connected.problem import Problem
from districting.matching.connected.remainder import Remainder


def subgraph_problem(remainder: Remainder) -> tuple[Problem, IntArray]:
    """That relaxation as a matching problem, and each vertex's node in it.

    Neighbours that cost nothing merge into one node, which makes many a dense graph small. Every
    node gets a leaf to be matched to, at its potential, and no other edge is worth matching.
    """
    graph, worth, is_free = remainder.graph, remainder.potentials, remainder.is_free
    nodes = graph.pieces(np.where(is_free, -1, np.arange(graph.num_vertices)))
    prizes = np.bincount(nodes, np.where(is_free, np.maximum(worth, 0), worth))
    size = len(prizes)
    merged = Graph.from_edges(size, nodes[graph.edges])
    beside = merged.matrix()[:, np.unique(nodes[is_free])]
    # Two nodes beside the same free node need no edge of their own.
    low, high = merged.edges.T
    links = merged.edges[(beside[low] * beside[high]).sum(axis=1) == 0]
    leaves = np.column_stack([np.arange(size), np.arange(size, 2 * size)])
    weights = np.append(np.full(len(links), -2 * remainder.bound), prizes)
    return Problem.from_edges(2 * size, np.vstack([links, leaves]), weights), nodes
