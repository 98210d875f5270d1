"""Solve a connected matching problem: the one way in, and no answer leaves it unchecked."""

import threading
from functools import cache

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.errors import InputError
from districting.core.monitor import Monitor
from districting.core.result import OnProgress, Status
from districting.matching import blossoms
from districting.matching.connected.auto import run_auto
from districting.matching.connected.check import check
from districting.matching.connected.models.rooted import DirectedModel
from districting.matching.connected.named import run_heuristic, run_model
from districting.matching.connected.options import DEFAULT_TIME_LIMIT, Method
from districting.matching.connected.problem import MatchingResult, Problem
from districting.matching.connected.record import Record
from districting.matching.connected.search.search import Search
from districting.matching.connected.solver import Solver


def solve(
    problem: Problem,
    *,
    method: str = Method.AUTO,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    root_only: bool = False,
    warm_start: bool = True,
) -> MatchingResult:
    """Find the heaviest matching whose covered vertices are connected.

    Parameters
    ----------
    time_limit
        In seconds, not counting compilation. A run that ends sooner is the same for each `seed`.
    stop
        Set it from any thread, or press Ctrl-C, to get the best matching so far.
    root_only
        Do not branch: the bound is that of the model's linear relaxation, with all its cuts.
    warm_start
        For a named model: whether the search helps it.
    """
    check_limit_and_seed(time_limit, seed)
    chosen = choose(Method, method)
    if root_only and chosen is Method.HEURISTIC:
        raise InputError("The heuristic has no root bound. Choose a model, or auto.")
    _prepare()
    budget = Budget(time_limit, stop)
    monitor = Monitor(budget, on_progress, is_maximum=True, stage="reductions")
    with stop_on_interrupt(budget.stop):
        record = Record(problem, monitor)
        solver = Solver(record, budget, monitor, int(seed), root_only=root_only)
        if not (problem.weights > 0).any():
            record.see_bound(0.0)
        elif chosen is Method.AUTO:
            run_auto(solver)
        elif chosen is Method.HEURISTIC:
            run_heuristic(solver)
        else:
            run_model(solver, chosen, time_limit, warm_start=warm_start)
        if not root_only or record.bound == np.inf:
            record.see_bound(record.whole.bound)
        result = _result(problem, solver)
        check(problem, result)
    return result


def _result(problem: Problem, solver: Solver) -> MatchingResult:
    record, budget, monitor = solver.record, solver.budget, solver.monitor
    # After a time limit SCIP's thread may still add to the record, so it is read once.
    matching, bound = record.matching, record.reported_bound
    value, seconds, ids = problem.value_of(matching), budget.elapsed, problem.ids
    is_optimal = bound == value
    return MatchingResult(
        status=Status.OPTIMAL if is_optimal else Status.FEASIBLE,
        objective=value,
        bound=bound,
        method=solver.method.value,
        seconds=seconds,
        proved_after=(monitor.proved_after or seconds) if is_optimal else None,
        interrupted=budget.stop.is_set(),
        nodes=solver.nodes,
        cuts=dict(solver.cuts),
        note="" if (problem.weights > 0).any() else "No edge has a positive weight.",
        matching=matching,
        edges=tuple((ids[low], ids[high]) for low, high in problem.graph.edges[matching].tolist()),
        weights=tuple(problem.weights[matching].tolist()),
    )


@cache
def _prepare() -> None:
    """Use every kernel once, so that loading or compiling it does not count as solving."""
    problem = Problem.from_edges(6, [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5)], np.ones(6))
    record = Record(problem, Monitor(Budget(1), None, is_maximum=True, stage=""))
    Search(record.whole, record, np.random.default_rng(0))
    model = DirectedModel(record.whole, record.matching)
    point = np.zeros(model.program.num_columns)
    point[model.matched], point[model.covered] = [0.5, 0.5, 0.5, 0, 0, 1], [1, 1, 1, 0, 1, 1]
    model.node_cuts(point)
    model.separator_cuts(point[model.covered])
    blossoms.prepare()
