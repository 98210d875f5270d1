"""Solve a study into a plan."""

import threading

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.core.result import OnProgress, Status
from districting.formats.locks import Locks, pose
from districting.partition.problem import FREE, PartitionResult, Problem
from districting.partition.solve import solve
from districting.planning.plans.locks import settle_locks
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over
from districting.planning.plans.settings import PlanSettings
from districting.planning.study.study import Study


class NoPlanError(InputError):
    """A solve ended with no plan. `result` says whether none can exist, or none was found."""

    def __init__(self, result: PartitionResult) -> None:
        if result.status is Status.INFEASIBLE:
            message = "No plan of connected districts keeps these locks and pins. Release some."
        else:
            message = (
                "No plan was found in the time. Allow more time, release some locks and pins, or "
                f"use {mention('method', 'auto')}."
            )
        super().__init__(f"{result.note} {message}".strip())
        self.result = result


def make_plan(
    study: Study,
    settings: PlanSettings,
    *,
    start_from: Plan | None = None,
    locks: Locks | None = None,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Draw k connected districts of even weight.

    Parameters
    ----------
    start_from
        A plan to change as little as possible. Its districts keep their names.
    locks
        What may not change. The status and the bound then refer to the districts left open.
    stop
        Set it, from any thread, to get the best plan so far.
    """
    if study.instance.total_weight == 0 and settings.k > 1:
        raise InputError(
            "Every weight is zero, so there is no workload to balance. Check the weights, the "
            "severities and the filters."
        )
    before = None if start_from is None else carry_over(start_from, study)
    start = None if before is None else before.assignment
    locks, notes = settle_locks(study.instance, settings.k, start, locks or Locks())
    posed = pose(study.instance, settings.k, start, locks)
    problem = Problem(
        study.instance,
        settings.k,
        objective=settings.objective,
        tolerance=settings.tolerance,
        compactness=settings.compactness,
        edge_lengths=study.units.edge_lengths,
        start=posed.start,
        pins=posed.pins,
        locked=posed.locked,
    )
    result = solve(
        problem,
        method=settings.method,
        time_limit=settings.time_limit,
        seed=settings.seed,
        on_progress=on_progress,
        stop=stop,
        warm_start=settings.warm_start,
        cut_options=settings.cut_options,
    )
    if result.labels is None:
        raise NoPlanError(result)
    dissolved = [name for name in (start.names if start else ()) if name not in posed.names]
    if dissolved:
        notes.append(
            f"To make {settings.k} districts, these were dissolved: {', '.join(dissolved)}."
        )
    stations = {vertex: name for vertex, name in locks.pins.items() if name not in locks.locked}
    return Plan(
        study,
        result.labels,
        posed.names,
        title=f"{settings.k} districts" if settings.k > 1 else "1 district",
        origin="solved",
        result=result,
        settings=settings,
        solved_around=posed.locked if locks.pins else None,
        locked=posed.locked,
        pins={vertex: posed.names.index(name) for vertex, name in stations.items()},
        start=None if before is None else _renumbered(before, (*posed.names, *dissolved)),
        notes=tuple(notes),
    )


def _renumbered(plan: Plan, names: tuple[str, ...]) -> IntArray:
    return np.array([*map(names.index, plan.names), FREE], dtype=np.int64)[plan.labels]
