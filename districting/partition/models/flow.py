"""The flow model F (4.1): k sources each feed one tree, whose vertices consume their weights."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.mip.cuts import Cut
from districting.mip.program import Size, Sums, each, grouped, summed
from districting.partition.models.forest import arc_ends, spanning_forest
from districting.partition.models.formulation import NO_COLUMNS, Formulation
from districting.partition.options import Objective
from districting.partition.problem import FREE


class FlowModel(Formulation):
    """Binaries choose each vertex's parent, or make it the root of a district."""

    @staticmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        return Size((3 * k + 2) * vertices + 6 * edges, 6 * k * vertices + 10 * edges)

    def _build(self) -> None:
        program, size, total = self.program, self.graph.num_vertices, int(self.weights.sum())
        self._tails, self._heads = arc_ends(self.graph)
        self._roots = program.add_binaries("root", size, self.k)
        self._arcs = program.add_binaries("y", len(self._tails))
        self._supplies = program.add_columns("supply", size, self.k, upper=total)
        self._flows = program.add_columns("f", len(self._tails), upper=total)
        self.plan_columns = np.concatenate([self._roots.ravel(), self._arcs])

        consumed = summed(self._supplies) + self._net_inflow(self._flows)
        program.require("consume", consumed, equal=self.weights)  # (4.2)
        program.require("arc", each(self._flows) - each(self._arcs) * total, at_most=0)  # (4.3)
        program.require("source", each(self._supplies) - each(self._roots) * total, at_most=0)
        program.require("one_root", summed(self._roots.T), equal=1)  # (4.4), no district empty
        parents = summed(self._roots) + grouped(self._heads, self._arcs, size)
        program.require("one_parent", parents, at_least=self._least_cover, at_most=1)  # (4.5)
        self._set_objective(summed(self._supplies.T))
        self._keep_pins()

    def _net_inflow(self, flows: IntArray) -> Sums:
        size = self.graph.num_vertices
        return grouped(self._heads, flows, size) - grouped(self._tails, flows, size)

    def _keep_pins(self) -> None:
        """Root a district at its first pin, which sends a unit along the tree to each other one."""
        program, pins = self.program, self.problem.pins
        self._first_pins: dict[int, int] = {}
        self._pin_flows: list[tuple[IntArray, IntArray]] = []
        if pins is None:
            return
        for district in np.unique(pins[pins != FREE]).tolist():
            demands = (pins == district).astype(np.int64)
            first, others = int(demands.argmax()), int(demands.sum()) - 1
            self._first_pins[district] = first
            program.require(f"pin{district}", each(self._roots[[first], district]), equal=1)
            if others:
                demands[first] = -others
                flows = program.add_columns(f"g{district}", len(self._arcs), upper=others)
                program.require(f"reach{district}", self._net_inflow(flows), equal=demands)
                program.require(
                    f"way{district}", each(flows) - each(self._arcs) * others, at_most=0
                )
                self._pin_flows.append((flows, demands))

    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        roots, districts = np.unique(labels, return_index=True)[1], np.arange(self.k)
        for district, first in self._first_pins.items():
            roots[district] = first
        forest = spanning_forest(self.graph, labels, roots)
        loads = forest.loads(self.weights)
        point[self._roots[roots, districts]] = point[self._arcs[forest.arcs]] = 1
        point[self._supplies[roots, districts]] = loads[roots]
        point[self._flows[forest.arcs]] = loads[forest.children]
        for flows, demands in self._pin_flows:
            point[flows[forest.arcs]] = forest.loads(demands)[forest.children]

    def read_labels(self, point: FloatArray) -> IntArray:
        size = self.graph.num_vertices
        roots, districts = np.nonzero(point[self._roots] > 0.5)
        is_chosen = point[self._arcs] > 0.5
        ancestors = np.arange(size)
        ancestors[self._heads[is_chosen]] = self._tails[is_chosen]
        for _ in range(size.bit_length()):
            ancestors = ancestors[ancestors]
        labels = np.full(size, FREE, dtype=np.int64)
        labels[roots] = districts
        return labels[ancestors]

    def sureness(self, point: FloatArray) -> FloatArray:
        return np.minimum(point[self._arcs].reshape(2, -1).sum(axis=0), 1)

    def exclude(self, labels: IntArray) -> list[Cut]:
        """Some arc must enter what no tree reaches; failing that, the districts must change."""
        tails, heads = labels[self._tails], labels[self._heads]
        if (labels == FREE).any():
            entering = self._arcs[(tails != FREE) & (heads == FREE)]
            needed = np.concatenate([entering, self._roots[labels == FREE].ravel()])
        elif not self.problem.is_uniform:
            other_roots = self._roots[labels[:, None] != np.arange(self.k)]
            needed = np.concatenate([self._arcs[tails != heads], other_roots])
        elif self.problem.objective is Objective.MAX_MIN and self.problem.pins is None:
            light = self.problem.instance.district_weights(labels, self.k).argmin()
            needed = self._arcs[(tails == light) != (heads == light)]
        else:
            needed = self._arcs[tails != heads]
        return [Cut.of_signs("exactness", NO_COLUMNS, needed, -1)]
