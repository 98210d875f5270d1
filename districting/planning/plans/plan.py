"""A plan: a district for each vertex of a study, and how it came to be."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.formats.assignments import Assignment, share_moved
from districting.formats.locks import Locks
from districting.geo.geometry.coverage import coverage_in_degrees, dissolve
from districting.partition.problem import FREE, PartitionResult
from districting.partition.rules import Band
from districting.planning.measures.travel import Post, best_post
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.bands import shift_bands
from districting.planning.rules.layout import Layout, lay_rules
from districting.planning.rules.rules import NO_RULES, Rules
from districting.planning.rules.staffing import staffing_of
from districting.planning.study.shifts import Shift
from districting.planning.study.study import Study

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from shapely import Geometry

Origin = Literal["solved", "scored", "edited"]


@dataclass(frozen=True)
class Coverage:
    """How the polygons of a scored plan lie on the study area. Areas are in square kilometres.

    Attributes
    ----------
    gap_area
        Of the holes left between the polygons.
    overlap_area, overlap_vertices
        What lies in more than one district. Each such vertex counts once, for the smallest.
    outside
        The number of districts that hold no vertex of the study, and were left out.
    partial
        The names of districts that lie largely beyond the study area.
    """

    gap_area: float
    overlap_area: float
    overlap_vertices: int
    outside: int
    partial: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """Non-empty districts 0 to k - 1 on a study. Only a solved plan is sure to be connected.

    Attributes
    ----------
    labels
        The district of each vertex. A scored plan may leave some `FREE`.
    result, settings
        What the solver proved, until the plan is edited, and what it was asked.
    solved_around
        The districts that were locked when `result` was found, which it does not speak of; None
        if there were neither locks nor pins.
    locked, pins
        The districts that the next solve must keep, and the district that it must give a vertex.
    start
        The labels of the plan that this one was changed from. Districts of that plan which no
        longer exist are numbered from k.
    rules
        What it is held to. Its staffing is a list in the districts' order.
    grouping
        The zone of each district, if zones were drawn along with them.
    drawn
        Each district's polygons as its file has them, in the study's CRS, until it is edited.
    target_minutes
        The drive within which an incident is reached in time; None for the default.
    notes
        What the user should know about how the plan was read or posed.
    """

    study: Study
    labels: IntArray
    names: tuple[str, ...]
    title: str = "Plan"
    origin: Origin = "scored"
    result: PartitionResult | None = None
    settings: PlanSettings | None = None
    solved_around: frozenset[int] | None = None
    locked: frozenset[int] = frozenset()
    pins: Mapping[int, int] = field(default_factory=dict)
    start: IntArray | None = None
    coverage: Coverage | None = None
    notes: tuple[str, ...] = ()
    rules: Rules = NO_RULES
    grouping: tuple[str, ...] | None = None
    drawn: tuple[Geometry, ...] | None = None
    target_minutes: float | None = None
    _posts: dict[int, Post] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", owned(self.labels, np.int64))
        size = self.study.instance.graph.num_vertices
        if self.labels.shape != (size,) or (self.start is not None and len(self.start) != size):
            raise InputError(f"A plan needs a district for each of the study's {size} vertices.")
        if not self.names or set(self.labels.tolist()) - {FREE} != set(range(self.k)):
            raise InputError("Each district of a plan needs a name and at least one vertex.")
        if len(set(self.names)) < self.k or not all(name.strip() for name in self.names):
            raise InputError("Each district needs a name of its own.")
        held = {*self.locked, *(self.solved_around or ()), *self.pins.values()}
        if not held <= set(range(self.k)) or not all(0 <= vertex < size for vertex in self.pins):
            raise InputError("A lock or a pin refers to something that is not in the plan.")
        if any(each is not None and len(each) != self.k for each in (self.grouping, self.drawn)):
            raise InputError("The plan's zones or polygons do not match its districts.")
        if (staffing := staffing_of(self.rules.staffing, self.names)) != self.rules.staffing:
            object.__setattr__(self, "rules", self.rules.but(staffing=staffing))

    def but(self, **changes: Any) -> Plan:
        """A copy with these changes, which keeps the measures that they leave true."""
        plan = replace(self, **changes)
        if plan.study is self.study:
            has_moved = plan.labels != self.labels
            touched = {*plan.labels[has_moved].tolist(), *self.labels[has_moved].tolist()}
            plan._posts.update({d: post for d, post in self._posts.items() if d not in touched})
            kept = [] if touched else ["outlines", "outlines_in_degrees", "street_pieces"]
            if plan.rules is self.rules and plan.k == self.k:
                kept += ["layout", "shift_bands"]
            vars(plan).update({name: vars(self)[name] for name in kept if name in vars(self)})
        return plan

    def unproven(self) -> Plan:
        """The plan without what the solver found, for when that no longer applies."""
        origin = "scored" if self.origin == "solved" else self.origin
        return self.but(origin=origin, result=None, solved_around=None)

    @property
    def k(self) -> int:
        return len(self.names)

    @property
    def assignment(self) -> Assignment:
        return Assignment(self.labels, self.names)

    @property
    def locks(self) -> Locks:
        """The locks and pins as `make_plan` takes them."""
        kept = np.flatnonzero(np.isin(self.labels, list(self.locked)))
        pins = {**self.pins, **dict(zip(kept.tolist(), self.labels[kept].tolist(), strict=True))}
        return Locks(
            {vertex: self.names[district] for vertex, district in pins.items()},
            frozenset(self.names[district] for district in self.locked),
        )

    def members(self, district: int) -> IntArray:
        """The vertices of a district, or of none for `FREE`."""
        return np.flatnonzero(self.labels == district)

    def totals(self, values: IntArray | FloatArray) -> FloatArray:
        """Each district's sum of a value per vertex."""
        return np.bincount(self.labels + 1, values, self.k + 1)[1:].astype(np.float64)

    @cached_property
    def weights(self) -> IntArray:
        return self.totals(self.study.instance.weights).astype(np.int64)

    @property
    def staffing(self) -> tuple[int, ...] | None:
        return staffing_of(self.rules.staffing, self.names)

    @property
    def cars(self) -> IntArray:
        """Each district's staffing, or 1."""
        return np.array(self.staffing or [1] * self.k, dtype=np.int64)

    @property
    def deviations(self) -> FloatArray:
        """How far each district's weight per car is from the mean, in percent."""
        return self.deviations_of(self.weights)

    def deviations_of(self, totals: IntArray | FloatArray) -> FloatArray:
        """The same for any other sum per district."""
        return deviations_from_mean(totals, self.cars)

    @cached_property
    def layout(self) -> Layout:
        return lay_rules(self.study, self.rules, self.k)

    @cached_property
    def shift_bands(self) -> dict[Shift, Band]:
        return shift_bands(self.study, self.rules)

    @cached_property
    def given_zones(self) -> IntArray:
        """The zone of `layout` that holds most of each district's units."""
        zones = self.layout.zones
        assert zones is not None
        return np.array([np.bincount(zones[self.members(d)]).argmax() for d in range(self.k)])

    @property
    def zones(self) -> tuple[str, ...] | None:
        """The name of each district's zone: of those drawn, or else of those given."""
        if self.grouping or not self.rules.within:
            return self.grouping
        return tuple(self.layout.zone_names[zone] for zone in self.given_zones)

    @cached_property
    def zone_outlines(self) -> dict[str, Geometry]:
        """The districts of each zone as one shape, in the study's CRS."""
        if self.zones is None:
            return {}
        names, zones = np.unique(self.zones, return_inverse=True)
        shapes = dissolve(np.array(self.outlines), zones, len(names))
        return dict(zip(names.tolist(), shapes, strict=True))

    @property
    def minutes_bound(self) -> float | None:
        """Mean minutes that no plan within the tolerance can beat, if the solver proved some."""
        return None if self.result is None else self.result.minutes_bound

    @cached_property
    def incidents(self) -> IntArray | None:
        """The number of incidents in each district; None if the areas brought their own weights."""
        if self.study.incident_vertex is None:
            return None
        return np.bincount(self.labels[self.study.incident_vertex] + 1, minlength=self.k + 1)[1:]

    @cached_property
    def cut_edges(self) -> int:
        return self.study.instance.graph.count_cut_edges(self.labels)

    @property
    def share_moved(self) -> float | None:
        """The share of the weight, 0 to 1, that has changed district since `start`."""
        if self.start is None:
            return None
        return share_moved(self.study.instance.weights, self.start, self.labels)

    @cached_property
    def pieces(self) -> IntArray:
        """The number of connected pieces of each district."""
        piece = self.study.units.touching.pieces(self.labels)
        firsts = np.unique(piece, return_index=True)[1]
        return np.bincount(self.labels[firsts] + 1, minlength=self.k + 1)[1:]

    @cached_property
    def stranded(self) -> IntArray:
        """The vertices that are cut off from the largest piece of their district."""
        return stranded_vertices(self.study.units.touching.pieces(self.labels), self.labels)

    @cached_property
    def outlines(self) -> list[Geometry]:
        """A (Multi)Polygon for each district, in the study's CRS."""
        return self.study.units.outlines(self.labels, self.k)

    @cached_property
    def outlines_in_degrees(self) -> list[Geometry]:
        """The outlines in longitude and latitude, as RFC 7946 wants them."""
        return coverage_in_degrees(self.outlines, self.study.units.crs)

    @cached_property
    def street_pieces(self) -> GeoDataFrame:
        """The streets with their district's `label`; one that joins two is split in half."""
        return self.study.units.street_pieces(self.labels)

    @property
    def posts(self) -> tuple[Post, ...]:
        """Each district's best post."""
        missing = [district for district in range(self.k) if district not in self._posts]
        if missing:
            units, incidents = self.study.units, self.study.incidents
            streets = units.graph.matrix(units.edge_lengths)
            if incidents is None or self.study.incident_vertex is None:
                demand = self.study.instance.weights.astype(np.float64)
            else:
                vertices, size = self.study.incident_vertex, len(self.labels)
                demand = np.bincount(vertices, incidents.severity, size).astype(np.float64)
            for district in missing:
                self._posts[district] = best_post(streets, self.members(district), demand)
        return tuple(self._posts[district] for district in range(self.k))

    @property
    def travel(self) -> float | None:
        """The mean street distance from an incident to its district's best post, in metres."""
        demand = sum(post.demand for post in self.posts)
        total = sum(post.demand * (post.mean_distance or 0.0) for post in self.posts)
        return total / demand if demand else None


def deviations_from_mean(values: IntArray | FloatArray, cars: IntArray | None = None) -> FloatArray:
    """How far each value per car is from the mean, in percent. Zeros are all on the mean."""
    cars = np.ones(len(values), dtype=np.int64) if cars is None else cars
    mean = values.sum() / cars.sum()
    return 100 * (values / cars - mean) / mean if mean else np.zeros(len(values))


def stranded_vertices(piece: IntArray, labels: IntArray) -> IntArray:
    """The vertices outside their district's largest piece, given the piece of every vertex."""
    _, firsts, sizes = np.unique(piece, return_index=True, return_counts=True)
    by_size = np.argsort(-sizes, kind="stable")
    largest = by_size[np.unique(labels[firsts[by_size]], return_index=True)[1]]
    return np.flatnonzero(~np.isin(piece, largest) & (labels != FREE))
