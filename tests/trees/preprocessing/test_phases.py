import itertools

import numpy as np
import pytest

from districting.trees.preprocessing.phases import Preprocessor
from districting.trees.problem import Problem
from tests.trees.brute_force import all_trees, graph_of, tiny_problem


def preprocess(graph, most_work=np.inf):
    phases = Preprocessor(graph, lambda: False, most_work)
    phases.probe_edges()
    phases.probe_pairs()
    return phases.reduction()


def trees_left(reduction):
    graph = reduction.graph
    if graph is None:
        return set()
    edges = np.column_stack([graph.tails, graph.heads])
    conflicts = np.column_stack([graph.rivals.owners(), graph.rivals.items])
    smaller = Problem.from_edges(graph.num_vertices, edges, graph.costs, conflicts)
    return {
        tuple(sorted([*reduction.fixed, *reduction.kept[list(tree)]]))
        for tree in all_trees(smaller)
    }


@pytest.mark.parametrize("most_work", [0, 100, 400, np.inf])
def test_exactly_the_same_trees_remain_wherever_it_stops(most_work):
    for seed in range(120):
        problem = tiny_problem(seed)
        reduction = preprocess(graph_of(problem), most_work=most_work)
        assert trees_left(reduction) == set(all_trees(problem))


def test_a_bridge_is_fixed_and_its_rival_removed():
    # A triangle with a tail. The tail's rival goes, which makes the other two sides bridges.
    problem = Problem.from_edges(4, [(0, 1), (1, 2), (2, 0), (2, 3)], [1] * 4, [(0, 3)])
    reduction = preprocess(graph_of(problem), most_work=0)
    assert (reduction.fixed.tolist(), reduction.graph.num_vertices) == ([1, 2, 3], 1)


def complete_graph(size, conflicts):
    edges = list(itertools.combinations(range(size), 2))
    pairs = [(edges.index(first), edges.index(second)) for first, second in conflicts]
    return edges, graph_of(Problem.from_edges(size, edges, np.ones(len(edges)), pairs))


def test_an_edge_that_cuts_a_vertex_off_is_removed():
    edges, graph = complete_graph(4, [((1, 2), (0, other)) for other in (1, 2, 3)])
    kept = preprocess(graph).kept
    assert set(edges) - {edges[edge] for edge in kept} == {(1, 2)}


def test_a_pair_that_cuts_a_vertex_off_becomes_a_conflict():
    rivals = [((1, 2), (0, 1)), ((1, 2), (0, 2)), ((3, 4), (0, 3)), ((3, 4), (0, 4))]
    edges, graph = complete_graph(5, rivals)
    reduction = preprocess(graph)
    added = reduction.graph.rivals.items[reduction.graph.rivals.owners() == edges.index((1, 2))]
    assert reduction.new_conflicts == 1
    assert edges.index((3, 4)) in added
