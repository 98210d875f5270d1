"""Every inequality of Samer and Moura's formulation, (15) to (19), on a tiny graph."""

from collections.abc import Iterator
from itertools import combinations, product

import networkx as nx
import numpy as np

from districting.core.arrays import IntArray

# A coefficient for each edge, and the right side.
Inequality = tuple[tuple[int, ...], int]

FAMILIES = ("bound", "degree", "blossom", "minimal separator", "indegree", "other")


def known_inequalities(graph: nx.Graph, ends: IntArray) -> dict[Inequality, str]:
    """The family of each. One that belongs to several gets the first of `FAMILIES`."""
    size = len(graph)

    def on_edges(on_vertices: IntArray) -> list[Inequality]:
        return [(tuple(row), 1) for row in on_vertices[:, ends].sum(axis=2).tolist()]

    families = (
        [(tuple(row), 0) for row in (-np.eye(len(ends), dtype=np.int64)).tolist()],
        on_edges(np.eye(size, dtype=np.int64)),
        list(_blossoms(graph, ends)),
        on_edges(np.array(list(_separations(graph)), np.int64).reshape(-1, size)),
        on_edges(1 - _indegrees(graph)),
    )
    known: dict[Inequality, str] = {}
    for name, inequalities in zip(FAMILIES, families, strict=False):
        known = dict.fromkeys(inequalities, name) | known
    return known


def _blossoms(graph: nx.Graph, ends: IntArray) -> Iterator[Inequality]:
    """Those that can be facets, whose odd set is 2-connected (Pulleyblank and Edmonds)."""
    for block in nx.biconnected_components(graph):
        for size in range(3, len(block) + 1, 2):
            for odd_set in combinations(block, size):
                inside = set(odd_set).issuperset
                yield tuple(int(inside(pair)) for pair in ends.tolist()), size // 2


def _separations(graph: nx.Graph) -> Iterator[list[int]]:
    """1 on two vertices and -1 on a minimal separator of theirs, for each such choice.

    The separators are grown as in Berry, Bordat and Cogis, "Generating All the Minimal Separators
    of a Graph".
    """

    def sides(removed: set[int]) -> list[tuple[set[int], frozenset[int]]]:
        pieces = nx.connected_components(graph.subgraph(graph.nodes - removed))
        return [(piece, frozenset(nx.node_boundary(graph, piece))) for piece in pieces]

    seen: set[frozenset[int]] = set()
    waiting = [{vertex, *graph[vertex]} for vertex in graph]
    while waiting:
        for separator in {rim for _, rim in sides(waiting.pop())} - seen:
            seen.add(separator)
            waiting += [{*separator, *graph[vertex]} for vertex in separator]
            full = [piece for piece, rim in sides(set(separator)) if rim == separator]
            for first, second in combinations(full, 2):
                for pair in product(first, second):
                    yield [(v in pair) - (v in separator) for v in range(len(graph))]


def _indegrees(graph: nx.Graph) -> IntArray:
    """A row for each vector of indegrees that some orientation has."""
    heads = np.eye(len(graph), dtype=np.int64)
    vectors = np.zeros((1, len(graph)), np.int64)
    for tail, head in graph.edges:
        vectors = np.vstack([vectors + heads[tail], vectors + heads[head]])
    return vectors
