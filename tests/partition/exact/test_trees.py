import numpy as np
import pytest

from districting.core.budget import Budget
from districting.partition.exact import trees
from districting.partition.exact.enumeration import Enumeration
from districting.partition.exact.trees import solve_tree
from districting.partition.options import Objective
from districting.partition.problem import Problem
from tests.partition.brute_force import best_value, instance_of, tiny_instance


def random_tree(seed, size, reach):
    """Each vertex hangs on one of the `reach` before it: a path for 1, bushier for more."""
    random = np.random.default_rng(seed)
    later = np.arange(1, size)
    parents = later - 1 - random.integers(np.minimum(later, reach))
    return instance_of(np.column_stack([parents, later]), random.integers(0, 100, size))


def solved(problem):
    attempt = solve_tree(problem, Budget(600))
    assert set(attempt.labels) == set(range(problem.k))
    assert problem.instance.graph.pieces(attempt.labels).max() + 1 == problem.k
    assert attempt.bound == problem.value_of(attempt.labels)
    return attempt.bound


@pytest.mark.parametrize("objective", Objective)
def test_equals_brute_force(objective):
    for seed in range(200):
        weights = tiny_instance(seed, most_vertices=7).weights
        instance = instance_of(random_tree(seed, len(weights), 1 + seed % 5).graph.edges, weights)
        problem = Problem(instance, 1 + seed % len(weights), objective)
        assert solved(problem) == best_value(problem), seed


@pytest.mark.parametrize("objective", Objective)
def test_equals_the_enumeration_on_trees_too_large_for_brute_force(objective):
    for seed in range(150):
        problem = Problem(random_tree(seed, 24, 1 + seed % 6), 2 + seed % 7, objective)
        loose = problem.instance.total_weight if objective is Objective.MAX_MIN else 0
        other = Enumeration(problem).advance(
            Budget(600), incumbent=None, bound=loose, max_steps=None
        )
        assert solved(problem) == other.bound, seed


def test_a_large_star_keeps_all_but_its_heaviest_leaves():
    size = 100_000
    star = instance_of([(0, leaf) for leaf in range(1, size)], np.arange(size))
    assert solved(Problem(star, 4)) == size - 3
    assert solved(Problem(star, 4, "min-max")) == star.total_weight - (3 * size - 6)


def test_the_range_keeps_a_valid_bound_when_its_work_runs_out(monkeypatch):
    problem = Problem(random_tree(5, 300, 3), 9, "range")
    optimum = solved(problem)
    monkeypatch.setattr(trees, "_MOST_WINDOW_WORK", 10)
    attempt = solve_tree(problem, Budget(600))
    assert attempt.bound <= optimum <= problem.value_of(attempt.labels)
    assert attempt.bound < problem.value_of(attempt.labels)


def test_declines_cycles_pins_and_a_spent_budget():
    path = instance_of("0-1 1-2", [1, 2, 3])
    stopped = Budget(600)
    stopped.stop.set()
    assert solve_tree(Problem(instance_of("0-1 1-2 2-0", [1, 2, 3]), 2), Budget(600)) is None
    assert solve_tree(Problem(path, 2, pins=[0, -1, -1]), Budget(600)) is None
    assert solve_tree(Problem(path, 2), stopped) is None
