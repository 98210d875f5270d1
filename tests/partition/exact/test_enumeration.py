from dataclasses import replace

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.formats.generators.thesis import grid, heavy_grid
from districting.formats.instances import read_instance
from districting.partition.bounds.combinatorial import weight_bounds
from districting.partition.exact.enumeration import Enumeration, can_enumerate
from districting.partition.options import Objective
from districting.partition.problem import FREE, Problem
from tests.partition.brute_force import feasible_plans, instance_of, tiny_instance


def enumerated(problem, incumbent=None, max_steps=None):
    bound = problem.objective.value_of(*weight_bounds(problem.instance, problem.k))
    return Enumeration(problem).advance(
        Budget(600), incumbent=incumbent, bound=bound, max_steps=max_steps
    )


def rank(problem, labels):
    """Lower is better: by balance, then by cut edges."""
    sign = -1 if problem.objective is Objective.MAX_MIN else 1
    return sign * problem.value_of(labels), problem.instance.graph.count_cut_edges(labels)


def assert_matches_brute_force(problem, seed):
    plans = list(feasible_plans(problem))
    for objective in Objective:
        assert_finds_the_best_of(plans, replace(problem, objective=objective), seed)


def assert_finds_the_best_of(plans, problem, seed):
    incumbent = plans[seed % len(plans)] if plans and seed % 2 else None
    attempt = enumerated(problem, incumbent)
    assert attempt.is_infeasible == (not plans), seed
    if plans:
        labels = incumbent if attempt.labels is None else attempt.labels
        assert set(labels) == set(range(problem.k)), seed
        assert problem.instance.graph.pieces(labels).max() + 1 == problem.k, seed
        assert problem.pins is None or (labels == problem.pins)[problem.pins != FREE].all(), seed
        assert rank(problem, labels) == min(rank(problem, plan) for plan in plans), seed
        assert attempt.bound == problem.value_of(labels), seed


def test_finds_the_best_balance_and_then_the_fewest_cut_edges():
    for seed in range(300):
        instance = tiny_instance(seed)
        k = 1 + seed // 2 % min(5, instance.graph.num_vertices)
        assert_matches_brute_force(Problem(instance, k), seed)


def test_keeps_pins_or_proves_that_no_plan_does():
    for seed in range(200):
        instance, random = tiny_instance(seed, most_vertices=7), np.random.default_rng(seed)
        size = instance.graph.num_vertices
        k = int(random.integers(2, min(4, size) + 1))
        pins = np.where(random.random(size) < 0.45, random.integers(k, size=size), FREE)
        assert_matches_brute_force(Problem(instance, k, pins=pins), seed)


@pytest.mark.parametrize("size", [63, 64, 65, 128])
def test_uses_every_bit_of_both_words(size):
    """On a ring, two districts are an arc and the rest."""
    weights = np.random.default_rng(size).integers(10**5, 10**6, size)
    ring = instance_of([(vertex, (vertex + 1) % size) for vertex in range(size)], weights)
    arcs = np.abs(np.subtract.outer(weights.cumsum(), weights.cumsum()))
    problem = Problem(ring, 2)
    attempt = enumerated(problem)
    assert attempt.bound == np.minimum(arcs, weights.sum() - arcs).max()
    assert attempt.bound == problem.value_of(attempt.labels)


def test_a_walk_in_short_turns_ends_where_a_whole_one_does():
    problem = Problem(grid(4, 5, "c", seed=1), 3, "range")
    walk, labels, bound, turns = Enumeration(problem), None, 0, 0
    while labels is None or bound < problem.value_of(labels):
        attempt = walk.advance(Budget(600), incumbent=labels, bound=bound, max_steps=100)
        assert attempt.nodes <= 100
        labels = labels if attempt.labels is None else attempt.labels
        bound, turns = attempt.bound, turns + 1
    assert turns > 3
    assert bound == enumerated(problem).bound


def test_a_stopped_budget_proves_nothing():
    budget = Budget(600)
    budget.stop.set()
    problem = Problem(grid(5, 5, "c", seed=1), 2)
    attempt = Enumeration(problem).advance(budget, incumbent=None, bound=10**6, max_steps=None)
    assert (attempt.labels, attempt.bound, attempt.is_infeasible) == (None, 10**6, False)


def test_size_is_judged_after_light_branches_are_merged():
    comb = [(v, (v + 1) % 100) for v in range(100)] + [(v, 100 + v) for v in range(100)]
    problem = Problem(instance_of(comb, np.ones(200)), 2)
    assert can_enumerate(problem)
    assert not can_enumerate(Problem(grid(12, 12, "a", seed=1), 2))
    uneven = (np.arange(200) % 100 < 30).astype(int)
    assert problem.value_of(enumerated(problem, uneven).labels) == 100


@pytest.mark.parametrize("k", [2, 3])
def test_proves_grids_with_heavy_vertices(k):
    for seed in range(10):
        problem = Problem(heavy_grid(5, 10, k, seed=seed), k)
        attempt = enumerated(problem, max_steps=2_000_000)
        assert attempt.bound == problem.value_of(attempt.labels), seed


def test_proves_the_published_optimum_for_maine(shared):
    path = shared / "benchmarks/partition/county/ME_county.json"
    problem = Problem(read_instance(path, weight_attribute="TOTPOP"), 2)
    attempt = enumerated(problem)
    assert attempt.bound == problem.value_of(attempt.labels) == 662077
