import itertools

import numpy as np

from districting.partition.bounds.heavy_districts import bound_by_listing
from districting.partition.bounds.loads import load_bounds
from districting.partition.options import Objective
from districting.partition.problem import Problem
from tests.partition.brute_force import connected_partitions, tiny_instance


def test_bounds_hold_for_every_plan_with_unequal_staffing():
    met = 0
    for seed in range(90):
        instance, random = tiny_instance(seed, 6), np.random.default_rng(seed)
        k, objective = min(2 + seed % 2, len(instance.weights)), list(Objective)[seed % 3]
        problem = Problem(instance, k, objective, staffing=tuple(random.permutation(4)[:k] + 1))
        (lightest, heaviest), window = load_bounds(problem)
        bound, values = objective.value_of(*window), set()
        for labels in connected_partitions(instance.graph, k):
            for numbers in itertools.permutations(range(k)):
                low, high = problem.extremes_of(np.array(numbers)[labels])
                assert (low <= lightest, high >= heaviest) == (True, True), seed
                values.add(objective.value_of(low, high))
        assert not any(objective.is_better(value, bound) for value in values), seed
        met += bound in values
    assert met > 30


def test_listing_a_heavy_vertexs_districts_bounds_every_plan():
    gains = 0
    for seed in range(150):
        instance, objective = tiny_instance(seed, 7), list(Objective)[seed % 3]
        problem = Problem(instance, min(2 + seed % 2, len(instance.weights)), objective)
        values = [
            problem.value_of(plan) for plan in connected_partitions(instance.graph, problem.k)
        ]
        bound = bound_by_listing(problem, values[seed % len(values)])
        if bound is not None:
            assert not any(objective.is_better(value, bound) for value in values), seed
            gains += objective.is_better(objective.value_of(*load_bounds(problem)[1]), bound)
    assert gains > 2
