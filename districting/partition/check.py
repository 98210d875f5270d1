"""The independent checker of plans. It shares no code with the solvers."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.core.errors import CheckError
from districting.core.result import Status
from districting.partition.options import Objective
from districting.partition.problem import PartitionResult, Problem
from districting.partition.rules import Band, Breach, Rule

_MAY_BE_MISSED = ("tolerance", "band", "zone-tolerance")


def check(problem: Problem, result: PartitionResult) -> None:
    """Raise `CheckError` unless the plan is valid, names what it misses, and has true figures."""
    fault = _fault_in_plan(problem, result) or _fault_in_figures(problem, result)
    if fault:
        raise CheckError(
            f"The answer of {result.method} failed its check: {fault}. This is a defect in "
            "districting; please report it with the instance and the seed."
        )


def broken_rules(
    problem: Problem, labels: IntArray, zones: Iterable[int] | None = None
) -> list[Breach]:
    """Each rule that any labels break. A negative label is a vertex in no district.

    `zones` gives the drawn zone of each district, where the problem asks for some.
    """
    pins = problem.pins
    in_pieces = _mixed(labels, _pieces(problem, labels))
    found = [_breach("connected", "a district is not connected", in_pieces)]
    if pins is not None:
        locked, is_wrong = list(problem.locked), labels != pins
        for_locks = np.concatenate([labels[is_wrong], pins[is_wrong]])
        found.append(_breach("locks", "a lock is broken", np.intersect1d(for_locks, locked)))
        found.append(_breach("pins", "a pin is broken", np.setdiff1d(pins[is_wrong], locked)))
    if problem.zones is not None:
        found.append(
            _breach("zones", "a district lies in two zones", _mixed(labels, problem.zones))
        )
    if problem.groups is not None:
        is_split = np.isin(problem.groups, _mixed(problem.groups, labels))
        found.append(_breach("groups", "a group is split", labels[is_split], vertices=is_split))
    if problem.tolerance:
        workload = Band("", problem.instance.weights, problem.tolerance)
        outside = _outside(problem, labels, workload)
        found.append(_breach("tolerance", "a district is outside the tolerance", outside))
    for band in problem.bands:
        outside = (d for d in _outside(problem, labels, band) if d not in problem.locked)
        found.append(_breach("band", "a district is outside a band", outside, band=band.name))
    if problem.num_zones and zones is not None and problem.tolerance:
        weights = _sums(np.array([*zones, -1])[labels], problem.instance.weights, problem.num_zones)
        mean = Fraction(sum(weights), len(weights))
        outside = (z for z, held in enumerate(weights) if _is_far(held, mean, problem.tolerance))
        found.append(_breach("zone-tolerance", "a zone is outside the tolerance", outside))
    return [breach for breach in found if breach.districts]


def _breach(
    rule: Rule, text: str, at: Iterable[int], band: str = "", vertices: BoolArray | None = None
) -> Breach:
    districts = tuple(sorted({int(district) for district in at if district >= 0}))
    place = () if vertices is None else tuple(np.flatnonzero(vertices).tolist())
    return Breach(rule, False, f"{text.capitalize()}.", band, districts, place)


def _pieces(problem: Problem, labels: IntArray) -> IntArray:
    """For each vertex, the lowest that it can reach without a change of label or a barrier."""
    edges = problem.instance.graph.edges
    edges = edges if problem.barriers is None else edges[~problem.barriers]
    tails, heads = edges[labels[edges[:, 0]] == labels[edges[:, 1]]].T
    roots = np.arange(len(labels))
    while (roots[tails] != roots[heads]).any():
        ends = roots[tails], roots[heads]
        np.minimum.at(roots, np.maximum(*ends), np.minimum(*ends))
        while (roots != roots[roots]).any():
            roots = roots[roots]
    return roots


def _mixed(labels: IntArray, values: IntArray) -> IntArray:
    """The labels, other than negative ones, whose vertices do not all have the same value."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.unique(labels[(values != values[first][inverse]) & (labels >= 0)])


def _sums(labels: IntArray, weights: IntArray, count: int) -> list[int]:
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, labels[labels >= 0], weights[labels >= 0])
    return list(sums.tolist())


def _is_far(value: Fraction | int, mean: Fraction, percent: float) -> bool:
    return 100 * abs(value - mean) > Fraction(str(percent)) * mean


def _outside(problem: Problem, labels: IntArray, band: Band) -> Iterator[int]:
    sums, cars = _sums(labels, band.weights, problem.k), problem.staffing or [1] * problem.k
    counted = problem.open_districts
    mean = Fraction(sum(sums[d] for d in counted), sum(cars[d] for d in counted))
    for district in counted:
        times = cars[district] if band.per_car else 1
        if band.tolerance is not None:
            if _is_far(Fraction(sums[district], cars[district]), mean, band.tolerance):
                yield district
        elif not band.low * times <= sums[district] <= band.high * times:
            yield district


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
    if fault := _fault_in_zones(problem, labels, result.zones):
        return fault
    broken = broken_rules(problem, labels, result.zones)
    for breach in broken:
        if breach.rule not in _MAY_BE_MISSED:
            return breach.text.lower().rstrip(".")
    missed, said = (
        {(breach.rule, breach.band, breach.districts) for breach in breaches}
        for breaches in (broken, result.breaches)
    )
    is_within = all(breach.rule != "tolerance" for breach in broken) if problem.tolerance else None
    if missed != said or result.within_tolerance != is_within:
        return "it does not say which tolerances and bands it misses"
    return None


def _fault_in_zones(
    problem: Problem, labels: IntArray, zones: tuple[int, ...] | None
) -> str | None:
    if problem.num_zones is None and problem.zones is None:
        return None if zones is None else "it has zones that were not asked for"
    if zones is None or len(zones) != problem.k:
        return "a district has no zone"
    of_vertex = np.array(zones)[labels]
    if problem.num_zones is None:
        return None if (of_vertex == problem.zones).all() else "a district is outside its zone"
    if set(zones) != set(range(problem.num_zones)):
        return "the number of zones is wrong"
    if len(_mixed(of_vertex, _pieces(problem, of_vertex))):
        return "a zone is not connected"
    return None


def _fault_in_figures(problem: Problem, result: PartitionResult) -> str | None:
    labels = result.labels
    if labels is None:
        return None
    weights = _sums(labels, problem.instance.weights, problem.k)
    if tuple(weights) != result.weights:
        return "the districts' weights are wrong"
    tails, heads = problem.instance.graph.edges.T
    if np.count_nonzero(labels[tails] != labels[heads]) != result.cut_edges:
        return "the count of cut edges is wrong"
    cars = problem.staffing or [1] * problem.k
    per_car = [Fraction(weights[d], cars[d]) for d in problem.open_districts]
    exact, sign = {
        Objective.MAX_MIN: (min(per_car), 1),
        Objective.MIN_MAX: (max(per_car), -1),
        Objective.RANGE: (max(per_car) - min(per_car), -1),
    }[problem.objective]
    value = float(exact) if problem.staffing else int(exact)
    if result.objective != value:
        return f"its value is {value}, not {result.objective}"
    if result.bound is None or sign * (result.bound - value) < 0:
        return f"the bound {result.bound} does not hold for the value {value}"
    keeps_bands = all(breach.rule != "band" for breach in result.breaches)
    if (result.status is Status.OPTIMAL) != (result.bound == value and keeps_bands):
        return f"the status {result.status} does not fit the value {value} and bound {result.bound}"
    return None
