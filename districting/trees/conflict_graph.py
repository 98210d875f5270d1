"""A problem in the form that kernels read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from districting.core.arrays import FloatArray, IntArray, owned
from districting.trees.bits import Bits, pair_matrix


class Lists(NamedTuple):
    """Lists of numbers, end to end: list i is ``items[starts[i]:starts[i + 1]]``."""

    starts: IntArray
    items: IntArray

    @classmethod
    def grouped(cls, keys: IntArray, items: IntArray, num_lists: int) -> Lists:
        starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=num_lists))])
        # numpy sorts keys of up to 16 bits by radix, many times faster.
        order = np.argsort(keys.astype(np.min_scalar_type(num_lists)), kind="stable")
        return cls(starts, items[order])

    def owners(self) -> IntArray:
        """The list that each item is in."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def joined(self, other: Lists) -> Lists:
        starts = np.concatenate([self.starts, other.starts[1:] + len(self.items)])
        return Lists(starts, np.concatenate([self.items, other.items]))


class ConflictGraph(NamedTuple):
    """Edges with whole costs. An edge's rivals are the edges that it conflicts with.

    They are held twice: as `rivals` to loop over, and as `rival_bits` to look up.
    """

    num_vertices: int
    tails: IntArray
    heads: IntArray
    costs: FloatArray
    rivals: Lists
    rival_bits: Bits

    @classmethod
    def build(
        cls, num_vertices: int, edges: IntArray, costs: FloatArray, conflicts: IntArray
    ) -> ConflictGraph:
        return cls(
            num_vertices,
            owned(edges[:, 0], np.int64),
            owned(edges[:, 1], np.int64),
            owned(costs, np.float64),
            Lists.grouped(conflicts.ravel(), conflicts[:, ::-1].ravel(), len(edges)),
            pair_matrix(len(edges), conflicts),
        )

    def cost_spread(self) -> float:
        """By how much the costs of competing edges differ, whatever a few outliers cost."""
        cheap = np.sort(self.costs)[: 4 * self.num_vertices]
        low, high = np.quantile(cheap, [0.1, 0.75])
        return max(float(high - low) or float(np.std(self.costs)), 1.0)
