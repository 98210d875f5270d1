"""Exact balance around a hot spot, whose districts have only a few vertices each."""

import os
from dataclasses import replace

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.partition.bounds.loads import load_bounds
from districting.partition.problem import Problem
from districting.partition.search import recipes
from districting.partition.search.goal import Goal
from districting.partition.search.guide import Guide
from districting.partition.search.search import SECOND, Search
from districting.partition.search.shape import Shape
from districting.partition.search.walker import Walker
from tests.partition.grids import grid

SIDE = 44


def hot_spot(k=30, objective="max-min"):
    instance = grid(SIDE, SIDE, heaviest=60)
    rows, columns = np.divmod(np.arange(SIDE * SIDE), SIDE)
    heat = np.exp(-((rows - 15) ** 2 + (columns - 20) ** 2) / 40)
    extra = 500 * heat * np.random.default_rng(0).uniform(0.5, 1.5, len(heat))
    problem = Problem(replace(instance, weights=instance.weights + extra.astype(int)), k, objective)
    window = load_bounds(problem)[1]
    return problem, Goal.at_bound(problem, problem.objective.value_of(*window), window)


def walker_of(problem):
    generator = np.random.default_rng(0)
    return Walker(problem, Shape(problem, generator), generator, np.zeros(1, dtype=bool))


def balanced(problem, goal, seed):
    with Search(problem, goal, seed, lambda _: None, lambda: None) as search:
        search.begin(Budget(600))
        search.balance(Budget(600), 2 * SECOND)
        return search


@pytest.mark.parametrize("objective", ["max-min", "min-max"])
@pytest.mark.parametrize("seed", range(2))
def test_the_bound_is_met_in_connected_districts(objective, seed):
    problem, goal = hot_spot(objective=objective)
    best = balanced(problem, goal, seed).best
    assert Guide.to(goal, best) is not None
    assert problem.value_of(best.labels) == goal.enough
    assert problem.instance.graph.pieces(best.labels).max() + 1 == problem.k
    assert np.array_equal(best.sizes, np.bincount(best.labels))


def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch):
    plans = []
    for cores in (1, 8):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        plans.append(balanced(*hot_spot(), 3).best.labels)
    assert np.array_equal(*plans)


def test_a_tiny_districts_small_miss_is_worse_than_larger_districts_larger_ones():
    problem, goal = hot_spot()
    guide = Guide.to(goal, walker_of(problem).begin(goal, recipes.FIRST))
    sizes, ranks = np.array([6, 15, *[90] * (problem.k - 2)]), []
    for district, short in ((0, 2), (1, 20), (2, 200)):
        totals = goal.low.copy()
        totals[district] -= short
        totals[-1] += problem.instance.total_weight - totals.sum()
        ranks.append(guide.rank_with(totals, sizes))
    assert ranks[0] > ranks[1] > ranks[2] > (0, 0, 0)


def test_large_districts_and_a_tolerance_need_no_guide():
    problem, goal = hot_spot(k=3)
    assert Guide.to(goal, walker_of(problem).begin(goal, recipes.FIRST)) is None
    problem = replace(hot_spot()[0], tolerance=3)
    goal = Goal.within(problem)
    assert Guide.to(goal, walker_of(problem).begin(goal, recipes.FIRST)) is None


def test_neighbours_that_are_mended_along_a_walk_equal_those_listed_afresh():
    problem = replace(hot_spot(k=60)[0], tolerance=10)
    walker, goal, mended = walker_of(problem), Goal.within(problem), 0
    draft = walker.begin(goal, recipes.FIRST)
    for _ in range(20):
        walk = walker.polish(draft, goal, 0.003 * SECOND, list(range(problem.k)))
        draft = walk.draft
        mended += bool(walk.changes and draft.neighbours)
        assert walker.neighbours(draft) == walker.neighbours(walker.draft_of(draft.labels))
    assert mended > 10
