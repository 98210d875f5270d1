import itertools
import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from districting.core.errors import CheckError, InputError
from districting.core.result import Status
from districting.formats.instances import read_instance
from districting.partition.check import check
from districting.partition.options import Objective
from districting.partition.problem import FREE, Problem
from districting.partition.solve import solve
from tests.partition.brute_force import best_value, feasible_plans, instance_of, tiny_instance
from tests.partition.grids import grid

# Long enough that no test depends on the clock: each run ends by the work that it has done.
AMPLE = 600


@pytest.mark.parametrize("objective", list(Objective))
def test_auto_proves_the_optimum_of_tiny_graphs(objective):
    for seed in range(150):
        instance = tiny_instance(seed)
        problem = Problem(instance, 1 + seed % min(4, len(instance.weights)), objective)
        result = solve(problem, seed=seed, time_limit=AMPLE)
        assert (result.status, result.objective) == (Status.OPTIMAL, best_value(problem)), seed
        assert result.proved_after <= result.seconds


def test_the_search_alone_claims_no_more_than_it_can_prove():
    statuses = set()
    for seed in range(60):
        instance = tiny_instance(seed)
        problem = Problem(instance, min(2 + seed % 3, len(instance.weights)))
        result = solve(problem, method="search", time_limit=0.05)
        assert result.objective <= best_value(problem) <= result.bound, seed
        statuses.add(result.status)
    assert statuses == {Status.OPTIMAL, Status.FEASIBLE}


@pytest.mark.parametrize("objective", list(Objective))
def test_pins_and_locks_match_brute_force(objective):
    statuses = set()
    for seed in range(120):
        instance, random = tiny_instance(seed, 7), np.random.default_rng(seed)
        size = len(instance.weights)
        k = min(2 + seed % 2, size)
        pins = np.where(random.random(size) < 0.35, random.integers(k, size=size), FREE)
        locked = {0} if seed % 3 == 0 and (pins == 0).any() else set()
        problem = Problem(instance, k, objective, pins=pins, locked=locked)
        result, best = solve(problem, time_limit=AMPLE), best_value(problem)
        statuses.add(result.status)
        if best is None:
            assert result.status is Status.INFEASIBLE, seed
        else:
            assert (result.status, result.objective) == (Status.OPTIMAL, best), seed
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE}


def test_among_optimal_plans_it_returns_one_with_the_fewest_cut_edges():
    problem = Problem(grid(3, 4, heaviest=1), 2)
    fewest = min(
        problem.instance.graph.count_cut_edges(labels)
        for labels in feasible_plans(problem)
        if problem.value_of(labels) == 6
    )
    assert solve(problem, time_limit=AMPLE).cut_edges == fewest == 3


