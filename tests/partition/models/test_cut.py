"""The cut families and the propagation, against every plan of tiny graphs."""

import itertools
from collections import Counter
from dataclasses import fields

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.formats.generators.thesis import grid, heavy_grid
from districting.partition.models import cut as cut_module
from districting.partition.models.cross import cross_cuts, plane_faces
from districting.partition.models.run import formulate, run_model
from districting.partition.options import CutOptions, Method
from districting.partition.problem import Problem
from tests.partition.brute_force import best_value, connected_partitions, instance_of, tiny_instance


def all_points(model):
    """Every plan, in every numbering that the model allows."""
    points = []
    for labels in connected_partitions(model.graph, model.k):
        for numbers in itertools.permutations(range(model.k)):
            plan = np.array(numbers)[labels]
            if not model.is_ordered or (np.diff(np.bincount(plan, model.weights)) >= 0).all():
                points.append(np.zeros(model.program.num_columns))
                points[-1][model.members[np.arange(len(plan)), plan]] = 1
    return np.array(points)


def tiny_model(seed, method):
    instance = tiny_instance(seed, 7)
    problem = Problem(instance, min(2 + seed % 3, len(instance.weights)))
    return formulate(problem, method, instance.weights)


def random_point(model, random):
    point = np.zeros(model.program.num_columns)
    point[model.members] = random.dirichlet([0.2] * model.k, len(model.members)).round(1)
    return point


@pytest.mark.parametrize("method", [Method.CUT, Method.CUT_Z])
def test_every_cut_is_violated_by_its_point_and_valid_for_every_plan(method, monkeypatch):
    monkeypatch.setattr(cut_module, "select_cuts", lambda cuts, *_: cuts)
    families = Counter()
    for seed in range(60):
        model, random = tiny_model(seed, method), np.random.default_rng(seed)
        plans = all_points(model)
        for _ in range(10):
            point = random_point(model, random)
            whole = (point > 0.5).astype(float)
            found = [(point, cut) for cut in model.separate(point)]
            found += [(whole, cut) for cut in model.enforce(whole, model.read_labels(whole))]
            for source, cut in found:
                assert cut.violation(source) > 0
                assert (plans[:, cut.columns] @ cut.coefficients).max() <= cut.upper
                families[cut.family] += 1
    assert min(families["connectivity"], families["cross"]) > 20
    assert (families["lifted-connectivity"] > 20) == (method == Method.CUT)


def test_propagation_loses_no_plan():
    fixings = 0
    for seed in range(60):
        model, random = tiny_model(seed, Method.CUT_Z), np.random.default_rng(seed)
        plans, point = all_points(model), random_point(model, random)
        lower, upper = (point > 0.9).astype(float), (point > 0).astype(float)
        within = plans[((plans >= lower) & (plans <= upper)).all(axis=1)]
        zeros = model.propagate(lower, upper)
        assert not within[:, zeros].any()
        fixings += len(zeros) * bool(len(within))
    assert fixings > 0


def test_the_cross_routine_finds_the_most_violated_row_of_a_face():
    ring = instance_of([(v, (v + 1) % 8) for v in range(8)], [1] * 8).graph
    faces, members, violated = plane_faces(ring), np.arange(24).reshape(8, 3), 0
    for seed in range(40):
        point = np.random.default_rng(seed).dirichlet([0.3] * 3, 8).ravel()
        most = max(
            point[members[list(corners), pair * 2]].sum() - 3
            for corners in itertools.combinations(range(8), 4)
            for pair in itertools.permutations(range(3), 2)
        )
        found = [cut.violation(point) for cut in cross_cuts(faces, members, point, 0.0)]
        assert max(found, default=0) == pytest.approx(max(most, 0))
        violated += bool(found)
    assert 0 < violated < 40


def test_a_graph_that_is_not_planar_has_no_faces():
    three_by_three = instance_of(list(itertools.product(range(3), range(3, 6))), [1] * 6)
    assert len(plane_faces(three_by_three.graph).vertices) == 0


@pytest.mark.parametrize("part", [field.name for field in fields(CutOptions)])
def test_the_optimum_stands_with_any_part_switched_off(part):
    for seed in range(12):
        problem, options = tiny_model(seed, Method.CUT).problem, CutOptions(**{part: False})
        attempt = run_model(problem, Method.CUT, Budget(600), cut_options=options)
        assert problem.value_of(attempt.labels) == attempt.bound == best_value(problem)


@pytest.mark.parametrize(
    ("part", "family"),
    [
        ("lifting", "lifted-connectivity"),
        ("cross_cuts", "cross"),
        ("cover_cuts", "cover"),
        ("propagation", "propagation"),
    ],
)
def test_a_family_fires_unless_it_is_switched_off(part, family):
    problem = Problem(grid(3, 4, "b"), 3)
    on = run_model(problem, Method.CUT, Budget(600))
    off = run_model(problem, Method.CUT, Budget(600), cut_options=CutOptions(**{part: False}))
    assert on.cuts[family] > 0
    assert family not in off.cuts
    assert on.bound == off.bound


def test_without_fractional_cuts_only_whole_points_are_separated():
    problem = Problem(instance_of("0-1 1-2", [1, 1, 1]), 2)
    for is_on in (True, False):
        options = CutOptions(fractional_cuts=is_on)
        model = formulate(problem, Method.CUT, problem.instance.weights, options)
        point = np.zeros(model.program.num_columns)
        point[model.members[:, 1]] = 0.9, 0.1, 0.9
        assert bool(model.separate(point)) == is_on


def test_the_gap_left_by_heavy_vertices_is_closed():
    """Two of the three heavy vertices share a district; the third gains at most 47."""
    problem = Problem(heavy_grid(5, 10, 2), 2)
    attempt = run_model(problem, Method.CUT, Budget(600))
    assert problem.value_of(attempt.labels) == attempt.bound <= 147
