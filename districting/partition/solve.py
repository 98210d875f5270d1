"""Solve a partition problem: the one way in, and no answer leaves it unchecked."""

import math
import threading
from collections import Counter
from dataclasses import replace

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.arrays import IntArray
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.result import OnProgress, Status
from districting.partition.check import check
from districting.partition.options import DEFAULT_TIME_LIMIT, CutOptions, Method
from districting.partition.preparation import prepare
from districting.partition.problem import PartitionResult, Problem
from districting.partition.strategy import Outcome, Settings, Strategy
from districting.partition.unlocked import Remainder, remainder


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
    rest = remainder(problem) if problem.locked else None
    for part in [problem] if rest is None else [piece.problem for piece in rest.pieces]:
        prepare(part, settings)
    budget = Budget(time_limit, stop)
    with stop_on_interrupt(budget.stop):
        if rest is None:
            outcome = Strategy(problem, settings, budget, on_progress).run()
        else:
            outcome = _solve_unlocked(problem, rest, settings, budget, on_progress)
        result = _result(problem, outcome, budget)
        check(problem, result)
    return result


def _solve_unlocked(
    problem: Problem,
    rest: Remainder,
    settings: Settings,
    budget: Budget,
    on_progress: OnProgress | None,
) -> Outcome:
    assert problem.pins is not None
    if rest.obstacle:
        return Outcome(
            method=settings.method.value, bound=0, is_infeasible=True, note=rest.obstacle
        )
    labels, cuts = problem.pins.copy(), Counter[str]()
    whole = Outcome(method=settings.method.value, bound=rest.bound)
    for position, piece in enumerate(rest.pieces):
        share = 1 / (len(rest.pieces) - position)
        its_settings = replace(settings, time_limit=settings.time_limit / len(rest.pieces))
        its_budget = budget.share(budget.remaining * share)
        outcome = Strategy(piece.problem, its_settings, its_budget, on_progress).run()
        # With several pieces, what is proven of one holds only for this sharing of districts.
        if len(rest.pieces) == 1:
            whole = outcome
        else:
            cuts.update(outcome.cuts)
            whole = replace(whole, nodes=whole.nodes + outcome.nodes, cuts=dict(cuts))
        if outcome.labels is None:
            return whole
        labels[piece.vertices] = piece.districts[outcome.labels]
    return replace(whole, labels=labels)


def _result(problem: Problem, outcome: Outcome, budget: Budget) -> PartitionResult:
    result = PartitionResult(
        status=Status.INFEASIBLE if outcome.is_infeasible else Status.UNKNOWN,
        objective=None,
        bound=None if outcome.is_infeasible else outcome.bound,
        method=outcome.method,
        seconds=budget.elapsed,
        interrupted=budget.stop.is_set(),
        nodes=outcome.nodes,
        cuts=outcome.cuts,
        note=outcome.note.strip(),
        ids=problem.instance.ids,
        labels=None,
    )
    if outcome.labels is None:
        if outcome.is_infeasible:
            note = result.note or "No plan of connected districts keeps all the pins."
            return replace(result, proved_after=result.seconds, note=note)
        return result
    labels = _numbered(problem, outcome.labels)
    value, weights = problem.value_of(labels), problem.instance.district_weights(labels, problem.k)
    low, high = problem.tolerated_weights()
    is_within = all(low <= weight <= high for weight in weights[problem.open_districts])
    is_optimal = value == outcome.bound
    return replace(
        result,
        status=Status.OPTIMAL if is_optimal else Status.FEASIBLE,
        objective=value,
        proved_after=min(outcome.proved_after or math.inf, result.seconds) if is_optimal else None,
        labels=labels,
        weights=tuple(weights.tolist()),
        cut_edges=problem.instance.graph.count_cut_edges(labels),
        within_tolerance=is_within if problem.tolerance else None,
    )


def _numbered(problem: Problem, labels: IntArray) -> IntArray:
    """Number the districts by their first vertex, unless their numbers were given."""
    if problem.start is not None or problem.pins is not None:
        return labels
    return np.argsort(np.argsort(np.unique(labels, return_index=True)[1]))[labels]
