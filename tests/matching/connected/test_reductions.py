import numpy as np
import pytest

from districting.core.budget import Budget
from districting.core.monitor import Monitor
from districting.matching.connected.models.fixing import edge_shortfalls
from districting.matching.connected.models.rooted import DirectedModel, RootedSeparatorModel
from districting.matching.connected.potentials import vertex_potentials
from districting.matching.connected.problem import Problem
from districting.matching.connected.record import Record
from districting.matching.connected.remainder import Remainder, reduce
from districting.matching.connected.solve import solve
from districting.matching.connected.subgraphs import subgraph_problem
from districting.mip.relaxation import Relaxation
from tests.matching.connected.brute_force import best_weight, connected_matchings, tiny_problem

PROBLEMS = [problem for problem in map(tiny_problem, range(60)) if problem.weights.max() > 0]


def test_potentials_cover_every_edge():
    for problem in PROBLEMS:
        potentials = vertex_potentials(problem.graph, problem.weights)
        assert (potentials[problem.graph.edges].sum(axis=1) >= problem.weights - 1e-9).all()


def test_potentials_recover_vertex_weights():
    edges, weights = np.array([(0, 1), (1, 2), (0, 2), (2, 3)]), np.array([4, -1, -2, 3])
    problem = Problem.from_edges(4, edges, weights[edges].sum(axis=1))
    assert vertex_potentials(problem.graph, problem.weights) == pytest.approx(weights)


def test_the_best_of_a_remainder_unfolds_to_the_best_of_the_problem():
    removed = 0
    for problem in PROBLEMS:
        record = Record(problem, Monitor(Budget(1), None, is_maximum=True, stage=""))
        best = best_weight(problem.graph, record.whole.weights)
        rest = reduce(record.whole, best - 1e-6)
        removed += problem.graph.num_edges - rest.graph.num_edges
        part = max(connected_matchings(rest.graph), key=lambda ids: rest.weights[ids].sum())
        record.see_part(rest, np.array(part, dtype=np.int64))
        assert record.value == pytest.approx(best)
    assert removed > 100


@pytest.mark.parametrize("kind", [DirectedModel, RootedSeparatorModel])
def test_reduced_costs_keep_a_best_matching(kind):
    removed = 0
    for problem in PROBLEMS:
        whole = Remainder.whole(problem.graph, problem.weights)
        best, model = best_weight(whole.graph, whole.weights), kind(whole, np.empty(0, np.int64))
        relaxation = Relaxation(model.program, model.first_columns())
        assert relaxation.solve(lambda: False)
        is_useless = relaxation.bound - edge_shortfalls(model, relaxation.losses) < best - 1e-6
        rest = whole.without(is_useless)
        removed += is_useless.sum()
        assert best_weight(rest.graph, rest.weights) == pytest.approx(best)
    assert removed > 100


def test_the_heaviest_connected_subgraph_is_a_bound():
    for problem in PROBLEMS:
        rest = Remainder.whole(problem.graph, problem.weights).without(problem.weights < -99)
        relaxed, _ = subgraph_problem(rest)
        assert solve(relaxed).objective >= best_weight(problem.graph, problem.weights) - 1e-6
