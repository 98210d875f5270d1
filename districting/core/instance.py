"""A graph with a whole, non-negative weight on each vertex."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.graph import Graph

# Totals stay exact in float64, and so in JSON readers, and k times a total fits in int64.
MAX_TOTAL_WEIGHT = 10**13


@dataclass(frozen=True, eq=False)
class Instance:
    """A weighted graph, ready to be split.

    Attributes
    ----------
    weights
        One whole number of at least zero per vertex.
    ids
        Each vertex's own name in the file or graph it came from; "0", "1", ... if left out.
    positions
        Shape (n, 2), for drawing only: longitude and latitude where the instance is a place.
    """

    graph: Graph
    weights: IntArray
    ids: tuple[str, ...] = ()
    positions: FloatArray | None = None
    name: str = "instance"

    def __post_init__(self) -> None:
        size = self.graph.num_vertices
        if size == 0:
            raise InputError("The graph has no vertices.")
        if not self.ids:
            object.__setattr__(self, "ids", tuple(map(str, range(size))))
        elif len(set(self.ids)) != size or len(self.ids) != size:
            raise InputError(f"The graph has {size} vertices, and each needs an id of its own.")
        object.__setattr__(self, "weights", self._checked_weights())
        if self.positions is not None:
            object.__setattr__(self, "positions", owned(self.positions, np.float64))

    @property
    def total_weight(self) -> int:
        return int(self.weights.sum())

    def district_weights(self, labels: IntArray, k: int) -> IntArray:
        """The weight of each of the districts 0 to k - 1."""
        return np.bincount(labels, weights=self.weights, minlength=k).astype(np.int64)

    def _checked_weights(self) -> IntArray:
        try:
            weights = np.asarray(self.weights, dtype=np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"Weights must be whole numbers: {error}.") from None
        if weights.shape != (len(self.ids),):
            raise InputError(f"There are {weights.size} weights for {len(self.ids)} vertices.")
        for faulty, fault, remedy in (
            (~np.isfinite(weights), "missing or infinite", "Give each vertex a number"),
            (weights < 0, "negative", "A weight is a workload: make it zero or more"),
            (weights != np.floor(weights), "fractional", "Scale all weights and round them"),
        ):
            if faulty.any():
                first = int(np.argmax(faulty))
                raise InputError(
                    f"{np.count_nonzero(faulty)} of the weights are {fault}, the first at vertex "
                    f"{self.ids[first]!r} ({weights[first]:g}). {remedy}."
                )
        if weights.sum() > MAX_TOTAL_WEIGHT:
            raise InputError(
                f"The weights add up to {weights.sum():.3g}, over the limit of "
                f"{MAX_TOTAL_WEIGHT:.0e}. Scale them down."
            )
        return weights.astype(np.int64)
