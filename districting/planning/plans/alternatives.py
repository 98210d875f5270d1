"""Several clearly different plans under the same settings, to choose among."""

import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from districting.core.errors import mention
from districting.core.result import OnStep, ignore_step
from districting.formats.locks import Locks
from districting.planning.measures.comparison import moved_between
from districting.planning.measures.wording import counted
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import PlanSettings, TrialOptions
from districting.planning.plans.solving import NoPlanError, make_plan
from districting.planning.rules.report import broken_rules
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.study.study import Study

# Two plans differ clearly if this share of the workload changes district between them.
_LEAST_MOVED = 0.15
# What each earlier use of a border adds to its cost, as a share of it.
_SURCHARGE = 0.5
_TRIES_PER_PLAN = 3


def alternatives(
    study: Study,
    settings: PlanSettings,
    count: int,
    *,
    rules: Rules = NO_RULES,
    start_from: Plan | None = None,
    locks: Locks | None = None,
    on_step: OnStep = ignore_step,
    stop: threading.Event | None = None,
) -> list[Plan]:
    """The plan that `make_plan` gives, and up to `count` - 1 others that keep all that it keeps.

    Each solve has the next seed and its own time limit, and pays more for the borders that earlier
    ones drew. If too few differ clearly, a note on the first plan says so.
    """
    TrialOptions(alternatives=count)
    stop = threading.Event() if stop is None else stop
    solve = partial(make_plan, study, rules=rules, start_from=start_from, locks=locks, stop=stop)
    on_step(f"Drawing plan 1 of {count}", 0.0)
    plans = [last := solve(settings)]
    edges = last.study.instance.graph.edges
    factors = np.ones(len(edges))
    for attempt in range(1, _TRIES_PER_PLAN * (count - 1) + 1):
        if len(plans) == count or stop.is_set():
            break
        on_step(f"Drawing plan {len(plans) + 1} of {count}", len(plans) / count)
        factors += _SURCHARGE * np.not_equal(*last.labels[edges.T])
        with suppress(NoPlanError):
            last = solve(replace(settings, seed=settings.seed + attempt), cost_factors=factors)
            if _misses(last) <= _misses(plans[0]) and all(_differ(last, old) for old in plans):
                plans.append(last)
    if len(plans) < count and not stop.is_set():
        note = (
            f"Only {counted(len(plans), 'plan', 'plans')} of the {count} asked for could be found, "
            f"with {_LEAST_MOVED:.0%} of the workload in another district between any two. For "
            f"more, raise {mention('tolerance')}, or drop the starting plan, locks or rules."
        )
        plans[0] = plans[0].but(notes=(*plans[0].notes, note))
    return [plan.but(title=f"Alternative {number}") for number, plan in enumerate(plans, 1)]


def _misses(plan: Plan) -> set[str]:
    assert plan.result is not None
    is_outside = plan.result.within_tolerance is False
    return {broken.rule for broken in broken_rules(plan)} | ({"tolerance"} if is_outside else set())


def _differ(plan: Plan, other: Plan) -> bool:
    """Locked districts are the same in both, so only the others' workload counts."""
    open_share = 1 - plan.weights[list(plan.locked)].sum() / max(plan.weights.sum(), 1)
    return open_share > 0 and moved_between(plan, other) >= _LEAST_MOVED * open_share
