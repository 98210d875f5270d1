"""The vertices that may be posts, with their minutes to every vertex."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.partition.problem import FREE, Problem

# A table of minutes takes about 0.3 s of routing for each million entries. Up to 2,000 vertices it
# is complete, and beyond that it holds a sample, of at least ten posts a district.
FULL_TABLE, _LARGEST_TABLE, _FEWEST_POSTS = 4_000_000, 12_000_000, 10
# How many of its pins, and of the posts near its last one, a district tries: both judgements.
_MOST_PINS, _NEAR_POSTS = 20, 12


@dataclass(frozen=True, eq=False)
class Posts:
    """`minutes` has a row for each of the `vertices`; `rows` gives it for a vertex, or -1.

    Any other measure of a trip, such as its length, may stand in for minutes.
    """

    vertices: IntArray
    rows: IntArray
    is_pinned: BoolArray
    minutes: NDArray[np.float32]
    weights: NDArray[np.float32]

    @classmethod
    def of(
        cls,
        problem: Problem,
        measure: Callable[[IntArray], FloatArray],
        count: int,
        generator: np.random.Generator,
    ) -> Posts | None:
        """The pins and a sample by weight of `count` vertices; None if that would be too large."""
        weights = problem.instance.weights
        size = len(weights)
        count = min(size, max(count, _FEWEST_POSTS * problem.k))
        if count * size > _LARGEST_TABLE:
            return None
        # The root leaves quiet districts, which are the largest, their share of the sample.
        odds = np.sqrt(weights + 0.1 * weights.mean() + 1e-9)
        chosen = [generator.choice(size, count, replace=False, p=odds / odds.sum())]
        pins = np.full(size, FREE) if problem.pins is None else problem.pins
        for district in np.unique(pins[pins != FREE]):
            chosen.append(generator.permutation(np.flatnonzero(pins == district))[:_MOST_PINS])
        vertices = np.unique(np.concatenate(chosen))
        minutes = np.ascontiguousarray(measure(vertices), dtype=np.float32)
        rows = np.full(size, -1, dtype=np.int64)
        rows[vertices] = np.arange(len(vertices))
        return cls(vertices, rows, pins[vertices] != FREE, minutes, weights.astype(np.float32))

    def best(self, members: IntArray, near: int) -> tuple[int, float]:
        """The row of a district's best post, and its sum of weight times minutes.

        The post is one of the district's pins, or else one of its `members`; close to the post in
        row `near`, unless that is -1. A district that the sample has missed gets one elsewhere.
        """
        rows = self.rows[members]
        rows = rows[rows >= 0]
        if self.is_pinned[rows].any():
            rows = rows[self.is_pinned[rows]]
        elif not len(rows):
            rows = np.arange(len(self.vertices))
        if near >= 0 and len(rows) > _NEAR_POSTS:
            away = self.minutes[near].take(self.vertices[rows])
            rows = rows[np.argsort(away, kind="stable")[:_NEAR_POSTS]]
        minutes = self.minutes.take(rows[:, None] * len(self.rows) + members)
        sums = np.einsum("ij,j->i", minutes, self.weights[members])
        best = sums.argmin()
        return int(rows[best]), float(sums[best])

    def typical_trip(self, k: int) -> float:
        """About the mean minutes in a good plan: from a post to the nearest k-th of the weight."""
        minutes = self.minutes[:: 1 + len(self.minutes) // 50]
        order = np.argsort(minutes, axis=1, kind="stable")
        weights = self.weights[order].astype(np.float64)
        served = np.clip(self.weights.sum() / k - (weights.cumsum(axis=1) - weights), 0, weights)
        total = float((served * np.take_along_axis(minutes, order, axis=1)).sum())
        return total / max(float(served.sum()), 1.0) or float(self.minutes.mean()) or 1.0
