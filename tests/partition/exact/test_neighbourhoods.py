import numpy as np

from districting.core.budget import Budget
from districting.partition.exact.neighbourhoods import redraw_few
from districting.partition.problem import FREE, Problem
from tests.partition.grids import grid


def test_patches_even_out_a_plan_too_large_to_enumerate_and_keep_its_pins():
    stripes = np.arange(160) // 40
    pins = np.where(np.arange(160) % 13 == 0, stripes, FREE)
    problem = Problem(grid(16, 10), 4, "range", pins=pins)
    attempt = redraw_few(problem, stripes, Budget(600), 10**6, np.random.default_rng(0))
    assert problem.value_of(attempt.labels) < problem.value_of(stripes) / 10
    assert problem.instance.graph.pieces(attempt.labels).max() == 3
    assert (attempt.labels == pins)[pins != FREE].all()
    assert attempt.bound is None
