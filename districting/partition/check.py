"""The independent checker of plans. It shares no code with the solvers."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from districting.core.errors import CheckError
from districting.core.result import Status
from districting.partition.options import Objective
from districting.partition.problem import PartitionResult, Problem


def check(problem: Problem, result: PartitionResult) -> None:
    """Raise `CheckError` unless the result is a valid plan and all its figures are true."""
    fault = _fault_in_plan(problem, result) or _fault_in_figures(problem, result)
    if fault:
        raise CheckError(
            f"The answer of {result.method} failed its check: {fault}. This is a defect in "
            "districting; please report it with the instance and the seed."
        )


def _fault_in_plan(problem: Problem, result: PartitionResult) -> str | None:
    labels, size = result.labels, len(problem.instance.weights)
    if (labels is None) != (result.status in (Status.UNKNOWN, Status.INFEASIBLE)):
        return f"the status {result.status} does not say whether there is a plan"
    if labels is None:
        return None
    if labels.shape != (size,) or labels.min() < 0 or labels.max() >= problem.k:
        return "a vertex has no district"
    if not np.bincount(labels, minlength=problem.k).all():
        return "a district is empty"
    tails, heads = problem.instance.graph.edges.T
    inside = labels[tails] == labels[heads]
    links = coo_array((np.ones(inside.sum()), (tails[inside], heads[inside])), shape=(size, size))
    if connected_components(links, directed=False)[0] != problem.k:
        return "a district is not connected"
    if problem.pins is not None:
        must_match = (problem.pins >= 0) | np.isin(labels, list(problem.locked))
        if (labels != problem.pins)[must_match].any():
            return "a pin or a lock is broken"
    return None


def _fault_in_figures(problem: Problem, result: PartitionResult) -> str | None:
    labels = result.labels
    if labels is None:
        return None
    weights = np.zeros(problem.k, dtype=np.int64)
    np.add.at(weights, labels, problem.instance.weights)
    if tuple(weights.tolist()) != result.weights:
        return "the districts' weights are wrong"
    tails, heads = problem.instance.graph.edges.T
    if np.count_nonzero(labels[tails] != labels[heads]) != result.cut_edges:
        return "the count of cut edges is wrong"
    counted = weights[problem.open_districts]
    value, sign = {
        Objective.MAX_MIN: (counted.min(), 1),
        Objective.MIN_MAX: (counted.max(), -1),
        Objective.RANGE: (counted.max() - counted.min(), -1),
    }[problem.objective]
    if result.objective != value:
        return f"its value is {value}, not {result.objective}"
    if result.bound is None or sign * (result.bound - value) < 0:
        return f"the bound {result.bound} does not hold for the value {value}"
    if (result.status is Status.OPTIMAL) != (result.bound == value):
        return f"the status {result.status} does not fit the value {value} and bound {result.bound}"
    return None
