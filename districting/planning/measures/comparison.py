"""Whole plans side by side."""

from dataclasses import asdict, dataclass

import numpy as np

from districting.core.errors import InputError
from districting.formats.assignments import share_moved
from districting.partition.problem import FREE
from districting.planning.measures.borders import border_figures
from districting.planning.measures.districts import drive_minutes, measure, minutes_fields, rounded
from districting.planning.measures.memo import remembered
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over


@dataclass(frozen=True, kw_only=True)
class PlanSummary:
    """The figures of a whole plan.

    Attributes
    ----------
    lightest, heaviest, fewest_incidents, most_incidents
        How far the extreme districts are from the mean, in percent.
    compactness
        The mean over the districts.
    mean_distance, worst_distance
        From an incident to its district's best post, in metres.
    disconnected
        The number of districts in more than one piece.
    unassigned_weight
        The weight in no district. With the districts' weights it makes the study's total.
    minutes_bound
        The mean minutes that no plan within the tolerance can beat, where that was sought.
    """

    title: str
    k: int
    lightest: float
    heaviest: float
    fewest_incidents: float | None
    most_incidents: float | None
    cut_edges: int
    compactness: float
    mean_distance: float | None
    worst_distance: float | None
    disconnected: int
    unassigned_weight: int
    border_km: float
    border_on_streets: float | None
    border_on_main_roads: float | None
    border_legs: int
    mean_minutes: float | None
    worst_minutes: float | None
    share_in_time: float | None
    minutes_bound: float | None


@remembered
def summarise(plan: Plan) -> PlanSummary:
    districts, minutes = measure(plan), drive_minutes(plan)
    counts = [d.incident_deviation for d in districts if d.incident_deviation is not None]
    worst = [d.worst_distance for d in districts if d.worst_distance is not None]
    return PlanSummary(
        title=plan.title,
        k=plan.k,
        lightest=min(district.deviation for district in districts),
        heaviest=max(district.deviation for district in districts),
        fewest_incidents=min(counts, default=None),
        most_incidents=max(counts, default=None),
        cut_edges=plan.cut_edges,
        compactness=round(sum(district.compactness for district in districts) / plan.k, 3),
        mean_distance=rounded(plan.travel, 1),
        worst_distance=max(worst, default=None),
        disconnected=int(np.count_nonzero(plan.pieces > 1)),
        unassigned_weight=plan.study.instance.total_weight - int(plan.weights.sum()),
        **asdict(border_figures(plan)),
        **minutes_fields(None if minutes is None else minutes.overall),
        minutes_bound=rounded(plan.minutes_bound, 4),
    )


def moved_between(plan: Plan, other: Plan) -> float:
    """The least share of `plan`'s weight, 0 to 1, that changes district on the way to `other`.

    Districts are paired by what they share and not by name, so renumbering moves nothing.
    """
    from scipy.optimize import linear_sum_assignment  # It is slow to import.

    if plan.study.instance.ids != other.study.instance.ids:
        # The rules of one plan may have split some blocks of the same streets.
        if plan.study.network is None or plan.study.network is not other.study.network:
            raise InputError("The two plans are of different areas, so they cannot be compared.")
        other = carry_over(other, plan.study)
    weights = plan.study.instance.weights
    shared = np.zeros((plan.k + 1, other.k + 1))
    np.add.at(shared, (plan.labels, other.labels), weights)
    ours, theirs = linear_sum_assignment(shared[:-1, :-1], maximize=True)
    partner = np.full(other.k + 1, FREE, dtype=np.int64)
    partner[theirs] = ours
    return share_moved(weights, plan.labels, partner[other.labels])
