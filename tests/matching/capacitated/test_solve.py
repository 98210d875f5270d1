import threading
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array
from scipy.spatial import distance_matrix

from districting.core import monitor
from districting.core.errors import CheckError, InputError
from districting.formats.generators.b_matching import random_b_matching
from districting.matching.capacitated import search
from districting.matching.capacitated.check import check
from districting.matching.capacitated.options import Settings
from districting.matching.capacitated.problem import Problem
from districting.matching.capacitated.solve import solve
from tests.matching.capacitated.brute_force import optimum, random_complete, random_listed

WAYS = {
    "auto": {},
    "exact, from few columns": {"method": "exact", "settings": Settings(neighbours=0)},
    "alpha, with a tiny pool": {"method": "alpha", "settings": Settings(pool_size=1, max_age=0)},
    "branching alone": {"settings": Settings(pool_size=0, neighbours=0)},
    "branching at once, unfixed": {"settings": Settings(root_stall=0, fixing=False)},
    "branching on the auxiliary bound": {"settings": Settings(pool_size=0, auxiliary_bound=True)},
}
KINDS = {
    "listed": random_listed,
    "bidirected": partial(random_listed, bidirected=True),
    "complete": random_complete,
}


def scattered(size, b, capacity=1, seed=0):
    points = np.random.default_rng(seed).random((size, 2)) * 1000
    return Problem.from_matrix(distance_matrix(points, points), b, capacity)


def integer_program(problem):
    """The optimum by scipy's HiGHS, with every edge written out."""
    edges, size = problem.edges, problem.num_vertices
    if not hasattr(edges, "ends"):
        edges = edges.select(np.flatnonzero(np.triu(np.ones((size, size)), 1)))
    signs = np.ones_like(edges.ends) if edges.signs is None else edges.signs
    matrix = coo_array((signs.ravel(), (edges.ends.ravel(), np.arange(signs.size) // 2)))
    lowest = np.where(problem.at_most, -np.inf, problem.demands)
    return milp(
        edges.costs,
        constraints=LinearConstraint(matrix, lowest, problem.demands),
        integrality=1,
        bounds=Bounds(0, edges.capacities),
        options={"mip_rel_gap": 0},
    ).fun


@pytest.mark.parametrize("kind", KINDS)
def test_every_way_equals_brute_force(kind):
    random, seen = np.random.default_rng(1), Counter()
    for seed in range(70):
        problem = KINDS[kind](random)
        expected = optimum(problem)
        for way, options in WAYS.items():
            reports = []
            result = solve(problem, seed=seed, on_progress=reports.append, **options)
            if expected is None:
                assert (result.status, result.edges) == ("infeasible", None), (seed, way)
            else:
                assert result.status == "optimal", (seed, way)
                assert result.bound == result.objective == pytest.approx(expected), (seed, way)
                assert all(r.bound is None or r.bound <= expected + 1e-9 for r in reports)
            seen.update(cut=bool(result.cuts), branched=result.nodes > 1, none=expected is None)
    assert min(seen[event] for event in ("cut", "branched", "none")) > 0, seen


@pytest.mark.parametrize("way", WAYS)
def test_the_proof_does_not_lean_on_the_rounding_heuristic(way, monkeypatch):
    def only_if_complete(columns, start, *_):
        return None if columns.deficits(start).any() else start

    monkeypatch.setattr(search, "completed", only_if_complete)
    random = np.random.default_rng(2)
    for make in [*KINDS.values()] * 8:
        problem = make(random)
        assert solve(problem, **WAYS[way]).objective == pytest.approx(optimum(problem))


@pytest.mark.parametrize(
    "problem",
    [
        scattered(40, 1),
        scattered(40, 2),
        scattered(30, 3, 2),
        scattered(20, 1001, 400),
        random_b_matching(50, 0.5),
        random_b_matching(30, 0.5, costs=(-100, 1000), bidirected=True),
        replace(random_b_matching(40, costs=(-900, 100)), at_most=np.arange(40) % 3 > 0),
    ],
)
def test_larger_problems_equal_an_integer_program(problem):
    expected = integer_program(problem)
    for method in ("nested", "exact", "alpha"):
        result = solve(problem, method=method, settings=Settings(neighbours=1, max_age=1))
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected))


def test_too_few_columns_are_not_taken_for_infeasibility():
    """Two cliques of 9 need the one dear edge between them, which no vertex starts with."""
    ends = [*combinations(range(9), 2), *combinations(range(9, 18), 2), (0, 9)]
    problem = Problem.from_edges([1] * 18, ends, [1] * 72 + [500])
    result = solve(problem, settings=Settings(neighbours=0))
    assert (result.status, result.objective) == ("optimal", 508)


def test_infeasibility_that_only_blossoms_show():
    """A hub with three triangles can serve only one of them, although the LP has a solution."""
    ends = [(0, 1), (0, 4), (0, 7)]
    ends += [pair for first in (1, 4, 7) for pair in combinations(range(first, first + 3), 2)]
    result = solve(Problem.from_edges([1] * 10, ends, 1))
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert result.cuts
    assert result.proved_after is not None


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (scattered(5, 3), "add up to 15, which is odd"),
        (scattered(4, 4), "demand of 4, and its edges can give it at most 3"),
        (Problem.from_edges([2, 2], [(0, 1)], 1, ids="ab"), "Vertex a has a demand of 2"),
        (Problem.from_edges([-2, 0], [(0, 1)], 1, signs=[(-1, 1)]), "no less than -1"),
        (
            Problem.from_edges([1] * 6, [(0, 1), (1, 2), (3, 4), (4, 5)], 1),
            "No edge joins the vertices 0, 1, 2 to the rest",
        ),
    ],
)
def test_simple_causes_of_infeasibility_are_explained(problem, cause):
    result = solve(problem)
    assert result.status == "infeasible"
    assert cause in result.note


