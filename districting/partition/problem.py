"""The question put to the partition solver, and its answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from districting.core.arguments import choose
from districting.core.arrays import BoolArray, FloatArray, IntArray, owned
from districting.core.errors import InputError, mention
from districting.core.instance import Instance
from districting.core.result import Result
from districting.partition.options import Compactness, Objective
from districting.partition.rules import Band, Breach, Turns, around, is_amount

FREE = -1

# Sums of loads times cars stay within int64.
_MOST_PRODUCT = 2**61


@dataclass(frozen=True, eq=False)
class Problem:
    """Split a connected instance into k connected districts, numbered 0 to k - 1.

    What is balanced is a district's *load*: its weight per car, times `scale` so that it is whole.
    Without staffing, loads are weights.

    Attributes
    ----------
    tolerance
        In percent. Above zero, any plan with every district this close to the mean is balanced
        enough, and the effort goes to its shape.
    edge_lengths
        Metres per edge of the graph, for travel. Without them each edge counts 1.
    start
        A district per vertex, or `FREE`: the plan to change as little as possible. Its districts
        keep their numbers, and may be disconnected or empty.
    pins
        A district per vertex, or `FREE`: vertices that must lie in a given district.
    locked
        Districts that consist of their pins and nothing else. The objective, the bound and the
        tolerance then refer to the other districts, and the bands too.
    edge_costs, turns
        What a border costs. Without them each cut edge costs 1.
    minutes
        From some vertices to their minutes of driving to every vertex, a row each.
    staffing
        The cars of each district.
    barriers
        For each edge, whether it may not hold a district or a drawn zone together.
    groups
        A number per vertex, or `FREE`: vertices with the same number share a district.
    zones, zone_names
        A zone per vertex, from 0: no district lies in two.
    num_zones
        The districts are also grouped into this many connected zones of even weight.
    """

    instance: Instance
    k: int
    objective: Objective = Objective.MAX_MIN
    tolerance: float = 0.0
    compactness: Compactness = Compactness.CUT_EDGES
    edge_lengths: FloatArray | None = None
    start: IntArray | None = None
    pins: IntArray | None = None
    locked: frozenset[int] = frozenset()
    edge_costs: FloatArray | None = None
    turns: Turns | None = None
    minutes: Callable[[IntArray], FloatArray] | None = None
    staffing: tuple[int, ...] | None = None
    bands: tuple[Band, ...] = ()
    barriers: BoolArray | None = None
    groups: IntArray | None = None
    zones: IntArray | None = None
    zone_names: tuple[str, ...] = ()
    num_zones: int | None = None

    def __post_init__(self) -> None:
        self._set("objective", choose(Objective, self.objective))
        self._set("compactness", choose(Compactness, self.compactness))
        self._set("locked", frozenset(map(int, self.locked)))
        self._set("bands", tuple(self.bands))
        graph = self.instance.graph
        if not isinstance(self.k, Integral) or self.k < 1:
            raise InputError(f"k must be a whole number of at least 1, not {self.k!r}.")
        self._set("k", int(self.k))
        if self.k > graph.num_vertices:
            raise InputError(
                f"k is {self.k}, but the graph has only {graph.num_vertices} vertices and each "
                "district needs one. Choose a smaller k."
            )
        self._check_connected()
        if not 0 <= self.tolerance <= 100:
            raise InputError(f"The tolerance is a percentage from 0 to 100, not {self.tolerance}.")
        self._check_edges()
        self._check_vertices()
        self._check_staffing()
        for district in self.locked:
            if self.pins is None or district == FREE or not (self.pins == district).any():
                raise InputError(f"District {district + 1} is locked, but has no vertices.")
        if self.compactness == "drive-time" and self.minutes is None:
            raise InputError(
                f"{mention('compactness', 'drive-time')} needs streets to drive on, and this graph "
                f"has none. Use {mention('compactness', 'travel')}."
            )
        if self.num_zones is not None and self.num_zones not in range(1, self.k + 1):
            raise InputError(
                f"{mention('zones')} must be a whole number from 1 to the number of districts, "
                f"{self.k}, not {self.num_zones!r}."
            )

    @property
    def open_districts(self) -> list[int]:
        """The districts that the objective counts: those not locked, or all if all are."""
        return [d for d in range(self.k) if d not in self.locked] or list(range(self.k))

    @cached_property
    def cars(self) -> IntArray:
        """Each district's staffing."""
        return np.array(self.staffing or [1] * self.k, dtype=np.int64)

    @cached_property
    def scale(self) -> int:
        """The load of a district that has a weight of 1 per car."""
        return math.lcm(*self.staffing or ())

    @cached_property
    def factors(self) -> IntArray:
        """What each district's weight is multiplied by to give its load."""
        return self.scale // self.cars

    @property
    def is_uniform(self) -> bool:
        """Whether all districts have the same staffing, so that loads are weights."""
        return len(set(self.staffing or ())) <= 1

    @property
    def greatest_load(self) -> int:
        """A load that no district can exceed."""
        return self.instance.total_weight * int(self.factors.max())

    def per_car(self, load: float) -> float:
        """A load, or a value of the objective, as it is reported."""
        return load if self.staffing is None else load / self.scale

    def extremes_of(self, labels: IntArray) -> tuple[int, int]:
        """The least and the greatest load among a plan's open districts."""
        loads = (self.instance.district_weights(labels, self.k) * self.factors)[self.open_districts]
        return int(loads.min()), int(loads.max())

    def value_of(self, labels: IntArray) -> int:
        """The objective's value for a plan, in loads."""
        return self.objective.value_of(*self.extremes_of(labels))

    def weight_limits(self, low: int, high: int) -> tuple[IntArray, IntArray]:
        """Each district's least and greatest weight, if loads lie between `low` and `high`."""
        return -(-low // self.factors), high // self.factors

    def mean_per_car(self, weights: IntArray) -> Fraction:
        """The mean of any vertex weights over the open districts."""
        if self.pins is not None and 0 < len(self.locked) < self.k:
            weights = weights[~np.isin(self.pins, list(self.locked))]
        return Fraction(int(weights.sum()), int(self.cars[self.open_districts].sum()))

    @cached_property
    def mean_load(self) -> Fraction:
        return self.mean_per_car(self.instance.weights) * self.scale

    def tolerated_loads(self) -> tuple[int, int]:
        """The least and the greatest load within the tolerance of the mean."""
        low, high = around(self.mean_load, self.tolerance)
        return math.ceil(low), math.floor(high)

    def keeps_tolerance(self, labels: IntArray) -> bool:
        (low, high), (lightest, heaviest) = self.tolerated_loads(), self.extremes_of(labels)
        return low <= lightest and heaviest <= high

    @cached_property
    def fixed_bands(self) -> tuple[Band, ...]:
        """The bands, each tolerance turned into the range that it stands for."""

        def fixed(band: Band) -> Band:
            if band.tolerance is None:
                return band
            low, high = around(self.mean_per_car(band.weights), band.tolerance)
            return Band(band.name, band.weights, low=low, high=high, per_car=True)

        return tuple(map(fixed, self.bands))

    @cached_property
    def band_weights(self) -> IntArray:
        """Shape (bands, vertices)."""
        weights = np.array([band.weights for band in self.bands], dtype=np.int64)
        return weights.reshape(len(self.bands), len(self.instance.weights))

    @cached_property
    def band_limits(self) -> tuple[IntArray, IntArray]:
        """The least and the greatest sums, each of shape (bands, k)."""
        lows, highs = np.zeros((2, len(self.bands), self.k), dtype=np.int64)
        for row, band in enumerate(self.fixed_bands):
            # A limit above the total says no more than one just above it, and could overflow.
            beyond = int(band.weights.sum()) + 1
            for district, cars in enumerate(self.cars.tolist()):
                times = cars if band.per_car else 1
                lows[row, district] = math.ceil(min(band.low * times, beyond))
                highs[row, district] = math.floor(min(band.high * times, beyond))
        return lows, highs

    def outside_bands(self, labels: IntArray) -> BoolArray:
        """Shape (bands, k): whether the district is outside the band. Locked ones never are."""
        lows, highs = self.band_limits
        sums = np.reshape(
            [np.bincount(labels, row, self.k) for row in self.band_weights], lows.shape
        )
        is_outside: BoolArray = (sums < lows) | (sums > highs)
        is_outside[:, list(self.locked)] = False
        return is_outside

    def keeps_bands(self, labels: IntArray) -> bool:
        return not (self.bands and self.outside_bands(labels).any())

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_connected(self) -> None:
        graph = self.instance.graph
        if graph.num_pieces > 1:
            raise InputError(
                f"The graph is not connected: it falls into {graph.num_pieces} pieces, the largest "
                f"with {np.bincount(graph.pieces()).max()} of the {graph.num_vertices} vertices. "
                "Join the pieces with edges, or solve each by itself."
            )

    def _check_edges(self) -> None:
        count = self.instance.graph.num_edges
        for name, amount in (("edge_lengths", "length"), ("edge_costs", "cost")):
            if getattr(self, name) is not None:
                self._set(name, values := owned(getattr(self, name), np.float64))
                if values.shape != (count,) or not is_amount(values):
                    raise InputError(f"{name} needs one finite {amount} of at least zero per edge.")
        if self.turns is not None and ((self.turns.pairs < 0) | (self.turns.pairs >= count)).any():
            raise InputError("turns names an edge that the graph does not have.")
        if self.barriers is not None:
            barriers = owned(self.barriers, np.bool_)
            if barriers.shape != (count,):
                raise InputError("barriers needs one true or false per edge.")
            self._set("barriers", barriers if barriers.any() else None)

    def _check_vertices(self) -> None:
        shape = self.instance.weights.shape
        for name in ("start", "pins", "groups", "zones"):
            if getattr(self, name) is None:
                continue
            labels, is_districts = owned(getattr(self, name), np.int64), name in ("start", "pins")
            if labels.shape != shape or (name == "zones" and labels.min() < 0):
                thing = "district" if is_districts else name[:-1]
                raise InputError(f"{name} needs one {thing} per vertex.")
            if is_districts and (labels.min() < FREE or labels.max() >= self.k):
                raise InputError(f"{name} names a district outside the {self.k} asked for.")
            self._set(name, np.maximum(labels, FREE) if (labels > FREE).any() else None)
        for band in self.bands:
            if band.weights.shape != shape:
                raise InputError(f"The band of {band.name} needs one weight per vertex.")

    def _check_staffing(self) -> None:
        if self.staffing is None:
            return
        name, staffing = mention("staffing"), tuple(self.staffing)
        if len(staffing) != self.k:
            raise InputError(
                f"{name} has {len(staffing)} numbers for {self.k} districts. Give one for each."
            )
        if not all(isinstance(cars, Integral) and cars >= 1 for cars in staffing):
            raise InputError(f"{name} must be whole numbers of at least 1.")
        self._set("staffing", staffing := tuple(map(int, staffing)))
        if max(self.instance.total_weight, 1) * self.scale * sum(staffing) > _MOST_PRODUCT:
            raise InputError(
                f"The numbers of {name} are too large or too varied to compare these weights "
                "exactly. Use smaller numbers in about the same proportions."
            )


@dataclass(frozen=True, eq=False)
class Part(Problem):
    """What is left of a problem without its locks, barriers and zones; or a piece of that.

    Its graph may be disconnected. `window` holds the loads that the whole problem tolerates.
    """

    window: tuple[int, int] = (0, 0)

    def tolerated_loads(self) -> tuple[int, int]:
        return self.window

    def _check_connected(self) -> None:
        pass


@dataclass(frozen=True, kw_only=True, eq=False)
class PartitionResult(Result):
    """A plan with what is proven about it.

    Attributes
    ----------
    labels
        The district of each vertex, from 0. None if no plan was found, which can happen only
        with locks, pins, groups, barriers or zones, or with a model that has no warm start.
    weights
        Each district's weight.
    within_tolerance
        Whether every open district is within the tolerance; None if none was asked for.
    breaches
        The tolerances and bands that the plan misses; with no plan, the rule that is in the way.
    zones
        Each district's zone, from 0: of those drawn, or else of those given.
    minutes_bound
        With drive times: mean minutes that no plan within the tolerance can beat.
    """

    ids: tuple[str, ...]
    labels: IntArray | None
    weights: tuple[int, ...] = ()
    cut_edges: int | None = None
    within_tolerance: bool | None = None
    breaches: tuple[Breach, ...] = ()
    zones: tuple[int, ...] | None = None
    minutes_bound: float | None = None

    @property
    def assignment(self) -> dict[str, int]:
        """The district of each vertex id, from 1."""
        if self.labels is None:
            return {}
        return dict(zip(self.ids, (self.labels + 1).tolist(), strict=True))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "within_tolerance": self.within_tolerance,
            "weights": list(self.weights),
            "cut_edges": self.cut_edges,
            "breaches": [breach.to_json() for breach in self.breaches],
            "assignment": self.assignment,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Attempt:
    """What one exact method found: its best plan, if any, and a proven bound, if any.

    A method that finishes returns a bound equal to its plan's value, or else `is_infeasible`:
    no plan keeps the rules.
    """

    labels: IntArray | None
    bound: int | None
    is_infeasible: bool = False
    nodes: int = 0
    cuts: dict[str, int] | None = None
