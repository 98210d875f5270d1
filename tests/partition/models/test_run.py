import threading
from pathlib import Path

import numpy as np
import pytest
from pyscipopt import Model

from districting.core.budget import Budget
from districting.core.errors import InputError
from districting.core.instance import Instance
from districting.formats.generators.thesis import grid, random_graph
from districting.mip.solve import solve_program
from districting.partition.models import scale
from districting.partition.models.catalogue import MODELS, choose_model
from districting.partition.models.integer_check import IntegerCheck
from districting.partition.models.run import (
    check_model,
    formulate,
    model_bytes,
    run_model,
)
from districting.partition.options import Method, Objective
from districting.partition.problem import FREE, Problem
from tests.partition.brute_force import best_value, feasible_plans, instance_of, tiny_instance

UNORDERED = [method for method, entry in MODELS.items() if entry.unordered is None]
COMPACT = [method for method in MODELS if method not in (Method.CUT, Method.CUT_Z)]


def tiny_problem(seed, method, *, weights=None, has_pins=False):
    """Consecutive seeds take the objectives in turn."""
    random, instance = np.random.default_rng(seed), tiny_instance(seed, 6)
    size = len(instance.weights)
    k = 2 if method == Method.MATIC else min(int(random.integers(2, 5)), size)
    if weights is not None:
        instance = Instance(instance.graph, weights(random, size))
    pins = np.where(random.random(size) < 0.5, random.integers(k, size=size), FREE)
    return Problem(instance, k, list(Objective)[seed % 3], pins=pins if has_pins else None)


def assert_proves_the_optimum(problem, method, **options):
    attempt, best = run_model(problem, method, Budget(600), **options), best_value(problem)
    assert attempt.is_infeasible == (best is None)
    if best is not None:
        assert problem.value_of(attempt.labels) == attempt.bound == best
        assert len(set(attempt.labels)) == problem.k
        assert problem.instance.graph.pieces(attempt.labels).max() + 1 == problem.k
    if best is not None and problem.pins is not None:
        assert ((problem.pins == FREE) | (problem.pins == attempt.labels)).all()
    return attempt


@pytest.mark.parametrize("method", MODELS)
def test_each_model_alone_equals_brute_force(method, capfd):
    for seed in range(36):
        assert_proves_the_optimum(tiny_problem(seed, method), method, seed=seed)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("method", MODELS)
@pytest.mark.parametrize("large", [10**5, 10**11])
def test_a_unit_still_counts_beside_huge_weights(method, large):
    def weights(random, size):
        return large * random.integers(2, size=size) + random.integers(4, size=size)

    for seed in range(9):
        assert_proves_the_optimum(tiny_problem(seed, method, weights=weights), method)


def test_the_cutoff_survives_a_common_factor_in_the_objective():
    """All plans look alike to the rounded model, whose objective has a single coefficient."""
    problem = Problem(instance_of("0-1 1-2 0-2", [1, 0, 5634272]), 2, Objective.RANGE)
    assert assert_proves_the_optimum(problem, Method.MATIC).bound == 5634271


@pytest.mark.parametrize("method", MODELS)
def test_even_the_coarsest_weights_give_the_exact_optimum(method, monkeypatch):
    monkeypatch.setattr(scale, "MAX_MODEL_WEIGHT", 5)
    attempts = [assert_proves_the_optimum(tiny_problem(s, method), method) for s in range(40, 52)]
    assert any(attempt.cuts and attempt.cuts.get("exactness") for attempt in attempts)


@pytest.mark.parametrize("method", UNORDERED)
def test_pins_are_kept_or_proven_impossible(method):
    problems = [tiny_problem(seed, method, has_pins=True) for seed in range(36)]
    attempts = [assert_proves_the_optimum(problem, method) for problem in problems]
    assert {attempt.is_infeasible for attempt in attempts} == {True, False}


@pytest.mark.parametrize("method", MODELS)
def test_extreme_problems(method):
    path, flat = instance_of("0-1 1-2", [3, 0, 4]), instance_of("0-1 1-2 0-2", [0, 0, 0])
    cases = [(flat, 2), (path, 1), (path, 3), (instance_of([], [5]), 1)]
    for instance, k in cases[:1] if method == Method.MATIC else cases:
        for objective in Objective:
            assert_proves_the_optimum(Problem(instance, k, objective), method)


@pytest.mark.parametrize("method", MODELS)
def test_scip_accepts_any_plan_as_a_warm_start(method):
    for seed in range(18):
        problem = tiny_problem(seed, method, has_pins=method in UNORDERED and seed % 2)
        plans = list(feasible_plans(problem))
        if not plans:
            continue
        units = scale.Scale.of(problem)
        model, plan = formulate(problem, method, units.weights), plans[seed % len(plans)]
        # With the plan's own value as the bound, the solve ends at once.
        checker = IntegerCheck(model, units, problem.value_of(plan))
        outcome = solve_program(model.program, checker, Budget(600), start=model.point_of(plan))
        assert outcome.is_start_accepted


