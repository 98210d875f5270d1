"""Solve a partition problem: the one way in, and no answer leaves it unchecked."""

import math
import threading
from dataclasses import replace

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.arrays import IntArray
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.result import OnProgress, Status
from districting.partition.breaches import missed_by_zones, missed_limits
from districting.partition.check import check
from districting.partition.median.bound import minutes_bound
from districting.partition.options import DEFAULT_TIME_LIMIT, Compactness, CutOptions, Method
from districting.partition.pieces.ground import Ground, open_ground
from districting.partition.pieces.solve import solve_ground
from districting.partition.pieces.zoning import draw_zones
from districting.partition.preparation import prepare
from districting.partition.problem import FREE, PartitionResult, Problem
from districting.partition.rules import Breach, Rule
from districting.partition.strategy import Outcome, Settings

# The share of the time limit that is kept back for drawing zones, and for the minutes' bound.
_KEPT_BACK = 0.1


def solve(
    problem: Problem,
    *,
    method: str = Method.AUTO,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    warm_start: bool = True,
    cut_options: CutOptions | None = None,
) -> PartitionResult:
    """Split an instance into k connected districts, as balanced as can be and then compact.

    Parameters
    ----------
    time_limit
        In seconds, not counting compilation. A run that ends sooner is the same for each `seed`.
    stop
        Set it from any thread, or press Ctrl-C, to get the best plan so far.
    warm_start, cut_options
        For a named model: whether it starts from the search's plan, and the cut model's parts.
    """
    check_limit_and_seed(time_limit, seed)
    settings = Settings(
        method=choose(Method, method),
        time_limit=time_limit,
        seed=int(seed),
        warm_start=warm_start,
        cut_options=cut_options or CutOptions(),
    )
    ground = open_ground(problem)
    if isinstance(ground, Ground) and ground.part is not None:
        prepare(ground.part, settings)
    budget = Budget(time_limit, stop)
    with stop_on_interrupt(budget.stop):
        if isinstance(ground, Breach):
            outcome = Outcome(method=settings.method.value, bound=0, is_infeasible=True)
            return _without_plan(problem, outcome, budget, ground)
        outcome = _solve_ground(problem, ground, settings, budget, on_progress)
        if outcome.labels is None:
            return _without_plan(problem, outcome, budget, _obstacle(problem, outcome))
        result = _with_plan(problem, ground, outcome, settings, budget)
        check(problem, result)
    return result


def _solve_ground(
    problem: Problem,
    ground: Ground,
    settings: Settings,
    budget: Budget,
    on_progress: OnProgress | None,
) -> Outcome:
    """The outcome on the open ground, in the whole problem's vertices, districts and loads."""
    if ground.part is None:
        assert problem.pins is not None
        value, method = problem.value_of(problem.pins), settings.method.value
        return Outcome(method=method, bound=value, labels=problem.pins, refutes_tolerance=True)
    steps_after = bool(problem.num_zones) + (problem.compactness is Compactness.DRIVE_TIME)
    budget = budget.share(budget.remaining * (1 - steps_after * _KEPT_BACK))
    outcome = solve_ground(ground.part, settings, budget, on_progress)
    if outcome.labels is not None:
        outcome.labels = _numbered(problem, ground.labels_of_whole(outcome.labels, problem.pins))
    return replace(outcome, bound=outcome.bound * (problem.scale // ground.part.scale))


def _obstacle(problem: Problem, outcome: Outcome) -> Breach | None:
    """Once each piece has room for its districts, only pins and groups can be in the way."""
    names = {"pins": "keeps all the pins", "groups": "keeps the given places whole"}
    pins = None if problem.pins is None else np.setdiff1d(problem.pins, [FREE, *problem.locked])
    rules: list[Rule] = ["pins"] if pins is not None and len(pins) else []
    rules += ["groups"] if problem.groups is not None else []
    if not rules:
        return None
    demand = " and ".join(names[rule] for rule in rules)
    if outcome.is_infeasible:
        return Breach(rules[0], True, f"No plan of connected districts {demand}.")
    return Breach(rules[0], False, f"No plan was found that {demand}, though one may exist.")


def _without_plan(
    problem: Problem, outcome: Outcome, budget: Budget, breach: Breach | None
) -> PartitionResult:
    is_infeasible, seconds = outcome.is_infeasible, budget.elapsed
    return PartitionResult(
        status=Status.INFEASIBLE if is_infeasible else Status.UNKNOWN,
        objective=None,
        bound=None if is_infeasible else problem.per_car(outcome.bound),
        method=outcome.method,
        seconds=seconds,
        proved_after=seconds if is_infeasible else None,
        interrupted=budget.stop.is_set(),
        nodes=outcome.nodes,
        cuts=outcome.cuts,
        note=breach.text if breach and is_infeasible else outcome.note.strip(),
        ids=problem.instance.ids,
        labels=None,
        breaches=() if breach is None else (breach,),
    )


def _with_plan(
    problem: Problem, ground: Ground, outcome: Outcome, settings: Settings, budget: Budget
) -> PartitionResult:
    labels, zones = outcome.labels, None
    assert labels is not None
    if problem.num_zones:
        labels, zones = draw_zones(problem, labels, settings, budget)
        labels, zones = _zone_by_zone(problem, labels, _by_first(zones))
    elif problem.zones is not None:
        zones = problem.zones[np.unique(labels, return_index=True)[1]]
        labels, zones = _zone_by_zone(problem, labels, zones)
    breaches = missed_limits(problem, ground, labels, outcome)
    if problem.num_zones and zones is not None:
        breaches += missed_by_zones(problem, labels, zones)
    value = problem.value_of(labels)
    is_optimal = value == outcome.bound and problem.keeps_bands(labels)
    is_driven = problem.compactness is Compactness.DRIVE_TIME
    minutes = minutes_bound(problem, labels, budget) if is_driven else None
    result = _without_plan(problem, outcome, budget, None)
    return replace(
        result,
        status=Status.OPTIMAL if is_optimal else Status.FEASIBLE,
        objective=problem.per_car(value),
        proved_after=min(outcome.proved_after or math.inf, result.seconds) if is_optimal else None,
        labels=labels,
        weights=tuple(problem.instance.district_weights(labels, problem.k).tolist()),
        cut_edges=problem.instance.graph.count_cut_edges(labels),
        within_tolerance=problem.keeps_tolerance(labels) if problem.tolerance else None,
        breaches=tuple(breaches),
        minutes_bound=minutes,
        zones=None if zones is None else tuple(zones.tolist()),
    )


def _are_numbers_given(problem: Problem) -> bool:
    return problem.start is not None or problem.pins is not None or not problem.is_uniform


def _numbered(problem: Problem, labels: IntArray) -> IntArray:
    return labels if _are_numbers_given(problem) else _by_first(labels)


def _by_first(labels: IntArray) -> IntArray:
    """Number the labels in the order in which they first appear."""
    return np.argsort(np.argsort(np.unique(labels, return_index=True)[1]))[labels]


def _zone_by_zone(problem: Problem, labels: IntArray, zones: IntArray) -> tuple[IntArray, IntArray]:
    """Number the districts of one zone after those of another, unless their numbers were given."""
    if _are_numbers_given(problem):
        return labels, zones
    order = np.argsort(zones, kind="stable")
    return np.argsort(order)[labels], zones[order]
