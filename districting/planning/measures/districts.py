"""What is measured of each district, in the same way for every plan."""

import math
from dataclasses import dataclass
from typing import Any

from districting.planning.measures.memo import remembered
from districting.planning.measures.workload import incident_counts
from districting.planning.plans.plan import Plan
from districting.planning.replay.minutes import Minutes, PlanMinutes, plan_minutes


@dataclass(frozen=True, kw_only=True)
class DistrictMeasures:
    """The figures of one district. The fields are also the properties of its exports.

    Attributes
    ----------
    district
        Its number, from 1.
    deviation, incident_deviation
        How far its weight and its count of incidents are from the mean per car, in percent.
    street_km
        None without streets.
    compactness
        Polsby-Popper: its area over that of a circle with the same perimeter, 0 to 1.
    post, post_name
        The vertex with the least total distance to its incidents, and the streets that meet there.
    mean_distance, worst_distance
        From the post to its incidents, in metres. None where it has no incidents.
    mean_minutes, worst_minutes, share_in_time
        Of the drive from its station, or else its quickest post. None without streets.
    """

    district: int
    name: str
    weight: int
    deviation: float
    incidents: int | None
    incident_deviation: float | None
    street_km: float | None
    area_km2: float
    compactness: float
    pieces: int
    post: int
    post_name: str
    post_longitude: float
    post_latitude: float
    mean_distance: float | None
    worst_distance: float | None
    mean_minutes: float | None
    worst_minutes: float | None
    share_in_time: float | None
    zone: str | None
    staffing: int | None


@remembered
def measure(plan: Plan) -> tuple[DistrictMeasures, ...]:
    """The figures of each district, rounded to what they can claim."""
    units, counts, minutes = plan.study.units, incident_counts(plan), drive_minutes(plan)
    post_names = units.place_names([post.vertex for post in plan.posts])
    deviations, lengths, unknown = plan.deviations, units.street_lengths, [None] * plan.k
    count_deviations = unknown if counts is None else plan.deviations_of(counts)
    street_km = unknown if lengths is None else plan.totals(lengths) / 1000
    return tuple(
        DistrictMeasures(
            district=d + 1,
            name=plan.names[d],
            weight=int(plan.weights[d]),
            deviation=rounded(deviations[d], 4),
            incidents=None if counts is None else int(counts[d]),
            incident_deviation=rounded(count_deviations[d], 4),
            street_km=rounded(street_km[d], 3),
            area_km2=rounded(outline.area / 1e6, 4),
            compactness=rounded(4 * math.pi * outline.area / (outline.length**2 or 1.0), 3),
            pieces=int(plan.pieces[d]),
            post=post.vertex,
            post_name=post_names[d],
            post_longitude=rounded(units.lonlat[post.vertex, 0], 6),
            post_latitude=rounded(units.lonlat[post.vertex, 1], 6),
            mean_distance=rounded(post.mean_distance, 1),
            worst_distance=rounded(post.worst_distance, 1),
            **minutes_fields(None if minutes is None else minutes.districts[d]),
            zone=(plan.zones or unknown)[d],
            staffing=(plan.staffing or unknown)[d],
        )
        for d, (outline, post) in enumerate(zip(plan.outlines, plan.posts, strict=True))
    )


@remembered
def drive_minutes(plan: Plan) -> PlanMinutes | None:
    return plan_minutes(plan, plan.target_minutes)


def minutes_fields(minutes: Minutes | None) -> dict[str, Any]:
    names = ("mean_minutes", "worst_minutes", "share_in_time")
    return {name: rounded(getattr(minutes, name, None), 4) for name in names}


def rounded(value: Any, digits: int) -> Any:
    """A plain float, or None for None."""
    return None if value is None else round(float(value), digits) + 0.0  # The sum undoes -0.0.
