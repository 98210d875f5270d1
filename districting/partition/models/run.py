"""Solve a problem with a named model, or write the model as a file."""

from __future__ import annotations

import math
from functools import cache, partial
from pathlib import Path

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.core.result import OnProgress, Progress
from districting.mip.scip import FILE_SUFFIXES, program_bytes
from districting.mip.solve import Outcome, solve_program
from districting.partition.models.catalogue import MODELS, check_model
from districting.partition.models.cut import CutModel
from districting.partition.models.formulation import Formulation
from districting.partition.models.integer_check import IntegerCheck
from districting.partition.models.repair import complete_plan
from districting.partition.models.rounding import round_to_plan
from districting.partition.models.scale import Scale
from districting.partition.options import CutOptions, Method, Objective
from districting.partition.problem import Attempt, Problem

_ALL_CUTS = CutOptions()
_SECONDS_BETWEEN_REPORTS = 0.5


def run_model(
    problem: Problem,
    method: Method,
    budget: Budget,
    *,
    start: IntArray | None = None,
    bound: int | None = None,
    seed: int = 0,
    cut_options: CutOptions = _ALL_CUTS,
    on_progress: OnProgress | None = None,
) -> Attempt:
    """The best plan that the model finds within the budget, and the bound that it proves.

    Parameters
    ----------
    start
        A plan to begin from. The answer is no worse, and is this plan unless it is better.
    bound
        A proven bound on the objective: a plan that reaches it ends the solve.
    """
    check_model(problem, method, math.inf)
    scale = Scale.of(problem)
    model = formulate(problem, method, scale.weights, cut_options)
    rounding = None
    if start is problem.pins is None and problem.is_uniform:
        rounding = partial(
            round_to_plan, problem, budget=budget, random=np.random.default_rng(seed)
        )
    checker = IntegerCheck(model, scale, _first_bound(problem, bound), rounding)
    if start is not None:
        checker.consider(np.array(start, dtype=np.int64))
    if budget.is_spent or checker.is_content(None):
        return Attempt(labels=checker.best and checker.best[1], bound=checker.bound(None))

    last = Progress(method, -math.inf, None, None)

    def report(outcome: Outcome) -> None:
        nonlocal last
        value, proven = checker.best and checker.best[0], checker.bound(outcome.bound)
        is_due = budget.elapsed >= last.seconds + _SECONDS_BETWEEN_REPORTS
        if on_progress is not None and (is_due or (value, proven) != (last.objective, last.bound)):
            last = Progress(str(method), budget.elapsed, value, proven)
            on_progress(last)

    outcome = solve_program(
        model.program,
        checker,
        budget,
        start=None if checker.best is None else model.point_of(checker.best[1]),
        seed=seed,
        settings=model.settings,
        on_poll=report,
    )
    value, labels = checker.best or (None, None)
    return Attempt(
        labels=labels,
        bound=value if outcome.is_complete else checker.bound(outcome.bound),
        is_infeasible=outcome.is_complete and labels is None,
        nodes=outcome.nodes,
        cuts=outcome.cuts,
    )


def formulate(
    problem: Problem, method: Method, weights: IntArray, cut_options: CutOptions = _ALL_CUTS
) -> Formulation:
    """The named model of a problem, on these vertex weights."""
    formulation, unordered = MODELS[method]
    return formulation(problem, weights, unordered is not None, cut_options)


def model_bytes(problem: Problem, method: Method, path: Path) -> bytes:
    """A compact model on the true weights, as LP or MPS by the extension of `path`."""
    suffix = path.suffix.lower()
    if suffix not in FILE_SUFFIXES:
        raise InputError(
            f"The name of a model file must end in {' or '.join(FILE_SUFFIXES)}.", file=path
        )
    compact = [name for name, entry in MODELS.items() if entry.formulation is not CutModel]
    if method not in compact:
        reason = "has too many rows to write" if method in MODELS else "is not a model"
        raise InputError(f"The method {method} {reason}. Choose one of: {', '.join(compact)}.")
    check_model(problem, method, math.inf)
    return program_bytes(formulate(problem, method, problem.instance.weights).program, suffix)


@cache
def prepare(method: Method) -> None:
    """Load or compile the kernels that a model calls by trying them on a square."""
    square = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    problem, crossed = Problem(Instance(square, np.ones(4, np.int64)), 2), np.array([0, 1, 0, 1])
    model = formulate(problem, method, problem.instance.weights)
    point = np.zeros(model.program.num_columns)
    complete_plan(problem, crossed)
    model.enforce(point, crossed)
    model.propagate(point, point)


def _first_bound(problem: Problem, given: int | None) -> int:
    """The tighter of the given bound and the mean load, rounded the way the objective allows."""
    objective = problem.objective
    mean = objective.value_of(math.floor(problem.mean_load), math.ceil(problem.mean_load))
    if given is None:
        return mean
    return min(given, mean) if objective is Objective.MAX_MIN else max(given, mean)
