import threading
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from districting.core.errors import CheckError, InputError
from districting.core.result import Status
from districting.formats.connected_matchings import read_connected_matching
from districting.matching.connected import auto, named
from districting.matching.connected.check import check
from districting.matching.connected.problem import Problem
from districting.matching.connected.search.search import Search
from districting.matching.connected.solve import solve
from tests.matching.connected.brute_force import best_weight, tiny_problem

MODELS = ["compact", "separator", "directed"]


@cache
def solved(seed):
    problem = tiny_problem(seed)
    return problem, best_weight(problem.graph, problem.weights)


def path(*weights):
    return Problem.from_edges(len(weights) + 1, [(i, i + 1) for i in range(len(weights))], weights)


def streets(side, seed):
    """A grid on which an edge is worth its corners less a cost."""
    cells = np.arange(side * side).reshape(side, side)
    edges = np.vstack(
        [np.column_stack([rows[:-1].ravel(), rows[1:].ravel()]) for rows in (cells, cells.T)]
    )
    crimes = (np.random.default_rng(seed).exponential(5, cells.size) ** 2).round()
    return Problem.from_edges(cells.size, edges, crimes[edges].sum(axis=1) - 220)


@pytest.mark.parametrize(
    ("method", "warm_start"), [("auto", True), *((m, w) for m in MODELS for w in (False, True))]
)
def test_exact_methods_equal_brute_force(method, warm_start):
    for seed in range(20 if warm_start and method != "auto" else 60):
        problem, best = solved(seed)
        result = solve(problem, method=method, warm_start=warm_start)
        assert result.status is Status.OPTIMAL, seed
        assert result.objective == pytest.approx(best), seed


def test_the_heuristic_finds_tiny_optima_and_bounds_them(monkeypatch):
    monkeypatch.setattr(named, "_LONG_PATIENCE", 100)
    for seed in range(60):
        problem, best = solved(seed)
        result = solve(problem, method="heuristic")
        assert result.objective == pytest.approx(best), seed
        assert result.bound >= best - 1e-9


@pytest.mark.parametrize("is_dense", [False, True])
def test_auto_is_exact_without_any_help_from_the_search(monkeypatch, is_dense):
    monkeypatch.setattr(Search, "_offer", lambda self, partners: 0.0)
    monkeypatch.setattr(Search, "walk", lambda *_: None)
    monkeypatch.setattr(auto, "_is_dense", lambda graph: is_dense)
    monkeypatch.setattr(auto, "_FIRST_CORE", 1)
    for seed in range(60):
        problem, best = solved(seed)
        result = solve(problem)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best)), seed


def test_root_bounds_hold_and_the_cut_models_beat_the_flow_model():
    totals = dict.fromkeys(MODELS, 0.0)
    for seed in range(1, 60, 4):
        problem, best = solved(seed)
        for method in MODELS:
            result = solve(problem, method=method, root_only=True, warm_start=False)
            assert result.nodes == 0
            assert result.bound >= best - 1e-9
            totals[method] += result.bound
    assert totals["directed"] <= totals["separator"] + 1e-6 < totals["compact"]


def test_models_agree_on_a_grid_too_large_to_enumerate():
    problem = streets(7, 3)
    results = [solve(problem, method=method) for method in ("auto", "separator", "directed")]
    assert {result.status for result in results} == {Status.OPTIMAL}
    assert len({result.objective for result in results}) == 1


def test_a_losing_edge_is_matched_to_join_two_good_ones():
    result = solve(path(5, -9, -1, -9, 5))
    assert (result.objective, result.edges) == (9, ((0, 1), (2, 3), (4, 5)))


@pytest.mark.parametrize("scale", [1e-9, 1e10])
def test_the_unit_of_weight_does_not_matter(scale):
    problem, best = solved(5)
    result = solve(Problem(problem.graph, problem.weights * scale))
    assert result.objective / scale == pytest.approx(best)


@pytest.mark.parametrize("problem", [path(-1, 0), path(), Problem.from_edges(0, [], [])])
@pytest.mark.parametrize("method", ["auto", "heuristic", *MODELS])
def test_with_nothing_to_gain_the_empty_matching_is_optimal(problem, method):
    result = solve(problem, method=method)
    assert (result.status, result.objective, result.edges) == ("optimal", 0, ())


def test_a_seed_gives_one_answer():
    assert solve(streets(9, 1), seed=4).edges == solve(streets(9, 1), seed=4).edges


@pytest.mark.parametrize("method", ["auto", "heuristic", *MODELS])
def test_a_stopped_solve_returns_a_matching_and_a_bound(method):
    stop, seen = threading.Event(), []

    def on_progress(progress):
        seen.append(progress)
        stop.set()

    result = solve(streets(25, 0), method=method, stop=stop, on_progress=on_progress)
    assert result.interrupted
    assert 0 < seen[0].objective <= result.objective < result.bound < np.inf


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="no root bound"):
        solve(path(1), method="heuristic", root_only=True)
    with pytest.raises(InputError, match="not numbers"):
        path(1, np.nan)
    with pytest.raises(InputError, match="id of its own"):
        Problem.from_edges(2, [(0, 1)], [1], ids=["a", "a"])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"matching": np.array([0, 1])}, "share a vertex"),
        ({"matching": np.array([0, 4])}, "not connected"),
        ({"objective": 10.0}, "not 10"),
        ({"bound": 8.0}, "its bound is"),
        ({"bound": 10.0}, "is called optimal"),
    ],
)
def test_the_check_catches_a_wrong_answer(change, fault):
    problem = path(5, -9, -1, -9, 5)
    with pytest.raises(CheckError, match=fault):
        check(problem, replace(solve(problem), **change))


def test_published_values_are_reproduced(shared):
    """Samer and Moura's optimum and both of their root bounds for instance 26."""
    folder = shared / "benchmarks" / "connected-matching"
    problem = read_connected_matching(folder / "MWCS-GAM" / "3a0d390c537e.stp.gz")
    assert solve(problem).objective == pytest.approx(38.68, abs=0.005)
    for method, bound in (("compact", 241.26), ("separator", 63.62)):
        result = solve(problem, method=method, root_only=True, warm_start=False)
        assert result.bound == pytest.approx(bound, abs=0.01)
