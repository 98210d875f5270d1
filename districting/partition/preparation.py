"""What comes before a solve's clock starts: refusing what cannot work, and loading kernels."""

import numpy as np

from districting.core.budget import Budget
from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.bounds import combinatorial as bounds
from districting.partition.bounds import heavy_districts
from districting.partition.exact.enumeration import Enumeration
from districting.partition.median.bound import minutes_bound
from districting.partition.options import Compactness, Method
from districting.partition.problem import Problem
from districting.partition.search import load
from districting.partition.strategy import Settings


def prepare(problem: Problem, settings: Settings) -> None:
    """Raise `InputError` if the method does not suit the problem; load what every solve calls."""
    method = settings.method
    if method in (Method.AUTO, Method.SEARCH):
        if not settings.warm_start:
            raise InputError(
                f"The method {method} is a search, so it has no warm start to leave out. "
                f"Name a model, as in {mention('method', 'flow-z')}."
            )
    else:
        from districting.partition.models.catalogue import check_model

        _refuse_shape_options(problem, method)
        check_model(problem, method, settings.time_limit)
    if settings.warm_start:
        load.prepare(problem)
    bounds.prepare()


def compile_solver() -> None:
    """Compile all that a plan may need, also what is loaded only where the search leaves a gap."""
    from districting.partition.models import run

    pair = Instance(Graph.from_edges(2, [(0, 1)]), np.ones(2, dtype=np.int64))
    problem = Problem(
        pair, 2, compactness=Compactness.DRIVE_TIME, minutes=(1 - np.eye(2)).__getitem__
    )
    load.prepare(problem)
    minutes_bound(problem, np.arange(2), Budget(3600))
    heavy_districts.prepare()
    Enumeration(problem).advance(Budget(3600), incumbent=None, bound=1, max_steps=1)
    run.prepare(Method.CUT)


def _refuse_shape_options(problem: Problem, method: Method) -> None:
    for is_asked, option in (
        (problem.tolerance > 0, mention("tolerance")),
        (problem.start is not None, mention("start_from")),
        (
            problem.compactness is not Compactness.CUT_EDGES,
            mention("compactness", problem.compactness.value),
        ),
    ):
        if is_asked:
            raise InputError(
                f"The model {method} seeks balance alone, so it cannot follow {option}. "
                f"Leave that out, or use {mention('method', 'auto')}."
            )
