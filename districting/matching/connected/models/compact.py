"""Samer and Moura's flow formulation, (1) to (11)."""

import numpy as np

from districting.core.arrays import IntArray
from districting.matching.connected.models.model import Model
from districting.matching.connected.remainder import Remainder
from districting.mip.program import each, grouped, summed


class CompactModel(Model):
    """A source feeds one covered vertex, and open arcs carry a unit to each of the others."""

    separates = False

    def __init__(self, remainder: Remainder) -> None:
        super().__init__(remainder)
        program, size, num_arcs = self.program, self.graph.num_vertices, len(self.heads)
        is_open = program.add_binaries("open", num_arcs + size)
        flow = program.add_columns("flow", num_arcs + size, upper=size)
        # The source's arcs follow the graph's own.
        inner, fed = slice(num_arcs), slice(num_arcs, None)
        heads, covered = np.append(self.heads, np.arange(size)), each(self.covered)
        program.require("entered", grouped(heads, is_open, size) - covered, equal=0)  # (3)
        program.require("one_root", summed(is_open[fed]), at_most=1)  # (4)
        leaving = each(is_open[inner]) - each(self.covered[self.tails])
        program.require("left_if_entered", leaving, at_most=0)  # (5)
        program.require("capacity", each(flow) - each(is_open) * size, at_most=0)  # (6)
        program.require("supply", summed(flow[fed]) - summed(self.matched, 2), equal=0)  # (7)
        kept = grouped(heads, flow, size) - grouped(self.tails, flow[inner], size)
        program.require("balance", kept - covered, equal=0)  # (8)

    def first_columns(self) -> IntArray:
        return np.arange(self.program.num_columns)
