"""Tiny problems, and all their connected matchings by enumeration."""

from itertools import combinations

import networkx as nx
import numpy as np

from districting.matching.connected.problem import Problem


def tiny_problem(seed):
    """In turn: whole edge weights, real ones, and sums of vertex weights with and without zeros."""
    random = np.random.default_rng(seed)
    size = int(random.integers(6, 15))
    pairs = np.array(list(combinations(range(size), 2)))
    count = min(len(pairs), int(size * random.uniform(0.9, 1.6)))
    edges = pairs[random.choice(len(pairs), count, replace=False)]
    weights = [
        random.integers(-9, 6, count),
        random.normal(-0.6, 1, count),
        random.normal(-0.5, 1.5, size)[edges].sum(axis=1),
        random.choice([-3, -2, -1, 0, 0, 4], size)[edges].sum(axis=1),
    ][seed % 4]
    return Problem.from_edges(size, edges, weights)


def matchings(graph):
    """Every matching, as a list of edge ids."""
    found = [([], set())]
    for edge, ends in enumerate(graph.edges.tolist()):
        found += [([*ids, edge], used | set(ends)) for ids, used in found if used.isdisjoint(ends)]
    return [ids for ids, _ in found]


def connected_matchings(graph):
    network = nx.Graph(graph.edges.tolist())
    return [
        ids
        for ids in matchings(graph)
        if not ids or nx.is_connected(network.subgraph(graph.edges[ids].ravel().tolist()))
    ]


def best_weight(graph, weights):
    return max(weights[ids].sum() for ids in connected_matchings(graph))
