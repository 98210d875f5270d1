from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from districting.core.errors import CheckError, InputError
from districting.matching.polytope import hull
from districting.matching.polytope.facets import MOST_EDGES, polytope


def polytope_of(graph):
    return polytope(len(graph), list(graph.edges))


def connected_matchings(graph):
    for point in product((0, 1), repeat=graph.number_of_edges()):
        covered = [v for edge, used in zip(graph.edges, point, strict=True) if used for v in edge]
        is_matching = len(set(covered)) == len(covered)
        if not covered or (is_matching and nx.is_connected(graph.subgraph(covered))):
            yield point


def family_by_definition(graph, facet):
    """Straight from the paper's (15) to (19), trying every set and every orientation."""
    edges, wanted = list(graph.edges), (facet.coefficients, facet.rhs)
    sets = [set(s) for size in range(len(graph) + 1) for s in combinations(graph, size)]

    def is_it(value):
        return (tuple(value(u) + value(v) for u, v in edges), 1) == wanted

    def separates(cut, a, b):
        return not nx.has_path(graph.subgraph(graph.nodes - cut), a, b)

    if facet.rhs == 0:
        return "bound"
    if any(is_it(lambda v, w=w: v == w) for w in graph):
        return "degree"
    for s in sets:
        if len(s) % 2 and (tuple(u in s and v in s for u, v in edges), len(s) // 2) == wanted:
            return "blossom"
    for s in sets:
        for pair in combinations(graph.nodes - s, 2):
            if (
                is_it(lambda v, s=s, pair=pair: (v in pair) - (v in s))
                and separates(s, *pair)
                and not any(separates(s - {v}, *pair) for v in s)
            ):
                return "minimal separator"
    is_indegree = any(is_it(lambda v, h=heads: 1 - h.count(v)) for heads in product(*edges))
    return "indegree" if is_indegree else "other"


def test_facets_equal_qhulls_and_families_equal_their_definitions():
    seen = set()
    graphs = [nx.gnm_random_graph(5 + seed % 4, 5 + seed % 3, seed) for seed in range(12)]
    for graph in [*graphs, nx.path_graph(8), nx.cycle_graph(7)]:
        points, found = list(connected_matchings(graph)), polytope_of(graph)
        rows = np.array([[*facet.coefficients, -facet.rhs] for facet in found.facets])
        ours = (rows / np.linalg.norm(rows[:, :-1], axis=1, keepdims=True)).round(6)
        assert set(map(tuple, ours)) == set(map(tuple, ConvexHull(points).equations.round(6)))
        assert (found.dimension, found.vertices) == (graph.number_of_edges(), len(points))
        assert (np.gcd.reduce(rows, axis=1) == 1).all()
        for facet in found.facets:
            assert facet.family == family_by_definition(graph, facet)
        seen |= found.families.keys()
    assert len(seen) == 6


def test_a_complete_graph_has_edmonds_facets():
    # Every matching is connected there. K6 has 20 odd sets of three vertices and 6 of five.
    assert polytope_of(nx.complete_graph(6)).families == {"bound": 15, "degree": 6, "blossom": 26}


def test_coefficients_follow_the_given_order_and_parallel_edges_each_have_one():
    found = polytope(9, [(8, 2), (0, 5), (5, 2), (2, 8)])
    degrees = {facet.coefficients for facet in found.facets if facet.family == "degree"}
    assert degrees == {(1, 0, 1, 1), (0, 1, 1, 0)}


def test_what_is_too_large_or_no_graph_is_refused(monkeypatch):
    for graph, cause in [
        (nx.path_graph(MOST_EDGES + 2), f"1 to {MOST_EDGES} edges"),
        (nx.empty_graph(3), "this one has 0"),
        (nx.Graph([(0, 0), (0, 1)]), "loop"),
    ]:
        with pytest.raises(InputError, match=cause):
            polytope_of(graph)
    monkeypatch.setattr(hull, "MOST_FACETS", 20)
    with pytest.raises(InputError, match="passes 20 facets"):
        polytope_of(nx.cycle_graph(8))


@pytest.mark.parametrize("rhs", [1, 3], ids=["violated", "no facet"])
def test_the_check_catches_a_wrong_inequality(monkeypatch, rhs):
    monkeypatch.setattr(hull, "_with_point", lambda *_: np.array([[1, 1, 1, rhs]]))
    with pytest.raises(CheckError):
        polytope_of(nx.path_graph(4))
