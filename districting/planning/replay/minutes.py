"""The minutes from each district's post to its work."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.threads import on_all_cores
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import DEFAULT_TARGET_MINUTES


@dataclass(frozen=True)
class Minutes:
    """None where there is no work.

    Attributes
    ----------
    mean_minutes
        Weighted by workload, as the solver weighs them.
    worst_minutes, share_in_time
        The farthest incident, and the share of incidents, 0 to 1, reached within the target. In a
        study with no incidents, these are of the workload.
    """

    mean_minutes: float | None
    worst_minutes: float | None
    share_in_time: float | None


@dataclass(frozen=True, eq=False)
class PlanMinutes:
    """`posts` has a unit for each district. `of_unit` is NaN for a unit in no district."""

    posts: IntArray
    of_unit: FloatArray
    target_minutes: float
    districts: tuple[Minutes, ...]
    overall: Minutes
    notes: tuple[str, ...]


def plan_minutes(plan: Plan, target_minutes: float | None = None) -> PlanMinutes | None:
    """None if the study has no streets to drive on.

    A district's post is its pinned station, the best one if it has several, or else the unit with
    the least minutes to its work. Cars may drive through other districts.
    """
    study = plan.study
    if study.driving is None:
        return None
    target = target_minutes or plan.target_minutes or DEFAULT_TARGET_MINUTES
    weights = study.instance.weights
    members = [plan.members(district) for district in range(plan.k)]
    stations = [tuple(sorted(u for u, to in plan.pins.items() if to == d)) for d in range(plan.k)]
    serve = partial(study.driving.serve, demand=weights)
    served = on_all_cores(lambda d: serve(members[d], stations=stations[d]), range(plan.k))
    posts, minutes = zip(*served, strict=True)
    of_unit = np.full(len(plan.labels), np.nan)
    of_unit[np.concatenate(members)] = np.concatenate(minutes)
    counts = weights
    if study.incident_vertex is not None:
        counts = np.bincount(study.incident_vertex, minlength=len(weights))

    def measured(units: IntArray) -> Minutes:
        minutes, work, met = of_unit[units], weights[units], counts[units]
        return Minutes(
            round(float(minutes @ work / work.sum()), 4) if work.any() else None,
            round(float(minutes[met > 0].max()), 2) if met.any() else None,
            round(float((minutes <= target) @ met / met.sum()), 4) if met.any() else None,
        )

    districts = tuple(map(measured, members))
    overall = measured(np.flatnonzero(~np.isnan(of_unit)))
    return PlanMinutes(np.array(posts), of_unit, target, districts, overall, study.driving.notes)
