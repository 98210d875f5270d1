import numpy as np
import pytest

from districting.core.budget import Budget
from districting.partition.models.rounding import round_to_plan
from districting.partition.models.run import formulate, run_model
from districting.partition.options import Method
from districting.partition.problem import Problem
from tests.partition.grids import grid


@pytest.mark.parametrize("method", [Method.FLOW_Z, Method.CUT_Z])
def test_a_point_that_is_an_even_plan_is_rounded_to_that_plan(method):
    problem, plan = Problem(grid(6, 8, heaviest=1), 2), np.arange(48) % 8 // 4
    model = formulate(problem, method, problem.instance.weights)
    sureness = model.sureness(model.point_of(plan))
    labels = round_to_plan(problem, sureness, Budget(600), np.random.default_rng(0))
    assert len(set(zip(labels, plan, strict=True))) == 2


@pytest.mark.parametrize("method", [Method.FLOW_Z, Method.CUT])
def test_a_model_alone_is_within_one_percent_in_a_few_nodes(method):
    problem = Problem(grid(12, 12), 3)
    enough = int(0.99 * problem.instance.total_weight / 3)
    budget = Budget(60)

    def stop_at_enough(progress):
        if (progress.objective or 0) >= enough:
            budget.stop.set()

    attempt = run_model(problem, method, budget, on_progress=stop_at_enough)
    assert problem.value_of(attempt.labels) >= enough
    assert attempt.nodes < 1000
