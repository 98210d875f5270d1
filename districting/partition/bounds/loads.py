"""The bounds on weights, carried over to districts of unequal staffing and to bands."""

from dataclasses import replace

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.bounds.combinatorial import weight_bounds
from districting.partition.bounds.windows import Fits, best_window
from districting.partition.options import Objective
from districting.partition.problem import Problem


def load_bounds(problem: Problem) -> tuple[tuple[int, int], tuple[int, int]]:
    """The most that the lightest load can be and the least that the heaviest can; and a window.

    The window's value is the bound on the objective. It is wider than the two extremes where no
    plan can have both.
    """
    if problem.is_uniform:
        extremes = weight_bounds(problem.instance, problem.k)
        return extremes, extremes
    fits = _staffing_test(problem)
    windows = {each: best_window(replace(problem, objective=each), fits) for each in Objective}
    return (windows[Objective.MAX_MIN][0], windows[Objective.MIN_MAX][1]), windows[
        problem.objective
    ]


def _staffing_test(problem: Problem) -> Fits:
    instance, k, total = problem.instance, problem.k, problem.instance.total_weight
    divisor = int(np.gcd.reduce(instance.weights)) or 1
    # The j heaviest vertices lie in at most j districts, and the others share the rest.
    rests = total - np.concatenate([[0], np.cumsum(np.sort(instance.weights)[::-1][: k - 1])])
    # The j best staffed districts can swallow the others, and are then a plan of j districts.
    counts = np.unique(problem.cars, return_counts=True)[1][::-1].cumsum()
    lightest, heaviest = np.array([weight_bounds(instance, int(count)) for count in counts]).T
    by_cars = np.argsort(problem.cars)

    def fits(low: int, high: int) -> bool:
        lows, highs = (limits[by_cars] for limits in problem.weight_limits(low, high))
        lows, highs = lows + -lows % divisor, highs - highs % divisor
        return bool(
            _has_room(lows, highs, total)
            and (lows.cumsum()[::-1] <= rests).all()
            and (lows[k - counts] <= lightest).all()
            and highs[-1] >= heaviest[-1]
        )

    return fits


def _has_room(lows: IntArray, highs: IntArray, total: int) -> bool:
    return bool((lows <= highs).all() and lows.sum() <= total <= highs.sum())


def may_keep_bands(problem: Problem) -> bool:
    """False if the bounds on its weights show that some band cannot be kept."""
    for band, lows, highs in zip(problem.bands, *problem.band_limits, strict=True):
        instance = replace(problem.instance, weights=band.weights)
        lightest, heaviest = weight_bounds(instance, problem.k)
        is_possible = lows.min() <= lightest and heaviest <= highs.max()
        if not (is_possible and _has_room(lows, highs, instance.total_weight)):
            return False
    return True


def lightest_load(problem: Problem, value: int) -> int:
    """The least load in a plan of this value, or of a better one."""
    if problem.objective is Objective.MAX_MIN:
        return value
    cars, fewest = int(problem.cars.sum()), int(problem.cars.min())
    left = problem.instance.total_weight * problem.scale - (cars - fewest) * value
    return max(0, -(-left // (fewest if problem.objective is Objective.MIN_MAX else cars)))
