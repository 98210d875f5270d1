"""What comes before a solve's clock starts: refusing what cannot work, and loading kernels."""

from functools import cache

import numpy as np

from districting.core.budget import Budget
from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.bounds import combinatorial as bounds
from districting.partition.bounds import heavy_districts
from districting.partition.exact import enumeration
from districting.partition.options import Compactness, Method
from districting.partition.problem import Problem
from districting.partition.search.goal import Goal
from districting.partition.search.search import Search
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
    bounds.prepare()
    if settings.warm_start:
        _load_search(problem.compactness)


def prepare_exact_methods() -> None:
    """Compile now what a solve loads only where its search leaves a gap."""
    from districting.partition.models import run

    for module in (bounds, heavy_districts, enumeration):
        module.prepare()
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


@cache
def _load_search(compactness: Compactness) -> None:
    """Search a ring that is just large enough to be coarsened, which calls every kernel."""
    ring = np.arange(64)
    instance = Instance(Graph.from_edges(64, np.column_stack([ring, np.roll(ring, 1)])), ring)
    problem = Problem(instance, 2, compactness=compactness)
    goal = Goal.within(problem) if hasattr(Goal, "within") else Goal(0, 2016)
    with Search(problem, goal, 0, lambda _: None, lambda: None) as search:
        search.begin(Budget(3600))
