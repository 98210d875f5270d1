"""Many lines in flat arrays, so that all can be measured and cut at once."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Polylines:
    """Line i runs through ``xy[offsets[i]:offsets[i + 1]]``, which is two points or more."""

    xy: FloatArray
    offsets: IntArray

    @classmethod
    def from_geometries(cls, lines: np.ndarray) -> Polylines:
        return cls(shapely.get_coordinates(lines), _offsets(shapely.get_num_coordinates(lines)))

    @cached_property
    def distances(self) -> FloatArray:
        """Each point's distance along one tape laid over all the lines, 1 m between each two."""
        steps = np.hypot(*np.diff(self.xy, axis=0, prepend=self.xy[:1]).T)
        steps[self.offsets[:-1]] = 1.0
        return np.cumsum(steps)

    @cached_property
    def lengths(self) -> FloatArray:
        return self.distances[self.offsets[1:] - 1] - self.distances[self.offsets[:-1]]

    def tape_at(self, lines: IntArray, shares: FloatArray) -> FloatArray:
        """The tape's reading at a share (0 to 1) of the way along each of `lines`."""
        return self.distances[self.offsets[lines]] + shares * self.lengths[lines]

    def points_at(self, lines: IntArray, shares: FloatArray) -> FloatArray:
        """The point at a share (0 to 1) of the way along each of `lines`."""
        if not len(lines):
            return np.empty((0, 2))
        tape = self.tape_at(lines, shares)
        return np.column_stack([np.interp(tape, self.distances, axis) for axis in self.xy.T])

    def sampled(self, spacing: float) -> tuple[FloatArray, IntArray]:
        """Points at most `spacing` apart from just inside each line's ends, and their lines."""
        gaps = np.ceil(self.lengths / spacing).astype(np.int64).clip(1)
        lines, ranks = number_within(gaps + 1)
        inset = (1 / self.lengths.clip(4))[lines]
        return self.points_at(lines, inset + (1 - 2 * inset) * ranks / gaps[lines]), lines

    def take(self, lines: IntArray) -> Polylines:
        sizes = np.diff(self.offsets)[lines]
        rows, ranks = number_within(sizes)
        return Polylines(self.xy[self.offsets[lines][rows] + ranks], _offsets(sizes))

    def divided(self, counts: IntArray) -> Polylines:
        """Cut line i into ``counts[i]`` parts of equal length. The parts keep their order."""
        lines, ranks = number_within(counts - 1)
        shares = (ranks + 1) / counts[lines]
        before = np.searchsorted(self.distances, self.tape_at(lines, shares), side="right")
        before = before.clip(self.offsets[lines] + 1, self.offsets[lines + 1] - 1)
        # Each cut goes in twice, as the end of one part and the start of the next.
        places = np.repeat(before, 2)
        xy = np.insert(self.xy, places, np.repeat(self.points_at(lines, shares), 2, axis=0), axis=0)
        is_start = np.zeros(len(self.xy), dtype=bool)
        is_start[self.offsets[:-1]] = True
        is_start = np.insert(is_start, places, np.tile([False, True], len(lines)))
        return Polylines(xy, np.append(np.flatnonzero(is_start), len(xy)))

    def geometries(self) -> np.ndarray:
        if not len(self.xy):
            return np.empty(0, dtype=object)
        return shapely.linestrings(self.xy, indices=number_within(np.diff(self.offsets))[0])


def parts_of(shapes: Any) -> np.ndarray:
    """As `shapely.get_parts`, but shapes that are all single are not copied."""
    shapes = np.atleast_1d(np.asarray(shapes, dtype=object))
    kinds = shapely.get_type_id(shapes)
    is_single = (kinds >= 0) & (kinds < shapely.GeometryType.MULTIPOINT)
    return shapes if is_single.all() else shapely.get_parts(shapes)


def cross_product(first: FloatArray, second: FloatArray) -> FloatArray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def number_within(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For ``counts[i]`` items in each group i: every item's group, and its rank there from 0."""
    groups = np.repeat(np.arange(len(counts)), counts)
    return groups, np.arange(len(groups)) - _offsets(counts)[groups]


def _offsets(counts: IntArray) -> IntArray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
