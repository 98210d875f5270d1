"""Each family's cuts hold for every tree, and the exact searches miss none."""

import itertools

import networkx as nx
import numpy as np
import pytest

from districting.formats.generators.conflicts import random_conflict_problem
from districting.trees.models.separation import odd_cycle_cuts, piece_cuts, subtour_cuts
from districting.trees.preprocessing.cliques import clique_cover, maximal_cliques, violated_cliques
from tests.trees.brute_force import all_trees, graph_of, is_tree, stable_sets, tiny_problem


def as_sets(lists):
    return [frozenset(items.tolist()) for items in np.split(lists.items, lists.starts[1:])[:-1]]


def assert_valid(cuts, point, edge_sets):
    for cut in cuts:
        assert cut.violation(point) > 0
        for edges in edge_sets:
            assert cut.violation(np.bincount(edges, minlength=len(point))) <= 0


def test_subtour_separation_finds_the_most_violated_set():
    outcomes = set()
    for seed in range(80):
        problem, random = tiny_problem(seed), np.random.default_rng(seed)
        point = random.random(problem.num_edges) ** random.integers(1, 4)
        point *= (problem.num_vertices - 1) / point.sum()
        worst = max(
            point[np.isin(problem.edges, vertices).all(axis=1)].sum() - size + 1
            for size in range(1, problem.num_vertices)
            for vertices in itertools.combinations(range(problem.num_vertices), size)
        )
        cuts = subtour_cuts(graph_of(problem), point)
        assert max((cut.violation(point) for cut in cuts), default=0) == pytest.approx(worst)
        assert_valid(cuts, point, all_trees(problem)[:30])
        outcomes.add(bool(cuts))
    assert outcomes == {True, False}


def test_whole_points_are_cut_unless_they_are_trees():
    for seed in range(20):
        problem = tiny_problem(seed)
        graph, trees = graph_of(problem), all_trees(problem)[:10]
        for edges in stable_sets(problem)[:15]:
            point = np.bincount(edges, minlength=problem.num_edges).astype(float)
            cuts = piece_cuts(graph, point)
            assert bool(cuts) != is_tree(problem, edges)
            assert_valid(cuts, point, trees)


def test_odd_cycle_separation_misses_no_violated_cycle():
    outcomes = set()
    for seed in range(80):
        problem = random_conflict_problem(5, 10, 13, seed=seed, planted=False)
        point = np.random.default_rng(seed).choice([0, 0.23, 0.41, 0.5], problem.num_edges)
        cycles = nx.simple_cycles(nx.Graph(problem.conflicts.tolist()))
        odd = {frozenset(cycle) for cycle in cycles if len(cycle) % 2}
        cuts = odd_cycle_cuts(graph_of(problem), point)
        assert bool(cuts) == any(point[list(c)].sum() > len(c) // 2 + 1e-3 for c in odd)
        assert all(frozenset(cut.columns.tolist()) in odd for cut in cuts)
        assert_valid(cuts, point, stable_sets(problem))
        outcomes.add(bool(cuts))
    assert outcomes == {True, False}


@pytest.mark.parametrize("num_conflicts", [0, 60, 600, 1500])
def test_cliques_against_networkx(num_conflicts):
    # With 70 edges, a set of them takes two words.
    problem = random_conflict_problem(15, 70, num_conflicts)
    graph = graph_of(problem)
    maximal = set(map(frozenset, nx.find_cliques(nx.Graph(problem.conflicts.tolist()))))
    listed = as_sets(maximal_cliques(graph, 10**6))
    assert (set(listed), len(listed)) == (maximal, len(maximal))

    cover = as_sets(clique_cover(graph, lambda: False))
    covered = {pair for clique in cover for pair in itertools.combinations(sorted(clique), 2)}
    assert set(cover) <= maximal
    assert covered == set(map(tuple, problem.conflicts.tolist()))

    violated = as_sets(violated_cliques(graph, np.full(70, 0.3)))
    assert all(clique in maximal and len(clique) > 3 for clique in violated)
    assert bool(violated) == (num_conflicts >= 600)


def test_too_many_cliques_are_not_listed():
    assert maximal_cliques(graph_of(random_conflict_problem(15, 70, 600)), 100) is None
