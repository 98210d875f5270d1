"""Samer and Moura's exponential formulation, (14) to (19), in their order of separation."""

import numpy as np

from districting.core.arrays import FloatArray
from districting.matching.connected.models.model import MARGIN, Model
from districting.matching.connected.models.odd_sets import (
    exact_blossom_cuts,
    heuristic_blossom_cuts,
)
from districting.mip.cuts import Cut


class SeparatorModel(Model):
    """Only the degree rows are written out."""

    def root_cuts(self, point: FloatArray) -> list[Cut]:
        return self.node_cuts(point) or exact_blossom_cuts(self, point) or self.indegree_cuts(point)

    def node_cuts(self, point: FloatArray) -> list[Cut]:
        return self.separator_cuts(point[self.covered]) + heuristic_blossom_cuts(self, point)

    def indegree_cuts(self, point: FloatArray) -> list[Cut]:
        """The most violated row of (17), in which every edge points to its less covered end."""
        covers, (low, high) = point[self.covered], self.graph.edges.T
        heads = np.where(covers[low] >= covers[high], high, low)
        coefficients = 1.0 - np.bincount(heads, minlength=len(covers))
        cut = Cut("indegree", self.covered[coefficients != 0], coefficients[coefficients != 0], 1)
        return [cut] if cut.violation(point) > MARGIN else []