@pytest.mark.parametrize("k", [1, 2, 5, 16])
def test_a_grid_is_balanced_to_the_unit(k):
    instance = grid(16, 20)
    result = solve(Problem(instance, k), time_limit=AMPLE)
    assert (result.status, min(result.weights)) == (Status.OPTIMAL, instance.total_weight // k)


def test_a_dense_graph_is_balanced_although_uneven_districts_would_cut_fewer_edges():
    weights = np.random.default_rng(0).integers(1, 100, 60)
    instance = instance_of(list(itertools.combinations(range(60), 2)), weights)
    result = solve(Problem(instance, 4), method="search", time_limit=AMPLE)
    assert result.objective == weights.sum() // 4


def test_as_many_districts_as_vertices():
    instance = grid(6, 7)
    result = solve(Problem(instance, 42), time_limit=AMPLE)
    assert result.status is Status.OPTIMAL
    assert sorted(result.weights) == sorted(instance.weights)


def test_with_no_weight_at_all_districts_are_of_equal_size():
    instance = replace(grid(8, 8), weights=np.zeros(64))
    result = solve(Problem(instance, 4), time_limit=AMPLE)
    assert (result.status, result.objective) == (Status.OPTIMAL, 0)
    assert np.bincount(result.labels).tolist() == [16] * 4


@pytest.mark.parametrize("objective", list(Objective))
def test_a_huge_vertex_stands_alone_and_the_rest_are_even(objective):
    weights = np.ones(100)
    weights[44] = 10**9
    result = solve(Problem(replace(grid(10, 10), weights=weights), 4, objective), time_limit=AMPLE)
    assert result.status is Status.OPTIMAL
    assert sorted(result.weights) == [33, 33, 33, 10**9]


def test_a_tolerance_buys_shorter_borders():
    instance = grid(12, 18, heaviest=5000)
    exact = solve(Problem(instance, 6), time_limit=AMPLE)
    loose = solve(Problem(instance, 6, tolerance=10), time_limit=AMPLE)
    assert loose.within_tolerance
    assert np.abs(np.array(loose.weights) * 6 / instance.total_weight - 1).max() <= 0.1
    assert loose.cut_edges < exact.cut_edges


def test_a_tolerance_that_no_plan_meets_is_reported():
    result = solve(Problem(instance_of("0-1 1-2", [1, 1, 10]), 2, tolerance=5), time_limit=AMPLE)
    assert (result.within_tolerance, result.weights) == (False, (2, 10))
    assert "No plan is within the tolerance" in result.note


def test_a_balanced_start_is_left_as_it_is():
    stripes = np.arange(144) // 36
    problem = Problem(grid(12, 12, heaviest=1), 4, start=stripes)
    assert solve(problem, time_limit=AMPLE).labels.tolist() == stripes.tolist()


def test_an_unbalanced_start_moves_no_more_than_it_must():
    # Rows 0-6 against rows 7-11: one row of twelve has to change sides.
    start = (np.arange(144) >= 84).astype(int)
    result = solve(Problem(grid(12, 12, heaviest=1), 2, start=start), time_limit=AMPLE)
    assert (result.weights, np.count_nonzero(result.labels != start)) == ((72, 72), 12)


def test_a_start_may_be_scattered_and_lack_districts():
    start = np.random.default_rng(0).integers(FREE, 2, size=100)
    result = solve(Problem(grid(10, 10, heaviest=1), 4, start=start), time_limit=AMPLE)
    assert result.weights == (25, 25, 25, 25)


def test_travel_follows_the_lengths_of_streets():
    # A 6 x 12 grid has its shortest border across the middle, but its rows are 100 times nearer
    # along than across, so trips are shortest in two bands of three rows.
    instance = grid(6, 12, heaviest=1)
    lengths = np.where(np.diff(instance.graph.edges).ravel() == 1, 1.0, 100.0)
    problem = Problem(instance, 2, compactness="travel", edge_lengths=lengths)
    assert solve(problem, time_limit=AMPLE).labels.tolist() == [0] * 36 + [1] * 36


def test_a_lock_that_cuts_the_graph_in_two_shares_out_the_districts():
    # The locked column leaves two columns on one side and six on the other.
    pins = np.where(np.arange(54) % 9 == 2, 0, FREE)
    problem = Problem(grid(6, 9, heaviest=1), 5, pins=pins, locked={0})
    result = solve(problem, time_limit=AMPLE)
    assert (result.status, result.weights) == (Status.OPTIMAL, (6, 12, 12, 12, 12))


def test_stopping_keeps_a_valid_plan_and_reports_progress():
    stop, seen = threading.Event(), []

    def on_progress(progress):
        seen.append(progress)
        stop.set()

    result = solve(Problem(grid(40, 40), 30), time_limit=AMPLE, stop=stop, on_progress=on_progress)
    assert result.interrupted
    assert len(result.weights) == 30
    assert seen[0].bound == result.bound


def test_the_shortest_time_limit_still_gives_a_plan():
    assert len(solve(Problem(grid(40, 40), 30), time_limit=1e-9).weights) == 30


@pytest.mark.parametrize("k", [4, 15])
def test_a_seed_gives_one_plan_under_any_hash_seed(k):
    code = (
        "from tests.partition.grids import grid\n"
        "from districting.partition.solve import Problem, solve\n"
        f"print(solve(Problem(grid(14, 14, 20), {k}), seed=3, time_limit={AMPLE}).labels.tolist())"
    )
    there = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True
    )
    here = solve(Problem(grid(14, 14, 20), k), seed=3, time_limit=AMPLE)
    assert there.strip() == str(here.labels.tolist())


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Problem(grid(2, 2), 5), "only 4 vertices"),
        (lambda: Problem(grid(2, 2), 0), "at least 1"),
        (lambda: instance_of("0-1", [1, -2]), "negative, the first at vertex '1'"),
        (lambda: instance_of("0-1", [1, 0.5]), "fractional"),
        (lambda: Problem(instance_of("0-1 2-3", [1, 1, 1, 1]), 2), "2 pieces"),
        (lambda: Problem(grid(2, 2), 2, tolerance=float("nan")), "percentage"),
        (lambda: solve(Problem(grid(2, 2), 2), method="guess"), "no method 'guess'"),
        (lambda: solve(Problem(grid(2, 2), 2), time_limit=0), "time limit"),
        (lambda: solve(Problem(grid(2, 2), 2), seed=-1), "seed"),
        (lambda: solve(Problem(grid(2, 2), 2, tolerance=1), method="flow"), "tolerance="),
    ],
)
def test_bad_input_gets_a_clear_error(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ({"labels": np.array([0, 1, 1, 0])}, "not connected"),
        ({"labels": np.array([0, 0, 0, 0])}, "empty"),
        ({"labels": np.array([0, 0, 1, 2])}, "no district"),
        ({"labels": np.array([1, 1, 0, 0])}, "pin"),
        ({"weights": (1, 3)}, "weights"),
        ({"cut_edges": 0}, "cut edges"),
        ({"objective": 3}, "value"),
        ({"bound": 1}, "does not hold"),
        ({"bound": 3}, "does not fit"),
    ],
)
def test_the_checker_catches_a_wrong_answer(tampering, fault):
    problem = Problem(instance_of("0-1 1-2 2-3", [1, 1, 1, 1]), 2, pins=[0, FREE, FREE, FREE])
    with pytest.raises(CheckError, match=fault):
        check(problem, replace(solve(problem), **tampering))


