"""The cut model C (5.1) and its Z version (5.4.2): connectivity by rows added when violated."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import kernel
from districting.core.kernels.separators import flood
from districting.mip.cuts import Cut, select_cuts
from districting.mip.program import Size, summed
from districting.partition.models.cross import Faces, cross_cuts, plane_faces
from districting.partition.models.membership import MembershipModel

_LEAST_VIOLATION = 1e-3
_MAX_COSINE = 0.3
_KEPT_PATH_ROWS = 512


class CutModel(MembershipModel):
    """Only the binaries of membership; `options` says which cuts and fixings support them."""

    @staticmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        return Size((k + 1) * vertices, 7 * k * vertices // 2)

    def _build(self) -> None:
        options = self.options
        self._add_members(must_cover=False)
        self.separates = options.fractional_cuts or options.cross_cuts
        self.settings = replace(
            self.settings, cover_cuts=options.cover_cuts, rounds=2, root_rounds=10
        )
        self.propagates = options.propagation
        self._lightest_paths = lru_cache(_KEPT_PATH_ROWS)(self._find_lightest_paths)
        if self.is_ordered:
            self._capacities = self.weights.sum() // np.arange(self.k, 0, -1)
            self.program.require(
                "capacity",  # (5.5)
                summed(self.members.T[:-1], self.weights),
                at_most=self._capacities[:-1],
                is_knapsack=options.cover_cuts,
            )

    def enforce(self, point: FloatArray, labels: IntArray) -> list[Cut]:
        cuts = super().enforce(point, labels)
        return cuts + self._cross_cuts(point) if cuts else cuts

    def separate(self, point: FloatArray) -> list[Cut]:
        cuts = self._cross_cuts(point)
        if self.options.fractional_cuts:
            cuts += self._connectivity_cuts(point[self.members], _LEAST_VIOLATION)
        return select_cuts(cuts, point, _MAX_COSINE)

    def propagate(self, lower: FloatArray, upper: FloatArray) -> IntArray:
        """A district cannot have what its fixed vertices cannot reach (5.3.2)."""
        is_fixed, is_open = lower[self.members] > 0.5, upper[self.members] > 0.5
        return self.members[
            _out_of_reach(self.graph.offsets, self.graph.neighbours, is_fixed, is_open)
        ]

    @cached_property
    def _faces(self) -> Faces:
        return plane_faces(self.graph)

    def _cross_cuts(self, point: FloatArray) -> list[Cut]:
        if not self.options.cross_cuts:
            return []
        return cross_cuts(self._faces, self.members, point, _LEAST_VIOLATION)

    def _lift(self, district: int, ends: tuple[int, int], separator: IntArray) -> IntArray:
        """(5.6): leave out the vertices whose lightest paths to both ends overfill the district."""
        if not (self.is_ordered and self.options.lifting) or district == self.k - 1:
            return separator
        one, other = (self._lightest_paths(end)[separator] for end in ends)
        return separator[one + other - self.weights[separator] <= self._capacities[district]]

    def _find_lightest_paths(self, source: int) -> FloatArray:
        """The least weight of a path from `source` to each vertex, both ends counted."""
        steps = self.graph.matrix()
        steps.data = self.weights[steps.indices].astype(np.float64)
        return dijkstra(steps, indices=source) + self.weights[source]


@kernel
def _out_of_reach(
    offsets: IntArray, neighbours: IntArray, is_fixed: BoolArray, is_open: BoolArray
) -> BoolArray:
    """For each vertex and district: open, but cut off from the district's first fixed vertex."""
    size, k = is_fixed.shape
    is_lost, is_closed = np.empty((size, k), np.bool_), np.empty(size, np.bool_)
    queue = np.empty(size, np.int64)
    for district in range(k):
        anchor = -1
        for vertex in range(size):
            is_closed[vertex] = not is_open[vertex, district]
            if anchor < 0 and is_fixed[vertex, district]:
                anchor = vertex
        if anchor >= 0:
            flood(offsets, neighbours, anchor, is_closed, queue)
        for vertex in range(size):
            is_lost[vertex, district] = anchor >= 0 and not is_closed[vertex]
    return is_lost
