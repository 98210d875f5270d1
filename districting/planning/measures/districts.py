"""What is measured of each district, in the same way for every plan."""

import math
from dataclasses import dataclass

from districting.planning.plans.plan import Plan, deviations_from_mean


@dataclass(frozen=True, kw_only=True)
class DistrictMeasures:
    """The figures of one district. The fields are also the properties of its exports.

    Attributes
    ----------
    district
        Its number, from 1.
    deviation, incident_deviation
        How far its weight and its count of incidents are from the mean, in percent.
    street_km
        None where the units are areas.
    compactness
        Polsby-Popper: its area over that of a circle with the same perimeter, 0 to 1.
    post, post_name
        The vertex with the least total distance to its incidents, and the streets that meet there.
    mean_distance, worst_distance
        From the post to its incidents, in metres. None where it has no incidents.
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


def measure(plan: Plan) -> tuple[DistrictMeasures, ...]:
    """The figures of each district, rounded to what they can claim."""
    units, counts = plan.study.units, plan.incidents
    post_names = units.place_names([post.vertex for post in plan.posts])
    deviations = plan.deviations
    count_deviations = None if counts is None else deviations_from_mean(counts)
    lengths = units.street_lengths
    street_km = None if lengths is None else plan.totals(lengths) / 1000
    return tuple(
        DistrictMeasures(
            district=d + 1,
            name=plan.names[d],
            weight=int(plan.weights[d]),
            deviation=_rounded(deviations[d], 4),
            incidents=None if counts is None else int(counts[d]),
            incident_deviation=None
            if count_deviations is None
            else _rounded(count_deviations[d], 4),
            street_km=None if street_km is None else _rounded(street_km[d], 3),
            area_km2=_rounded(outline.area / 1e6, 4),
            compactness=_rounded(4 * math.pi * outline.area / (outline.length**2 or 1.0), 3),
            pieces=int(plan.pieces[d]),
            post=post.vertex,
            post_name=post_names[d],
            post_longitude=_rounded(units.lonlat[post.vertex, 0], 6),
            post_latitude=_rounded(units.lonlat[post.vertex, 1], 6),
            mean_distance=None if post.mean_distance is None else _rounded(post.mean_distance, 1),
            worst_distance=None
            if post.worst_distance is None
            else _rounded(post.worst_distance, 1),
        )
        for d, (outline, post) in enumerate(zip(plan.outlines, plan.posts, strict=True))
    )


def _rounded(value: float, digits: int) -> float:
    return round(float(value), digits) + 0.0  # The sum turns -0.0 into 0.0.
