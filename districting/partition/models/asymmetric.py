"""The asymmetric flow model (4.2): a flow per district, from its first vertex, a unit a vertex."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.mip.program import Size, Sums, each, grouped, summed
from districting.partition.models.forest import arc_ends, spanning_forest
from districting.partition.models.membership import MembershipModel


class AsymmetricFlowModel(MembershipModel):
    """Here ``members[v, i]`` names the sum of the arcs of type i that enter v."""

    @staticmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        return Size(k * (8 * vertices + 6 * edges), k * (vertices**2 // 2 + 14 * edges))

    def _build(self) -> None:
        program, size, k = self.program, self.graph.num_vertices, self.k
        tails, heads = arc_ends(self.graph)
        self._add_members(must_cover=True)  # (4.8); (4.10), which (4.14) makes an equality
        self._roots = program.add_binaries("root", size, k)
        self._arcs = program.add_binaries("y", len(tails), k)
        self._supplies = program.add_columns("supply", size, k, upper=size)
        self._flows = program.add_columns("f", len(tails), k, upper=size)

        entering = each(self._roots) + self._at(heads, self._arcs)
        program.require("enter", entering - each(self.members), equal=0)
        program.require("one_root", summed(self._roots.T), at_most=1)  # (4.9)
        # (4.11), summed over the later vertices, of which at most one is the root.
        earlier, later = np.triu_indices(size, 1)
        later_roots = self._at(earlier, self._roots[later])
        program.require("first_is_root", each(self.members) + later_roots, at_most=1)
        program.require("arc", each(self._flows) - each(self._arcs) * size, at_most=0)  # (4.12)
        program.require("source", each(self._supplies) - each(self._roots) * size, at_most=0)
        kept = each(self._supplies) + self._at(heads, self._flows) - self._at(tails, self._flows)
        program.require("keep_type", kept, at_least=0)  # (4.13)
        consumed = grouped(kept.rows // k, kept.columns, size, kept.coefficients)
        program.require("consume", consumed, equal=1)  # (4.14)

    def _at(self, vertices: IntArray, columns: IntArray) -> Sums:
        """For each vertex and district, the sum of the rows of `columns` that lie at the vertex."""
        return grouped(vertices[:, None] * self.k + np.arange(self.k), columns, self.members.size)

    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        super()._write_plan(labels, point)
        forest = spanning_forest(self.graph, labels)
        loads = forest.loads(np.ones_like(labels))
        roots, arcs = (forest.roots, np.arange(self.k)), (forest.arcs, labels[forest.children])
        point[self._roots[roots]] = point[self._arcs[arcs]] = 1
        point[self._supplies[roots]] = loads[forest.roots]
        point[self._flows[arcs]] = loads[forest.children]
