"""The inner loop of the Gaussian weights: each incident's shares of the vertices near it."""

import math

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import kernel

_MOST_CELLS = 1_000_000


class Shares:
    """The `sums` of what each vertex (rows) has received from each of `count` groups.

    The vertices are sorted into square cells, so that all within `radius` of a point lie in nine.
    """

    def __init__(self, vertices: FloatArray, radius: float, decay: float, count: int) -> None:
        self.sums = np.zeros((len(vertices), count))
        self._lost = np.zeros(self.sums.shape, dtype=np.float32)
        self._rule, self._low = (radius * radius, decay), vertices.min(axis=0)
        spans = vertices.max(axis=0) - self._low
        self._side = max(radius, float(spans.max()) / math.sqrt(_MOST_CELLS))
        # Two empty cells all round spare the kernel its tests for the edge.
        self._shape = (spans // self._side).astype(np.int64) + 5
        cells = self._cells(vertices)
        numbers = np.argsort(cells, kind="stable")
        starts = np.append(0, np.bincount(cells, minlength=self._shape.prod()).cumsum())
        self._grid = vertices[numbers], numbers, starts, int(self._shape[1])

    def add(self, points: FloatArray, severity: FloatArray, groups: IntArray) -> IntArray:
        """Share out these incidents, and give the nearest vertex in reach of each, or -1."""
        nearest, size = np.full(len(points), -1, dtype=np.int64), len(self.sums)
        incidents = points, self._cells(points), severity, groups.astype(np.int64)
        scratch = np.empty(size, dtype=np.int64), np.empty(size)
        _share(self._grid, incidents, self._rule, scratch, self.sums, self._lost, nearest)
        return nearest

    def _cells(self, xy: FloatArray) -> IntArray:
        cells = (np.nan_to_num((xy - self._low) / self._side) + 2).clip(1, self._shape - 2)
        return cells[:, 0].astype(np.int64) * self._shape[1] + cells[:, 1].astype(np.int64)


@kernel
def _share(
    grid: tuple[FloatArray, IntArray, IntArray, int],
    incidents: tuple[FloatArray, IntArray, FloatArray, IntArray],
    rule: tuple[float, float],
    scratch: tuple[IntArray, FloatArray],
    sums: FloatArray,
    lost: NDArray[np.float32],
    nearest: IntArray,
) -> None:
    xy, numbers, starts, height = grid
    points, cells, severity, groups = incidents
    (reach, decay), (near, density) = rule, scratch
    for row in range(len(points)):
        count, least = 0, np.inf
        for column in range(-1, 2):
            cell = cells[row] + column * height
            for place in range(starts[cell - 1], starts[cell + 2]):
                east, north = xy[place, 0] - points[row, 0], xy[place, 1] - points[row, 1]
                squared = east * east + north * north
                if squared <= reach:
                    near[count], density[count] = numbers[place], squared
                    count += 1
                    if squared < least or (squared == least and numbers[place] < nearest[row]):
                        least, nearest[row] = squared, numbers[place]
        total = 0.0
        for position in range(count):
            density[position] = math.exp(decay * (density[position] - least))
            total += density[position]
        for position in range(count):
            # Kahan's summation, or many equal shares would drift past a whole number.
            vertex, group = near[position], groups[row]
            share = density[position] * (severity[row] / total) + lost[vertex, group]
            before = sums[vertex, group]
            sums[vertex, group] = before + share
            lost[vertex, group] = share - (sums[vertex, group] - before)
