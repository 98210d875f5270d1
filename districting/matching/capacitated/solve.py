"""Find the cheapest b-matching, or prove that there is none."""

import math
import threading
from dataclasses import replace

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.arrays import IntArray
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.monitor import Monitor
from districting.core.result import OnProgress, Progress, Status
from districting.matching import blossoms
from districting.matching.capacitated import rounding
from districting.matching.capacitated.check import check
from districting.matching.capacitated.edges import EdgeList
from districting.matching.capacitated.options import DEFAULT_TIME_LIMIT, Method, Settings
from districting.matching.capacitated.problem import BMatchingResult, Problem
from districting.matching.capacitated.reduction import simple_obstacle, undirected
from districting.matching.capacitated.search import Search

_DEFAULT_SETTINGS = Settings()


def solve(
    problem: Problem,
    *,
    method: str = Method.AUTO,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    settings: Settings = _DEFAULT_SETTINGS,
) -> BMatchingResult:
    """Solve by cutting planes. Bounds and proofs hold for all edges, not only those in the LP.

    Parameters
    ----------
    method
        "exact" separates blossoms exactly in every round. "alpha" does so only when the heuristic
        finds none. "nested", which "auto" means, adds to the exact ones their unions with the
        blossoms already in the LP, and needs the fewest rounds.
    time_limit
        Seconds, not counting compilation.
    on_progress
        Called now and then from the calling thread, and once at the end.
    stop
        Set it, or press Ctrl-C, to get the best answer so far.
    """
    chosen = choose(Method, method)
    chosen = Method.NESTED if chosen is Method.AUTO else chosen
    check_limit_and_seed(time_limit, seed)
    blossoms.prepare()
    rounding.prepare()
    budget = Budget(time_limit, stop)
    with stop_on_interrupt(budget.stop):
        if obstacle := simple_obstacle(problem):
            result = BMatchingResult(
                status=Status.INFEASIBLE,
                objective=None,
                bound=None,
                method="counting",
                seconds=0,
                note=obstacle,
            )
        else:
            monitor = Monitor(budget, on_progress, is_maximum=False, stage="starting")
            search = Search(undirected(problem), chosen, settings, seed, budget, monitor)
            search.run()
            result = _result(problem, search, chosen, budget)
    seconds, is_proven = budget.elapsed, result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if on_progress is not None:
        on_progress(Progress("done", seconds, result.objective, result.bound))
    return replace(
        result,
        seconds=seconds,
        proved_after=seconds if is_proven else None,
        interrupted=budget.stop.is_set(),
    )


def _result(problem: Problem, search: Search, method: Method, budget: Budget) -> BMatchingResult:
    bound, has_answer, note = search.bound, search.times is not None, ""
    if bound >= search.cost:
        status = Status.OPTIMAL if has_answer else Status.INFEASIBLE
        note = "" if has_answer else "No choice of edges meets all the demands at once."
    else:
        status = Status.FEASIBLE if has_answer else Status.UNKNOWN
        if not budget.is_spent:
            note = "The numbers span too many digits for a proof. Round them, or scale them down."
    result = BMatchingResult(
        status=status,
        objective=search.cost if has_answer else None,
        bound=bound if math.isfinite(bound) else None,
        method=method.value,
        seconds=0,
        nodes=search.nodes,
        cuts=dict(search.cuts),
        note=note,
        rounds=search.rounds,
        columns=len(search.relaxation.columns.keys),
    )
    if search.times is None:
        return result
    keys, times = _own_edges(problem, search.relaxation.columns.keys, search.times)
    check(problem, keys, times, search.cost)
    chosen = problem.edges.select(keys)
    edges = tuple(
        (problem.ids[tail], problem.ids[head], count)
        for (tail, head), count in zip(chosen.ends.tolist(), times.tolist(), strict=True)
    )
    return replace(result, keys=keys, chosen=chosen, times=times, edges=edges)


def _own_edges(problem: Problem, keys: IntArray, times: IntArray) -> tuple[IntArray, IntArray]:
    """The keys in use and their times, without slacks and the links of a bidirected graph."""
    keys = keys[: len(times)]
    is_own = (times > 0) & (keys >= 0)
    if isinstance(problem.edges, EdgeList):
        is_own &= keys < problem.edges.count
    order = np.argsort(keys[is_own])
    return keys[is_own][order], times[is_own][order]
