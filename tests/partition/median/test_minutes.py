import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from districting.core.budget import Budget
from districting.partition.median import bound, posts
from districting.partition.median.bound import minutes_bound
from districting.partition.problem import FREE, Problem
from districting.partition.search import shape
from districting.partition.solve import solve
from tests.partition.brute_force import connected_partitions, tiny_instance
from tests.partition.grids import grid

AMPLE = 600


def driven(instance, k, table, **options):
    return Problem(instance, k, compactness="drive-time", minutes=table.__getitem__, **options)


def street_grid(height, width, across=1.0):
    """Minutes on a grid where a step along a row takes 1, and one across the rows `across`."""
    rows, columns = np.divmod(np.arange(height * width), width)
    return across * np.abs(rows[:, None] - rows) + np.abs(columns[:, None] - columns)


def mean_minutes(instance, table, labels):
    members = [np.flatnonzero(labels == district) for district in np.unique(labels)]
    total = sum((table[np.ix_(own, own)] @ instance.weights[own]).min() for own in members)
    return total / instance.total_weight


def test_no_plan_within_the_tolerance_beats_the_bound(monkeypatch):
    monkeypatch.setattr(bound, "_MOST_STEPS", 60)
    shares = []
    for seed in range(90):
        instance, random = tiny_instance(seed, 7), np.random.default_rng(seed)
        size = len(instance.weights)
        k, table = min(2 + seed % 2, size), random.random((size, size)) * (1 - np.eye(size))
        plans = [
            np.array(numbers)[labels]
            for labels in connected_partitions(instance.graph, k)
            for numbers in itertools.permutations(range(k))
        ]
        options = {"staffing": tuple(random.integers(1, 2 + seed % 3, k)), "tolerance": 60}
        if seed % 4 == 0:
            options |= {"pins": np.where(plans[0] == 0, 0, FREE), "locked": {0}}
            plans = [plan for plan in plans if np.array_equal(plan == 0, plans[0] == 0)]
        problem = driven(instance, k, table, **options)
        plans = [plan for plan in plans if problem.keeps_tolerance(plan)]
        if plans and instance.total_weight:
            least = min(mean_minutes(instance, table, plan) for plan in plans)
            found = minutes_bound(problem, plans[-1], Budget(AMPLE))
            assert found <= least, seed
            shares.append(found / least if least else 1)
    assert len(shares) > 30
    assert np.median(shares) > 0.8


def test_the_bound_comes_close_to_the_linear_program():
    instance, table, size, k = grid(4, 6), street_grid(4, 6), 24, 3
    problem, weights = driven(instance, k, table, tolerance=10), instance.weights
    labels = solve(Problem(instance, k, tolerance=10), time_limit=AMPLE).labels
    low, high = problem.tolerated_loads()
    # The columns are x[post, vertex], then y[post].
    each, loads = np.eye(size), np.kron(np.eye(size), weights)
    at_most = np.block(
        [
            [np.eye(size**2), -np.kron(each, np.ones((size, 1)))],
            [loads, -high * each],
            [-loads, low * each],
        ]
    )
    exactly = np.block([[np.tile(each, size), 0 * each], [np.zeros(size**2), np.ones(size)]])
    costs = np.append(table * weights, np.zeros(size)) / weights.sum()
    value = linprog(costs, at_most, np.zeros(len(at_most)), exactly, [1] * size + [k], (0, 1)).fun
    assert 0.995 * value <= minutes_bound(problem, labels, Budget(AMPLE)) <= value


@pytest.mark.parametrize("full_table", [10**6, 72 * 30])
def test_districts_follow_the_fast_roads_with_every_post_or_a_sample(monkeypatch, full_table):
    # The shortest border runs across the rows, but the shortest drives run along them.
    monkeypatch.setattr(shape, "FULL_TABLE", full_table)
    instance, table = grid(6, 12, heaviest=1), street_grid(6, 12, across=20)
    result = solve(driven(instance, 2, table, tolerance=1), time_limit=AMPLE)
    assert result.labels.tolist() == [0] * 36 + [1] * 36
    assert result.minutes_bound == pytest.approx(mean_minutes(instance, table, result.labels), 0.01)


def test_a_pinned_station_is_the_post():
    # From the best vertices the halves would be left and right. The stations share a column.
    pins = np.full(32, FREE)
    pins[[0, 24]] = 0, 1
    problem = driven(grid(4, 8, heaviest=1), 2, street_grid(4, 8), tolerance=1, pins=pins)
    assert solve(problem, time_limit=AMPLE).labels.tolist() == [0] * 16 + [1] * 16


def test_a_problem_too_large_for_a_table_gets_short_streets_and_no_bound(monkeypatch):
    monkeypatch.setattr(posts, "_LARGEST_TABLE", 0)
    monkeypatch.setattr(bound, "FULL_TABLE", 0)
    instance = grid(6, 12, heaviest=1)
    lengths = np.where(np.diff(instance.graph.edges).ravel() == 1, 1.0, 100.0)
    problem = driven(instance, 2, street_grid(6, 12), edge_lengths=lengths)
    result = solve(problem, time_limit=AMPLE)
    assert (result.labels.tolist(), result.minutes_bound) == ([0] * 36 + [1] * 36, None)
