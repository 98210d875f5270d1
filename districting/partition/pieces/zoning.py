"""Group the districts of a plan into connected zones of even weight.

The districts come first, so that all that is proven of them holds. They are then the vertices of
a small problem of the same kind.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.partition.options import Compactness, Method, Objective
from districting.partition.pieces.ground import merge
from districting.partition.problem import Problem
from districting.partition.rules import around
from districting.partition.strategy import Settings, Strategy

# In percent, where no tolerance is given: even districts differ by a unit or so, and zones should
# not be bent out of shape to even that out.
_LEAST_TOLERANCE = 0.1


def group_into_zones(
    problem: Problem, labels: IntArray, settings: Settings, budget: Budget
) -> IntArray:
    """The zone of each district. Zones may cross barriers."""
    assert problem.num_zones is not None
    tolerance = problem.tolerance or _LEAST_TOLERANCE
    plain = Problem(
        problem.instance,
        problem.num_zones,
        Objective.RANGE,
        tolerance,
        Compactness.CUT_EDGES,
        edge_costs=problem.edge_costs,
        turns=problem.turns,
    )
    part = merge(plain, labels, np.arange(plain.k))
    if not can_be_even(problem):
        low, high = _by_whole_cars(problem, tolerance)
        part = replace(part, window=(math.ceil(low[0]), math.floor(high[1])))
    settings = replace(settings, method=Method.AUTO, warm_start=True)
    zones = Strategy(part, settings, budget, None).run().labels
    assert zones is not None
    return zones


def can_be_even(problem: Problem) -> bool:
    """False if zones cannot be within the tolerance, as the cars do not divide among them."""
    assert problem.num_zones is not None
    tolerance = problem.tolerance or _LEAST_TOLERANCE
    low, high = around(Fraction(problem.instance.total_weight, problem.num_zones), tolerance)
    smallest, largest = _by_whole_cars(problem, tolerance)
    return bool(problem.locked) or (smallest[1] >= low and largest[0] <= high)


def _by_whole_cars(
    problem: Problem, tolerance: float
) -> tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]]:
    """What a zone with the mean number of cars weighs, if that is rounded down, and if up."""
    cars, count = int(problem.cars.sum()), problem.num_zones or 1
    mean = Fraction(problem.instance.total_weight, cars)
    return around(mean * (cars // count), tolerance), around(mean * -(-cars // count), tolerance)
