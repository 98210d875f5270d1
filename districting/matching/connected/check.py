"""Check an answer from the problem alone, with none of the solver's code."""

import math
from collections import defaultdict

from districting.core.errors import CheckError
from districting.core.result import Status
from districting.matching.connected.problem import MatchingResult, Problem


def check(problem: Problem, result: MatchingResult) -> None:
    """Raise CheckError unless the result is a connected matching of the stated weight."""
    ends = problem.graph.edges[result.matching].ravel().tolist()
    covered = set(ends)
    if len(covered) < len(ends):
        raise _defect("two of its edges share a vertex")
    around = defaultdict(list)
    for low, high in problem.graph.edges.tolist():
        if low in covered and high in covered:
            around[low].append(high)
            around[high].append(low)
    waiting, unreached = ends[:1], covered - set(ends[:1])
    while waiting:
        found = unreached.intersection(around[waiting.pop()])
        unreached -= found
        waiting += found
    if unreached:
        raise _defect("its vertices are not connected")
    value = math.fsum(problem.weights[result.matching].tolist())
    if result.objective != value:
        raise _defect(f"it weighs {value}, not {result.objective}")
    if result.bound is None or result.bound < value:
        raise _defect(f"it weighs {value}, and its bound is {result.bound}")
    if (result.status is Status.OPTIMAL) != (result.bound == value):
        raise _defect(f"it is called {result.status} at {value}, with the bound {result.bound}")


def _defect(fault: str) -> CheckError:
    return CheckError(f"The matching failed its check: {fault}. Please report this.")
