import numpy as np
import pytest

from districting.partition.models.integer_check import IntegerCheck
from districting.partition.models.repair import complete_plan
from districting.partition.models.run import formulate
from districting.partition.models.scale import Scale
from districting.partition.options import Method
from districting.partition.problem import FREE, Problem
from tests.partition.brute_force import instance_of


@pytest.mark.parametrize("method", [Method.FLOW_Z, Method.ZHOU])
def test_a_point_that_claims_more_than_its_plan_is_cut_off(method):
    problem = Problem(instance_of("0-1 1-2 2-3", [1, 2, 3, 4]), 2)
    model = formulate(problem, method, problem.instance.weights)
    checker = IntegerCheck(model, Scale.of(problem), known_bound=5)
    point, better = (model.point_of(np.array(plan)) for plan in ([0, 0, 1, 1], [0, 0, 0, 1]))

    assert checker.enforce(point, 3.0) == []
    cuts = checker.enforce(point, 4.0)

    assert max(cut.violation(point) for cut in cuts) > 0
    assert max(cut.violation(better) for cut in cuts) <= 0
    assert checker.best[0] == 3


def test_a_cycle_without_weight_is_attached():
    """0 - 1 - 2, with the triangle 2, 3, 4 weighing nothing."""
    problem = Problem(instance_of("0-1 1-2 2-3 3-4 2-4", [1, 1, 0, 0, 0]), 2)
    assert complete_plan(problem, np.array([0, 1, FREE, FREE, FREE])).tolist() == [0, 1, 1, 1, 1]


def test_a_split_district_keeps_its_heaviest_piece_unless_that_breaks_a_pin():
    path, split = instance_of("0-1 1-2", [1, 1, 5]), np.array([0, 1, 0])
    assert complete_plan(Problem(path, 2), split).tolist() == [1, 1, 0]
    assert complete_plan(Problem(path, 2, pins=np.array([0, FREE, FREE])), split) is None
    assert complete_plan(Problem(path, 3), split) is None
