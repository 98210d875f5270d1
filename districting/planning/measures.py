"""What is measured of each district, in the same way for every plan."""

import math
from dataclasses import dataclass

from districting.geo.territory import Territory
from districting.planning.plan import Plan, deviations_from_mean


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
    territory, counts = plan.study.territory, plan.incidents
    deviations = plan.deviations
    count_deviations = None if counts is None else deviations_from_mean(counts)
    street_km = (
        plan.totals(territory.street_lengths) / 1000 if territory.kind == "streets" else None
    )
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
            post_name=place_name(territory, post.vertex),
            post_longitude=_rounded(territory.lonlat[post.vertex, 0], 6),
            post_latitude=_rounded(territory.lonlat[post.vertex, 1], 6),
            mean_distance=None if post.mean_distance is None else _rounded(post.mean_distance, 1),
            worst_distance=None
            if post.worst_distance is None
            else _rounded(post.worst_distance, 1),
        )
        for d, (outline, post) in enumerate(zip(plan.outlines, plan.posts, strict=True))
    )


def place_name(territory: Territory, vertex: int) -> str:
    """A vertex as people would find it: by its area, by its streets, or else by its position."""
    if territory.kind != "streets":
        return f"Area {territory.ids[vertex]}"
    meets = (territory.segment_ends == vertex).any(axis=1)
    names = sorted(set(territory.segments["name"][meets].dropna()) - {""})
    longitude, latitude = territory.lonlat[vertex]
    north, east = "N" if latitude >= 0 else "S", "E" if longitude >= 0 else "W"
    return " & ".join(names[:2]) or f"{abs(latitude):.4f}{north} {abs(longitude):.4f}{east}"


def _rounded(value: float, digits: int) -> float:
    return round(float(value), digits) + 0.0  # The sum turns -0.0 into 0.0.