@pytest.mark.parametrize(
    "problem",
    [
        Problem.from_edges([0, 0], [], []),
        Problem.from_edges([2], [], [], at_most=True),
        Problem.from_matrix([[0]], 0),
        Problem.from_matrix(np.ones((3, 3)), 0, 0),
    ],
)
def test_the_empty_b_matching_is_an_answer(problem):
    result = solve(problem)
    assert (result.status, result.objective, result.edges) == ("optimal", 0, ())


@pytest.mark.parametrize("factor", [1e-9, 1e8])
def test_the_scale_of_costs_does_not_matter(factor):
    problem = random_b_matching(40, 0.5)
    edges = replace(problem.edges, costs=problem.edges.costs * factor)
    result = solve(replace(problem, edges=edges))
    assert result.status == "optimal"
    assert result.objective / factor == pytest.approx(solve(problem).objective)


def test_infinity_in_a_matrix_is_no_edge():
    matrix = [[0, 1, 5, np.inf], [1, 0, np.inf, 6], [5, np.inf, 0, np.inf], [np.inf, 6, np.inf, 0]]
    result = solve(Problem.from_matrix(matrix, 1, ids="abcd"))
    assert result.edges == (("a", "c", 1), ("b", "d", 1))


def test_most_edges_never_enter_the_lp_and_a_seed_repeats():
    first, second = (solve(scattered(200, 2), seed=3) for _ in range(2))
    assert first.status == "optimal"
    assert first.columns < 200 * 10
    assert first.edges == second.edges


def test_a_stop_keeps_the_best_answer_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(monitor, "_SECONDS_BETWEEN_REPORTS", 0)
    problem, stop = scattered(200, 2), threading.Event()
    result = solve(problem, stop=stop, on_progress=lambda report: report.bound and stop.set())
    assert (result.status, result.interrupted, result.proved_after) == ("feasible", True, None)
    assert result.bound < solve(problem).objective <= result.objective


def test_a_stop_before_any_work_proves_nothing():
    stop = threading.Event()
    stop.set()
    result = solve(scattered(20, 2), stop=stop)
    assert (result.status, result.bound, result.edges) == ("unknown", None, None)


@pytest.mark.parametrize(
    ("keys", "times", "cost", "fault"),
    [
        ([0, 0], [1, 1], 6, "twice"),
        ([0], [2], 6, "capacity"),
        ([0], [1], 3, "degree 1, not 2"),
        ([0, 1], [1, 2], 11, "degree 3, not 2"),
        ([0, 1], [1, 1], 8, "costs 7"),
    ],
)
def test_the_check_refuses_wrong_answers(keys, times, cost, fault):
    problem = Problem.from_edges([2, 2], [(0, 1), (0, 1)], [3, 4], [1, 2])
    with pytest.raises(CheckError, match=fault):
        check(problem, np.array(keys), np.array(times), cost)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: Problem.from_edges([], [], []), "no vertices"),
        (lambda: Problem.from_edges([1, 1], [(0, 2)], 1), "outside 0 to 1"),
        (lambda: Problem.from_edges([1, -1], [(0, 1)], 1), "demand is negative"),
        (lambda: Problem.from_edges([1, 1.5], [(0, 1)], 1), "whole numbers"),
        (lambda: Problem.from_edges([1, 1], [(0, 1)], np.nan), "not numbers"),
        (lambda: Problem.from_edges([1, 1], [(0, 1)], [1, 2]), "There are 2 costs"),
        (lambda: Problem.from_edges([1, 1], [(0, 1)], 1, -1), "capacity is negative"),
        (lambda: Problem.from_edges([1, 1], [(0, 1)], 1, signs=[(1, 0)]), "sign"),
        (lambda: Problem.from_matrix([[0, 1], [2, 0]], 1), "not symmetric"),
        (lambda: Problem.from_matrix([[0, 1]], 1), "square"),
        (lambda: Problem.from_matrix(np.ones((2, 2)), 1, ids="aa"), "id of its own"),
        (lambda: Settings(max_age=-1), "max_age"),
        (lambda: solve(scattered(4, 1), method="blossom"), "no method"),
    ],
)
def test_bad_arguments_are_refused(make, fault):
    with pytest.raises(InputError, match=fault):
        make()
