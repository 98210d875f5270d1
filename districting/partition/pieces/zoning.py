"""Group the districts of a plan into connected zones of even weight.

The districts come first, so that all that is proven of them holds. They are then the vertices of
a small problem of the same kind. Where they do not group evenly, the zones are drawn first, and
the districts again within them. Like districts, zones do not cross barriers.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.partition.options import Method, Objective
from districting.partition.pieces.ground import merge
from districting.partition.pieces.solve import plan_of, solve_ground
from districting.partition.problem import Problem
from districting.partition.rules import around
from districting.partition.strategy import Settings

# In percent, where no tolerance is given: even districts differ by a unit or so, and zones should
# not be bent out of shape to even that out.
_LEAST_TOLERANCE = 0.1
# Of a solve's effort: a graph of districts is far smaller than the one that they divide.
_SHARE_OF_GROUPING = 0.1


def draw_zones(
    problem: Problem, labels: IntArray, settings: Settings, budget: Budget
) -> tuple[IntArray, IntArray]:
    """This plan, or one as good that makes more even zones; and the zone of each district."""
    assert problem.num_zones is not None
    tolerance, count = problem.tolerance or _LEAST_TOLERANCE, problem.num_zones
    upper = Problem(problem.instance, count, Objective.RANGE, tolerance)
    upper = replace(upper, edge_costs=problem.edge_costs, turns=problem.turns)
    part = merge(
        upper, labels, np.arange(count), None if problem.barriers is None else ~problem.barriers
    )
    if not can_be_even(problem):
        smallest, largest = _by_whole_cars(problem, tolerance)
        part = replace(part, window=(math.ceil(smallest[0]), math.floor(largest[1])))
    searching = replace(settings, method=Method.AUTO, warm_start=True)
    zones = solve_ground(part, searching.share(_SHARE_OF_GROUPING), budget, None).labels
    assert zones is not None
    may_redraw = settings.method in (Method.AUTO, Method.SEARCH) and problem.start is None
    if may_redraw and not part.keeps_tolerance(zones) and not budget.is_spent:
        other = _zones_first(problem, upper, searching, budget)
        if other is not None and upper.value_of(other[1]) < part.value_of(zones):
            is_as_good = not problem.objective.is_better(*map(problem.value_of, (labels, other[0])))
            if problem.tolerance:
                is_as_good = problem.keeps_tolerance(other[0])
            if is_as_good and problem.keeps_bands(other[0]):
                return other[0], other[1][np.unique(other[0], return_index=True)[1]]
    return labels, zones


def _zones_first(
    problem: Problem, upper: Problem, settings: Settings, budget: Budget
) -> tuple[IntArray, IntArray] | None:
    """Each vertex's district and zone. The zones leave half of the tolerance to the districts."""
    cars, count = int(problem.cars.sum()), upper.k
    upper = replace(
        upper,
        tolerance=problem.tolerance / 2,
        staffing=tuple((cars + zone) // count for zone in range(count)),
        barriers=problem.barriers,
        groups=problem.groups,
    )
    zones = plan_of(upper, settings.share(_SHARE_OF_GROUPING), budget.share(budget.remaining / 3))
    if zones is None:
        return None
    crossed = zones if problem.zones is None else zones + count * problem.zones
    labels = plan_of(replace(problem, zones=crossed), settings.share(0.5), budget)
    return None if labels is None else (labels, zones)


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