@pytest.mark.parametrize("method", MODELS)
def test_a_poor_warm_start_is_improved_and_a_best_one_is_returned_as_it_is(method):
    problem = Problem(instance_of("0-1 1-2 2-3 3-4 4-0 1-3", [5, 1, 9, 2, 30]), 2)
    assert_proves_the_optimum(problem, method, start=np.array([1, 0, 1, 1, 1]))
    best = np.array([1, 1, 1, 1, 0])
    assert assert_proves_the_optimum(problem, method, start=best).labels.tolist() == best.tolist()


def test_a_start_that_meets_the_given_bound_needs_no_node():
    problem = Problem(instance_of("0-1 1-2", [1, 1, 10]), 2)
    attempt = run_model(problem, Method.FLOW, Budget(600), start=np.array([0, 0, 1]), bound=2)
    assert (attempt.bound, attempt.nodes) == (2, 0)


@pytest.mark.parametrize("method", [Method.FLOW_Z, Method.CUT])
def test_one_seed_gives_one_answer(method):
    problem = Problem(grid(4, 4), 2)
    first, second = (run_model(problem, method, Budget(600), seed=3) for _ in range(2))
    assert first.labels.tolist() == second.labels.tolist()
    assert (first.nodes, first.cuts) == (second.nodes, second.cuts)


def test_a_stop_returns_the_best_plan_so_far_with_an_open_bound():
    problem, budget, seen = Problem(grid(9, 9, "c"), 9), Budget(600), []
    rows = np.arange(81) // 9

    def stop(progress):
        seen.append((threading.current_thread(), progress.stage))
        budget.stop.set()

    attempt = run_model(problem, Method.FLOW_Z, budget, start=rows, on_progress=stop)
    assert seen == [(threading.current_thread(), "flow-z")]
    assert problem.value_of(rows) <= problem.value_of(attempt.labels) < attempt.bound
    assert attempt.bound == problem.instance.total_weight // 9


@pytest.mark.parametrize("method", COMPACT)
@pytest.mark.parametrize("name", ["model.lp", "model.MPS"])
def test_a_written_model_has_the_same_optimum(method, name, tmp_path):
    instance, path = instance_of("0-1 1-2 2-3 3-0 3-4", [6, 2, 0, 14, 4]), tmp_path / name.lower()
    for objective in Objective:
        problem = Problem(instance, 2 if method == Method.MATIC else 3, objective)
        path.write_bytes(model_bytes(problem, method, Path(name)))
        model = Model()
        model.hideOutput()
        model.readProblem(str(path))
        model.optimize()
        assert model.getObjVal() == pytest.approx(best_value(problem))


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [
        (Method.CUT, "a.lp", "cut has too many rows.*flow-z"),
        (Method.AUTO, "a.lp", "auto is not a model"),
        (Method.FLOW, "a.txt", r"a\.txt.*\.lp or \.mps"),
    ],
)
def test_what_cannot_be_written_is_refused(method, name, message):
    with pytest.raises(InputError, match=message):
        model_bytes(Problem(grid(2, 2), 2), method, Path(name))


def test_senseless_combinations_are_refused_by_name():
    with pytest.raises(InputError, match="matic makes exactly 2 districts, not 3"):
        check_model(Problem(grid(2, 2), 3), Method.MATIC, 10)
    pinned = Problem(grid(2, 2), 2, pins=np.array([0, FREE, FREE, 1]))
    for method in set(MODELS) - set(UNORDERED):
        with pytest.raises(InputError, match=f"{method} numbers districts by weight.*Use .*-z"):
            check_model(pinned, method, 10)


def test_a_model_too_large_is_refused_with_the_method_to_use():
    problem = Problem(grid(100, 100), 2)
    with pytest.raises(InputError, match=r"zhou .* in memory.*flow-z"):
        check_model(problem, Method.ZHOU, 3600)
    with pytest.raises(InputError, match=r"flow .* within 1 seconds.*auto, or allow at least \d"):
        check_model(problem, Method.FLOW, 1)


@pytest.mark.parametrize("method", MODELS)
def test_the_size_is_known_before_the_model_is_built(method):
    problem = Problem(random_graph(120, 300), 2)
    model = formulate(problem, method, problem.instance.weights)
    blocks, size = [rows.sums for rows in model.program.rows], model.size(120, 300, 2)
    lines = model.program.num_columns + sum(sums.count for sums in blocks)
    assert size.lines == pytest.approx(lines, rel=0.3)
    assert size.terms == pytest.approx(sum(len(sums.rows) for sums in blocks), rel=0.3)


def test_auto_gets_a_model_that_admits_the_problem_or_none():
    pins = np.array([0, *[FREE] * 24])
    for problem in (Problem(grid(5, 5), 3), Problem(grid(5, 5), 3, pins=pins)):
        check_model(problem, choose_model(problem, 10), 10)
    assert choose_model(Problem(grid(100, 100), 10), 10) is None
