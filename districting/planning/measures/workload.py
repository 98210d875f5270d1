"""Workload as people count it: in incidents or the weight's own unit, and by the day."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.geo.geometry.polylines import number_within
from districting.planning.measures.memo import remembered
from districting.planning.measures.wording import amount, long_unit
from districting.planning.plans.plan import Plan
from districting.planning.study.study import Study, incident_positions

# An incident on a border street, give or take its width, belongs to both sides.
SHARED_METRES = 8.0


@dataclass(frozen=True)
class WorkloadUnit:
    """What a workload is counted in, and the whole weight that stands for one of those."""

    name: str
    weight: float

    def figure(self, weight: float) -> str:
        return amount(weight / self.weight)

    def words(self, weight: float) -> str:
        return f"{self.figure(weight)} {self.name}"


def workload_unit(study: Study) -> WorkloadUnit:
    basis, scale = study.weighting.basis, study.weighting.scale
    if basis == "length":
        name, metres = long_unit()
        return WorkloadUnit(f"{name} of street", scale * metres)
    if basis == "column":
        return WorkloadUnit(str(study.settings.get("area_weight_column", "units")), scale)
    return WorkloadUnit("weighted incidents" if has_severities(study) else "incidents", scale)


@remembered
def has_severities(study: Study) -> bool:
    return study.incidents is not None and bool((study.incidents.severity != 1).any())


@remembered
def days_covered(study: Study) -> int | None:
    """The length of the period that the workload is of, if it comes from dated incidents.

    Real files hold a few reports of long ago, which do not lengthen it. Nor do weekdays left out.
    """
    incidents = study.incidents
    if incidents is None or study.weighting.basis != "incidents":
        return None
    is_dated = ~np.isnat(incidents.day)
    if 2 * np.count_nonzero(is_dated) <= len(incidents):
        return None
    days = incidents.time[is_dated].astype(np.int64) / 86_400
    low, high = np.quantile(days, (0.03, 0.97))
    margin = 0.1 * (high - low) + (not incidents.has_times_of_day)
    is_kept = (days >= low - margin) & (days <= high + margin)
    first, last = days[is_kept].min(), days[is_kept].max()
    if incidents.is_month_only[is_dated][is_kept].any():
        month = np.datetime64(int(last), "D").astype("datetime64[M]")
        return int((month + 1).astype("datetime64[D]").astype(np.int64) - math.floor(first))
    if weekdays := study.settings.get("incident_options", {}).get("weekdays"):
        begin, end = (np.datetime64(math.floor(day), "D") for day in (first, last + 1))
        return int(np.busday_count(begin, end, [day in weekdays for day in range(7)]))
    if not incidents.has_times_of_day:
        return round(last - first) + 1
    # Forty-eight hours of calls touch three dates, and are two days.
    return max(1, math.ceil(last - first - 0.25))


@remembered
def incident_counts(plan: Plan) -> IntArray | None:
    """The incidents in each district, in whole numbers that keep their sum."""
    if plan.study.incidents is None:
        return None
    shares = unsmoothed(plan, np.ones(len(plan.study.incidents)))
    counts = np.floor(shares + 1e-9).astype(np.int64)
    counts[np.argsort(counts - shares, kind="stable")[: round(shares.sum()) - counts.sum()]] += 1
    return counts


def unsmoothed(plan: Plan, values: FloatArray) -> FloatArray:
    """Each district's sum of a value per incident. Those on a border street are shared."""
    assert plan.study.incident_vertex is not None
    shared, districts, shares = _on_borders(plan)
    labels = plan.labels[plan.study.incident_vertex]
    labels[shared] = -1
    whole = np.bincount(labels + 1, values, plan.k + 1)[1:].astype(np.float64)
    return whole + np.bincount(districts, values[shared] * shares, plan.k)


@remembered
def _on_borders(plan: Plan) -> tuple[IntArray, IntArray, FloatArray]:
    """An incident, a district and a share, for incidents that several districts' blocks touch."""
    study, none = plan.study, np.empty(0, dtype=np.int64)
    if study.units.polygons is None or not study.units.spreads:
        return none, none, np.empty(0)
    places, place_of = _places(study)
    outlines = np.array(plan.outlines, dtype=object)
    districts, found = places.query(outlines, "dwithin", distance=SHARED_METRES)
    sharers = np.bincount(found, minlength=len(places))
    districts = districts[np.argsort(found, kind="stable")]
    shared = np.flatnonzero(sharers[place_of] > 1)
    counts = sharers[place_of[shared]]
    rows, ranks = number_within(counts)
    firsts = (np.cumsum(sharers) - sharers)[place_of[shared]]
    return shared[rows], districts[firsts[rows] + ranks], 1 / counts[rows]


@remembered
def _places(study: Study) -> tuple[shapely.STRtree, IntArray]:
    """The different positions of the incidents, and each incident's."""
    assert study.incidents is not None
    xy = incident_positions(study.incidents, study.units)
    places, place_of = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return shapely.STRtree(shapely.points(places.real, places.imag)), place_of