@pytest.mark.parametrize("k", range(2, 7))
def test_the_thesis_patrol_instance_is_proven(shared, k):
    instance = read_instance(shared / "benchmarks/partition/police/unicamp_624_901.in")
    result = solve(Problem(instance, k))
    assert (result.status, result.objective) == (Status.OPTIMAL, instance.total_weight // k)


@pytest.mark.parametrize(
    ("name", "k", "optimum"),
    [("police/unicamp_624_901.in", 12, 17013), ("county/LA_county.json", 6, 755113)],
)
def test_an_optimum_below_the_mean_is_proven(shared, name, k, optimum):
    column = "TOTPOP" if name.endswith("json") else None
    instance = read_instance(shared / "benchmarks/partition" / name, weight_attribute=column)
    stop = threading.Event()
    result = solve(
        Problem(instance, k),
        time_limit=60,
        stop=stop,
        on_progress=lambda now: now.objective == now.bound and stop.set(),
    )
    assert (result.status, result.objective) == (Status.OPTIMAL, optimum)


def test_a_solve_that_the_search_proves_loads_no_model_or_graph_library():
    code = (
        "import sys\n"
        "from tests.partition.grids import grid\n"
        "from districting.partition.solve import Problem, solve\n"
        f"assert solve(Problem(grid(12, 12), 2), time_limit={AMPLE}).status == 'optimal'\n"
        "print(sorted({'networkx', 'pyscipopt', 'scipy.sparse'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
