"""The best window of loads that passes a test, which any wider window must pass too."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import partial

from districting.partition.options import Objective
from districting.partition.problem import Problem

Fits = Callable[[int, int], bool]


def nearest_true(holds: Callable[[int], bool], hoped: int, sure: int) -> int:
    """Bisect for the value nearest to `hoped` at which `holds`, which it does at `sure`."""
    if hoped == sure or holds(hoped):
        return hoped
    step = 1 if sure > hoped else -1
    between = range(hoped + step, sure, step)
    return hoped + step * (1 + bisect_left(between, True, key=holds))


def best_window(problem: Problem, fits: Fits) -> tuple[int, int]:
    """The window that is best for the objective, and then narrowest. The widest must fit."""
    widest = problem.greatest_load
    if problem.objective is Objective.MAX_MIN:
        low = _raised(problem, fits, 0, widest)
        return low, _lowered(problem, fits, low, widest)
    high = _lowered(problem, fits, 0, widest)
    best = low, high = _raised(problem, fits, 0, high), high
    if problem.objective is Objective.RANGE:
        # Visit each pair of ends that cannot both be bettered, rising.
        top = _raised(problem, fits, 0, widest)
        while low < top and high - top < best[1] - best[0] and fits(low + 1, widest):
            high = _lowered(problem, fits, low + 1, widest)
            low = _raised(problem, fits, low + 1, high)
            best = min(best, (low, high), key=lambda window: window[1] - window[0])
    return best


def nearest_window(problem: Problem, fits: Fits) -> tuple[int, int]:
    """The window that strays least from the middle of the tolerance, and is then narrowest."""
    (low, high), widest = problem.tolerated_loads(), problem.greatest_load

    def widened(by: int) -> tuple[int, int]:
        return max(low - by, 0), min(high + by, widest)

    least = nearest_true(lambda by: fits(*widened(by)), (low - high) // 2, max(low, widest))
    low, high = widened(least)
    low = _raised(problem, fits, low, high)
    return low, _lowered(problem, fits, low, high)


def _raised(problem: Problem, fits: Fits, low: int, high: int) -> int:
    return nearest_true(lambda load: fits(load, high), math.floor(problem.mean_load), low)


def _lowered(problem: Problem, fits: Fits, low: int, high: int) -> int:
    return nearest_true(partial(fits, low), math.ceil(problem.mean_load), high)
