import networkx as nx
import numpy as np
import pytest

from districting.core.errors import InputError
from districting.core.graph import Graph, connected_pieces

#  0 - 1 - 2   3 - 4, given with a loop and a repeated edge
GRAPH = Graph.from_edges(5, [(1, 0), (0, 1), (2, 2), (2, 1), (4, 3)])


def test_loops_and_repeats_are_dropped():
    assert GRAPH.edges.tolist() == [[0, 1], [1, 2], [3, 4]]
    assert GRAPH.neighbours_of(1).tolist() == [0, 2]
    assert GRAPH.edge_ids.tolist() == [0, 0, 1, 1, 2, 2]


def test_edges_are_found_in_either_direction():
    assert GRAPH.find_edges([(2, 1), (0, 2), (3, 4), (4, 4)]).tolist() == [1, -1, 2, -1]


def test_pieces_of_the_graph_and_of_a_plan():
    assert GRAPH.num_pieces == 2
    assert GRAPH.pieces(np.array([0, 1, 0, 0, 0])).tolist() == [0, 1, 2, 3, 3]


def test_a_subgraph_names_the_edges_that_it_keeps():
    part, kept = GRAPH.subgraph(np.array([1, 2, 4]))
    assert (part.edges.tolist(), kept.tolist()) == ([[0, 1]], [1])


def test_an_edge_to_nowhere_is_refused():
    with pytest.raises(InputError, match="outside 0 to 1"):
        Graph.from_edges(2, [(0, 2)])


def test_pieces_are_those_of_networkx_in_the_order_of_their_first_vertices():
    for seed in range(60):
        pairs = np.random.default_rng(seed).integers(40, size=(seed, 2))
        graph = nx.empty_graph(40)
        graph.add_edges_from(pairs.tolist())
        pieces = connected_pieces(40, pairs)
        found = [set(np.flatnonzero(pieces == piece)) for piece in range(pieces.max() + 1)]
        assert found == sorted(nx.connected_components(graph), key=min), seed
