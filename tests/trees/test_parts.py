"""Each solver alone against brute force, with no preprocessing or heuristic to do its work."""

import math

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.formats.generators.conflicts import random_conflict_problem
from districting.trees.branching.deepening import Deepening
from districting.trees.check import check
from districting.trees.conflict_graph import Lists
from districting.trees.cost_scale import Units, round_up
from districting.trees.models.branch_and_cut import branch_and_cut
from districting.trees.models.decomposition import Decomposition
from districting.trees.models.lagrangean import three_bounds
from districting.trees.models.stable_sets import StableSets
from districting.trees.preprocessing.cliques import clique_cover, maximal_cliques
from districting.trees.search.heuristic import Heuristic
from tests.trees.brute_force import cheapest, optimum, record_of, stable_sets, tiny_problem


def connected_problems(count):
    for seed in range(count):
        problem = tiny_problem(seed)
        if not (record := record_of(problem)).is_settled:
            yield problem, record


def value_of(record):
    assert record.is_settled
    return math.inf if record.tree is None else record.goal


def bare_conflicts(problem):
    """The weakest rows, with which a search has to branch most."""
    return Lists(2 * np.arange(len(problem.conflicts) + 1), problem.conflicts.ravel())


def test_branch_and_bound():
    for problem, record in connected_problems(300):
        Deepening(record, bare_conflicts(problem), is_complete=True).advance(math.inf)
        assert value_of(record) == optimum(problem)
        if record.tree is not None:
            check(problem, record.tree)


@pytest.mark.parametrize("seed", range(12))
def test_branch_and_bound_equals_branch_and_cut_where_both_must_branch(seed):
    problem = random_conflict_problem(14, 42, 110 + 8 * seed, seed=seed, planted=False)
    first, second = record_of(problem), record_of(problem)
    deepening = Deepening(first, clique_cover(first.graph, lambda: False), is_complete=False)
    deepening.solve_root()
    deepening.advance(math.inf)
    branch_and_cut(second, maximal_cliques(second.graph), None, is_complete=True, seed=0)
    assert value_of(first) == value_of(second)


def test_branch_and_cut():
    families = set()
    for problem, record in connected_problems(80):
        outcome = branch_and_cut(record, bare_conflicts(problem), None, is_complete=False, seed=0)
        assert value_of(record) == optimum(problem)
        families |= set(outcome.cuts)
    assert families == {"subtour", "odd-cycle", "clique"}


def test_the_heuristic_finds_tiny_optima():
    for problem, record in connected_problems(60):
        Heuristic(record, 0).advance(300_000)
        assert (math.inf if record.tree is None else record.goal) == optimum(problem)


def test_the_heuristic_is_not_put_off_by_a_far_vertex():
    near = random_conflict_problem(20, 70, 200)
    far = type(near).from_edges(
        20, near.edges, near.costs + 10**6 * (near.edges == 0).any(axis=1), near.conflicts
    )
    searched, proven = record_of(far), record_of(far)
    Heuristic(searched, 0).advance(100_000_000)
    Deepening(proven, bare_conflicts(far), is_complete=True).advance(math.inf)
    assert searched.goal == value_of(proven)


def test_the_three_bounds():
    for problem, record in connected_problems(25):
        found = three_bounds(record, maximal_cliques(record.graph), None, is_complete=True, seed=0)
        bounds = {name: round_up(value) for name, value in found.values.items()}
        assert bounds["stable_set"] == cheapest(problem, stable_sets(problem))
        assert bounds["stable_set"] <= bounds["decomposition"] <= optimum(problem)
        assert bounds["lp"] <= optimum(problem)
        assert found.cut_short == ()


def test_each_ascent_step_gains_what_the_theorems_say():
    gains = 0
    for problem, record in connected_problems(40):
        if optimum(problem) == math.inf:
            continue
        sets = StableSets(record, maximal_cliques(record.graph), 0)
        decomposition = Decomposition(record, sets, None, sets.solve(problem.costs, record.budget))
        decomposition.best = start = decomposition.evaluate(problem.costs / 2)
        decomposition.ascend(record.budget)
        end = decomposition.best
        assert decomposition.evaluate(end.multipliers).bound == pytest.approx(end.bound, abs=1e-3)
        gains += end.bound > start.bound
    assert gains >= 5


def test_a_subproblem_cut_short_still_gives_a_valid_bound():
    problem = random_conflict_problem(30, 120, 800)
    record, spent = record_of(problem), Budget(1e-9)
    sets = StableSets(record, maximal_cliques(record.graph), 0)
    short, whole = sets.solve(problem.costs, spent), sets.solve(problem.costs, record.budget)
    assert (short.is_complete, whole.is_complete) == (False, True)
    assert np.sort(problem.costs)[:29].sum() <= short.bound < whole.bound


@pytest.mark.parametrize(
    ("costs", "whole", "total"),
    [([10, 25], [2, 5], 35), ([0.1, 0.2], [1, 2], 0.3), ([0, 0], [0, 0], 0), ([-3, 6], [-1, 2], 3)],
)
def test_costs_with_few_decimals_are_counted_exactly(costs, whole, total):
    units = Units.of(np.array(costs, dtype=float), 3)
    assert (units.costs.tolist(), units.value(sum(whole))) == (whole, total)


def test_other_costs_are_rounded_down():
    units = Units.of(np.array([math.pi, math.e]), 3)
    assert math.pi - 1e-8 < units.value(units.costs[0]) <= math.pi
