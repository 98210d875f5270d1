"""Whole plans side by side."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from districting.core.errors import InputError
from districting.formats.assignments import share_moved
from districting.partition.problem import FREE
from districting.planning.measures.districts import measure
from districting.planning.plans.plan import Plan, deviations_from_mean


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


def summarise(plan: Plan) -> PlanSummary:
    districts = measure(plan)
    counts = None if plan.incidents is None else deviations_from_mean(plan.incidents)
    worst = [d.worst_distance for d in districts if d.worst_distance is not None]
    return PlanSummary(
        title=plan.title,
        k=plan.k,
        lightest=min(district.deviation for district in districts),
        heaviest=max(district.deviation for district in districts),
        fewest_incidents=None if counts is None else round(float(counts.min()), 4),
        most_incidents=None if counts is None else round(float(counts.max()), 4),
        cut_edges=plan.cut_edges,
        compactness=round(sum(district.compactness for district in districts) / plan.k, 3),
        mean_distance=None if plan.travel is None else round(plan.travel, 1),
        worst_distance=max(worst, default=None),
        disconnected=int(np.count_nonzero(plan.pieces > 1)),
        unassigned_weight=plan.study.instance.total_weight - int(plan.weights.sum()),
    )


def moved_between(plan: Plan, other: Plan) -> float:
    """The least share of `plan`'s weight, 0 to 1, that changes district on the way to `other`.

    Districts are paired by what they share and not by name, so renumbering moves nothing.
    """
    if plan.study.instance.ids != other.study.instance.ids:
        raise InputError("The two plans are of different areas, so they cannot be compared.")
    weights = plan.study.instance.weights
    shared = np.zeros((plan.k + 1, other.k + 1))
    np.add.at(shared, (plan.labels, other.labels), weights)
    ours, theirs = linear_sum_assignment(shared[:-1, :-1], maximize=True)
    partner = np.full(other.k + 1, FREE, dtype=np.int64)
    partner[theirs] = ours
    return share_moved(weights, plan.labels, partner[other.labels])
