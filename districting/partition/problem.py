"""The question put to the partition solver, and its answer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from districting.core.arguments import choose
from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.instance import Instance
from districting.core.result import Result
from districting.partition.options import Compactness, Objective

FREE = -1


@dataclass(frozen=True, eq=False)
class Problem:
    """Split a connected instance into k connected districts, numbered 0 to k - 1.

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
        tolerance then refer to the other districts.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "objective", choose(Objective, self.objective))
        object.__setattr__(self, "compactness", choose(Compactness, self.compactness))
        object.__setattr__(self, "locked", frozenset(map(int, self.locked)))
        graph = self.instance.graph
        if not isinstance(self.k, Integral) or self.k < 1:
            raise InputError(f"k must be a whole number of at least 1, not {self.k!r}.")
        object.__setattr__(self, "k", int(self.k))
        if self.k > graph.num_vertices:
            raise InputError(
                f"k is {self.k}, but the graph has only {graph.num_vertices} vertices and each "
                "district needs one. Choose a smaller k."
            )
        if graph.num_pieces > 1:
            raise InputError(
                f"The graph is not connected: it falls into {graph.num_pieces} pieces, the largest "
                f"with {np.bincount(graph.pieces()).max()} of the {graph.num_vertices} vertices. "
                "Join the pieces with edges, or solve each by itself."
            )
        if not 0 <= self.tolerance <= 100:
            raise InputError(f"The tolerance is a percentage from 0 to 100, not {self.tolerance}.")
        self._check_lengths()
        self._check_labels("start")
        self._check_labels("pins")
        for district in self.locked:
            if self.pins is None or district == FREE or not (self.pins == district).any():
                raise InputError(f"District {district + 1} is locked, but has no vertices.")

    @property
    def open_districts(self) -> list[int]:
        """The districts that the objective counts: those not locked, or all if all are."""
        return [d for d in range(self.k) if d not in self.locked] or list(range(self.k))

    def value_of(self, labels: IntArray) -> int:
        """The objective's value for a plan."""
        weights = self.instance.district_weights(labels, self.k)[self.open_districts]
        return self.objective.value_of(int(weights.min()), int(weights.max()))

    def tolerated_weights(self) -> tuple[int, int]:
        """The least and the greatest district weight within the tolerance of the mean."""
        weights = self.instance.weights
        if self.pins is not None and len(self.locked) < self.k:
            weights = weights[~np.isin(self.pins, list(self.locked))]
        mean = Fraction(int(weights.sum()), len(self.open_districts))
        slack = mean * Fraction(str(self.tolerance)) / 100
        return math.ceil(mean - slack), math.floor(mean + slack)

    def _check_lengths(self) -> None:
        if self.edge_lengths is None:
            return
        lengths = owned(self.edge_lengths, np.float64)
        is_length = np.isfinite(lengths) & (lengths >= 0)
        if lengths.shape != (self.instance.graph.num_edges,) or not is_length.all():
            raise InputError("edge_lengths needs one finite length of at least zero per edge.")
        object.__setattr__(self, "edge_lengths", lengths)

    def _check_labels(self, name: str) -> None:
        if getattr(self, name) is None:
            return
        labels = owned(getattr(self, name), np.int64)
        if labels.shape != self.instance.weights.shape:
            raise InputError(f"{name} needs one district per vertex.")
        if labels.min() < FREE or labels.max() >= self.k:
            raise InputError(f"{name} names a district outside the {self.k} asked for.")
        object.__setattr__(self, name, labels if (labels != FREE).any() else None)


@dataclass(frozen=True, kw_only=True, eq=False)
class PartitionResult(Result):
    """A plan with what is proven about it.

    Attributes
    ----------
    labels
        The district of each vertex, from 0. None if no plan was found, which can happen only
        with pins or with a model that has no warm start.
    weights
        Each district's weight.
    within_tolerance
        Whether every open district is within the tolerance; None if none was asked for.
    """

    ids: tuple[str, ...]
    labels: IntArray | None
    weights: tuple[int, ...] = ()
    cut_edges: int | None = None
    within_tolerance: bool | None = None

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
            "assignment": self.assignment,
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Attempt:
    """What one exact method found: its best plan, if any, and a proven bound, if any.

    A method that finishes returns a bound equal to its plan's value, or else `is_infeasible`:
    no plan keeps the pins.
    """

    labels: IntArray | None
    bound: int | None
    is_infeasible: bool = False
    nodes: int = 0
    cuts: dict[str, int] | None = None
