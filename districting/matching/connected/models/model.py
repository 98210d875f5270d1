"""What the models share: a column per edge that may be matched, and one per vertex."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.separators import violated_separators
from districting.matching.connected.remainder import Remainder
from districting.mip.cuts import Cut
from districting.mip.program import Program, each, grouped, summed

# A cut must be violated by this much to be worth a row.
MARGIN = 1e-4
_FIRST_EDGES = 10


class Model:
    """The matchings of a remainder, connected or not. Subclasses add the connection.

    A vertex's column is short for the sum of its edges' columns. It changes no bound, and keeps
    the cuts sparse.

    Attributes
    ----------
    usable, matched
        The edges that may be matched, and their columns.
    covered
        Each vertex's column.
    tails, heads
        The ends of both arcs of every edge, in the graph's order of arcs.
    separates
        Whether the model has cuts for fractional points.
    """

    separates = True

    def __init__(self, remainder: Remainder) -> None:
        self.remainder, self.graph = remainder, remainder.graph
        size = self.graph.num_vertices
        self.tails = np.repeat(np.arange(size), np.diff(self.graph.offsets))
        self.heads = self.graph.neighbours
        self.usable = np.flatnonzero(np.isfinite(remainder.weights))
        self.ends = self.graph.edges[self.usable]
        self.program = program = Program(is_maximum=True)
        self.matched = program.add_binaries("matched", len(self.usable))
        self.covered = program.add_binaries("covered", size)
        program.objective = summed(self.matched, remainder.weights[self.usable])
        degrees = grouped(self.ends, self.matched[:, None], size)
        program.require("degree", degrees - each(self.covered), equal=0)  # (2) and (15)

    def first_columns(self) -> IntArray:
        """The columns that an LP starts with. Of the edges, each vertex's best gainful ones."""
        edges, weights = self.graph.edge_ids, self.remainder.weights
        ranked = edges[np.lexsort((-weights[edges], self.tails))]
        places = np.arange(len(edges)) - self.graph.offsets[self.tails]
        best = ranked[(places < _FIRST_EDGES) & (weights[ranked] > 0)]
        later = self.matched[~np.isin(self.usable, best)]
        return np.delete(np.arange(self.program.num_columns), later)

    def root_cuts(self, point: FloatArray) -> list[Cut]:
        """Cuts for a fractional point at the root; none only if the relaxation is solved."""
        return []

    def node_cuts(self, point: FloatArray) -> list[Cut]:
        """Cuts for a fractional point below the root."""
        return []

    def separator_cuts(self, covers: FloatArray) -> list[Cut]:
        """Minimal separator inequalities (16). Every disconnected matching violates one."""
        columns = self.covered
        return [
            Cut.of_signs("separator", columns[list(ends)], columns[vertices], 1)
            for ends, vertices in violated_separators(self.graph, covers, margin=MARGIN)
        ]

    def shares(self, point: FloatArray) -> FloatArray:
        """A point's value on each edge of the graph."""
        shares = np.zeros(self.graph.num_edges)
        shares[self.usable] = point[self.matched]
        return shares
