import itertools
import math
import threading

import numpy as np
import pytest

from districting.core.errors import CheckError, InputError
from districting.formats.conflict_trees import read_conflict_problem
from districting.formats.generators.conflicts import random_conflict_problem
from districting.trees.check import check
from districting.trees.options import Method
from districting.trees.problem import Problem
from districting.trees.solve import solve
from tests.trees.brute_force import optimum, tiny_problem

#  0 --1-- 1     The sides 0-1 and 1-2 conflict, so the tree is the other
#  |       |     sides, 3 + 4, and the cheaper of those two: 8.
#  4       2
#  |       |
#  3 --3-- 2
SQUARE = Problem.from_edges("abcd", [(0, 1), (1, 2), (2, 3), (3, 0)], [1, 2, 3, 4], [(0, 1)])


@pytest.mark.parametrize("costs", ["whole", "tied", "real", "huge"])
@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
def test_exact_methods_equal_brute_force(method, costs):
    statuses = set()
    for seed in range(40):
        problem = tiny_problem(seed, costs)
        result, best = solve(problem, method=method), optimum(problem)
        statuses.add(result.status)
        if best == math.inf:
            assert (result.status, result.objective, result.edges) == ("infeasible", None, None)
        else:
            assert result.status == "optimal"
            assert result.bound == result.objective == pytest.approx(best, abs=1e-6, rel=0)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("costs", ["whole", "real"])
@pytest.mark.parametrize("method", ["heuristic", "lagrangean"])
def test_other_methods_enclose_brute_force(method, costs):
    for seed in range(20):
        problem = tiny_problem(seed, costs)
        result, best = solve(problem, method=method, time_limit=0.3), optimum(problem)
        bounds = result.bounds
        for bound in (result.bound, bounds.stable_set, bounds.lp, bounds.decomposition):
            assert bound is None or bound <= best + 1e-9
        assert result.objective is None or result.objective >= best - 1e-9
        assert result.status != "infeasible" or best == math.inf
        assert result.status != "optimal" or result.objective == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_the_two_exact_methods_agree_beyond_brute_force(seed):
    problem = random_conflict_problem(16, 48, 150 + 25 * seed, seed=seed, planted=False)
    first, second = (solve(problem, method=method) for method in ("auto", "branch-and-cut"))
    assert first.status in ("optimal", "infeasible")
    assert (first.status, first.objective) == (second.status, second.objective)


@pytest.mark.parametrize("method", Method)
def test_the_answer_names_the_users_vertices(method):
    result = solve(SQUARE, method=method)
    assert result.to_json()["edges"] == [["a", "b"], ["c", "d"], ["d", "a"]]
    assert (result.objective, result.bounds.spanning_tree) == (8, 6)


def test_the_three_bounds_stand_side_by_side_even_if_preprocessing_settles_all():
    path = Problem.from_edges(3, [(0, 1), (1, 2)], [1.5, 2])
    for problem, value in ((SQUARE, 8), (path, 3.5)):
        bounds = solve(problem, method="lagrangean").bounds
        assert (bounds.stable_set, bounds.lp, bounds.decomposition) == (value,) * 3


@pytest.mark.parametrize("method", Method)
def test_degenerate_graphs(method):
    alone = solve(Problem.from_edges(1, [], []), method=method)
    assert (alone.status, alone.objective, alone.edges) == ("optimal", 0, ())
    assert solve(Problem.from_edges(3, [(0, 1)], [1]), method=method).status == "infeasible"
    loop_and_twins = Problem.from_edges(
        3, [(0, 0), (0, 1), (0, 1), (1, 2)], [-9, 1, 2, 0], [(1, 3), (0, 2)]
    )
    assert solve(loop_and_twins, method=method).tree.tolist() == [2, 3]


def test_one_seed_gives_one_tree():
    problem = random_conflict_problem(30, 120, 700, seed=1)
    first, second = solve(problem, seed=3), solve(problem, seed=3)
    assert first.status == "optimal"
    assert (first.edges, first.nodes) == (second.edges, second.nodes)


@pytest.mark.parametrize("method", Method)
def test_a_stopped_solve_claims_nothing(method):
    stop = threading.Event()
    stop.set()
    result = solve(random_conflict_problem(60, 200, 1500), method=method, stop=stop)
    assert (result.status, result.interrupted, result.proved_after) == ("unknown", True, None)
    assert result.bound >= result.bounds.spanning_tree


def test_progress_closes_in_on_the_answer():
    seen = []
    result = solve(random_conflict_problem(40, 160, 900), on_progress=seen.append)
    assert all(a.bound <= b.bound for a, b in itertools.pairwise(seen))
    assert seen[0].bound == result.bounds.spanning_tree
    assert seen[-1].bound == seen[-1].objective == result.objective


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((0, [], []), "no vertices"),
        ((2, [(0, 2)], [1]), "vertex outside"),
        ((2, [(0, 1)], []), "0 costs for 1 edges"),
        ((2, [(0, 1)], [math.nan]), "not numbers"),
        ((2, [(0, 1)], [1], [(0, 1)]), "edge outside"),
        ((2, [(0, 1)], [1], [(0, 0)]), "with itself"),
    ],
)
def test_senseless_problems_are_refused(parts, message):
    with pytest.raises(InputError, match=message):
        Problem.from_edges(*parts)


@pytest.mark.parametrize("tree", [[0, 1, 2], [2, 3], [2, 2, 3]])
def test_the_check_refuses_conflicts_and_pieces(tree):
    with pytest.raises(CheckError):
        check(SQUARE, np.array(tree))


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("zhang/z50-200-995.gcc.gz", 1324),
        ("zhang/z100-300-type2-8609.gcc.gz", 7434),
        ("carrabs/CMST_50_245_1196_313.cms.gz", 709),
    ],
)
def test_published_optima(shared, name, published):
    result = solve(read_conflict_problem(shared / "benchmarks" / "conflict-tree" / name))
    assert (result.status, result.objective) == ("optimal", published)
