"""The two earlier models (3.3), against which the others are measured."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.mip.program import Size, each, grouped, summed
from districting.partition.models.forest import arc_ends, spanning_forest
from districting.partition.models.membership import MembershipModel


class MaticModel(MembershipModel):
    """Matić's model for two districts: two trees, and a signed flow along their edges.

    His x is the column of the heavier district. His y and z are the two columns of `_edges` and
    of `_roots`.
    """

    @staticmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        return Size(11 * vertices + 7 * edges, 22 * vertices + 16 * edges)

    def _build(self) -> None:
        program, size = self.program, self.graph.num_vertices
        tails, heads = self.graph.edges.T
        self._add_members(must_cover=True)  # (3.11)
        self._roots = program.add_binaries("root", size, 2)
        self._edges = program.add_binaries("y", len(tails), 2)
        self._supplies = program.add_columns("supply", size, lower=-size, upper=size)
        self._flows = program.add_columns("f", len(tails), lower=-size, upper=size)

        ends = each(self.members[tails]) + each(self.members[heads])
        program.require("inside", each(self._edges) * 2 - ends, at_most=0)  # (3.12), (3.13)
        program.require("root_inside", each(self._roots) - each(self.members), at_most=0)  # (3.14)
        flows = each(np.concatenate([self._supplies, self._flows]))
        capacities = summed(np.concatenate([self._roots, self._edges])) * size
        program.require("forward", flows - capacities, at_most=0)  # (3.16)
        program.require("backward", flows + capacities, at_least=0)  # (3.17)
        passing = grouped(heads, self._flows, size) - grouped(tails, self._flows, size)
        program.require("consume", each(self._supplies) + passing, equal=1)  # (3.18)
        program.require("supply_all", summed(self._supplies), equal=size)  # (3.19)
        program.require("forest", summed(self._edges.ravel()), equal=size - 2)  # (3.20)
        program.require("two_roots", summed(self._roots.ravel()), equal=2)  # (3.21)

    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        super()._write_plan(labels, point)
        forest = spanning_forest(self.graph, labels)
        loads = forest.loads(np.ones_like(labels))
        is_reversed, edges = np.divmod(forest.arcs, self.graph.num_edges)
        point[self._roots[forest.roots, np.arange(2)]] = 1
        point[self._edges[edges, labels[forest.children]]] = 1
        point[self._supplies[forest.roots]] = loads[forest.roots]
        point[self._flows[edges]] = loads[forest.children] * (1 - 2 * is_reversed)


class ZhouModel(MembershipModel):
    """The model of Zhou et al.: one flow, which may use any arc that lies within a district."""

    @staticmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        return Size(
            4 * (k + 1) * vertices + (8 * k + 4) * edges, k * (vertices**2 // 2 + 20 * edges)
        )

    def _build(self) -> None:
        program, size, k = self.program, self.graph.num_vertices, self.k
        tails, heads = arc_ends(self.graph)
        self._add_members(must_cover=True)  # (3.25), (3.26)
        self._roots = program.add_binaries("root", size, k)
        self._arcs = program.add_binaries("y", len(tails), k)
        self._supplies = program.add_columns("supply", size, upper=size)
        self._flows = program.add_columns("f", len(tails), upper=size)

        roots, arcs = each(self._roots), each(self._arcs)
        program.require("root_inside", roots - each(self.members), at_most=0)  # (3.27)
        later, earlier = np.tril_indices(size)
        so_far = grouped(later[:, None] * k + np.arange(k), self.members[earlier], size * k)
        program.require("first_is_root", roots * size + so_far, at_most=size + 1)  # (3.28)
        program.require("supply_all", summed(self._supplies), equal=size)  # (3.29)
        passing = grouped(heads, self._flows, size) - grouped(tails, self._flows, size)
        supplies = each(self._supplies)
        program.require("consume", supplies + passing, equal=1)  # (3.30)
        program.require("source", supplies - summed(self._roots) * size, at_most=0)  # (3.31)
        program.require("arc", each(self._flows) - summed(self._arcs) * size, at_most=0)  # (3.32)
        at_tail, at_head = each(self.members[tails]), each(self.members[heads])
        program.require("tail_inside", arcs - at_tail, at_most=0)  # (3.33)
        program.require("head_inside", arcs - at_head, at_most=0)  # (3.34)
        program.require("both_inside", arcs - at_tail - at_head, at_least=-1)  # (3.35)

    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        super()._write_plan(labels, point)
        forest = spanning_forest(self.graph, labels)
        loads = forest.loads(np.ones_like(labels))
        tails, heads = arc_ends(self.graph)
        point[self._roots[forest.roots, np.arange(self.k)]] = 1
        point[self._arcs] = point[self.members[tails]] * point[self.members[heads]]
        point[self._supplies[forest.roots]] = loads[forest.roots]
        point[self._flows[forest.arcs]] = loads[forest.children]
