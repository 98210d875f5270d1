"""Make regions out of regions: a part of one, or a coarser one."""

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.core.kernels.compiler import kernel
from districting.core.kernels.randomness import shuffle, uniform
from districting.partition.search.kernels.state import WORK, Region, Workspace

# Vertices are shuffled within runs of this length, which keeps large graphs in the cache.
_RUN = 4096


@kernel
def contract(
    region: Region, images: IntArray, size: int, space: Workspace
) -> tuple[IntArray, IntArray, IntArray, IntArray, BoolArray]:
    """Map each vertex to its image below `size`, or drop it where that is -1.

    Returns the fields of the resulting `Region`, but for its costs.
    """
    first, following = np.zeros(size, dtype=np.int64), np.zeros(len(images), dtype=np.int64)
    weights, pinned = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.bool_)
    arcs = 0
    for vertex in range(len(images)):
        image = images[vertex]
        if image >= 0:
            following[vertex], first[image] = first[image], vertex + 1
            weights[image] += region.weights[vertex]
            pinned[image] |= region.pinned[vertex]
            arcs += region.offsets[vertex + 1] - region.offsets[vertex]
    offsets, place = np.zeros(size + 1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    heads, strengths = np.zeros(arcs, dtype=np.int64), np.zeros(arcs, dtype=np.int64)
    end = 0
    for image in range(size):
        vertex = first[image] - 1
        while vertex >= 0:
            for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
                head = images[region.heads[arc]]
                if head < 0 or head == image:
                    continue
                if place[head] <= offsets[image]:
                    heads[end] = head
                    end += 1
                    place[head] = end
                strengths[place[head] - 1] += region.strengths[arc]
            vertex = following[vertex] - 1
        offsets[image + 1] = end
    space.counters[WORK] += 20_000 + 2 * len(images) + 12 * arcs
    return offsets, heads[:end], strengths[:end], weights, pinned


@kernel
def match(
    region: Region, fences: IntArray, heaviest: int, space: Workspace
) -> tuple[IntArray, int]:
    """Pair neighbours that are strongly tied, share a value of `fences` and are light together.

    Returns the number of each vertex's pair, and how many there are; a lone vertex is a pair.
    """
    size = len(fences)
    order, mates = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    ties = np.zeros(size, dtype=np.int64)
    for vertex in range(size):
        order[vertex], mates[vertex] = vertex, vertex
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            ties[vertex] += region.strengths[arc]
    for first in range(0, size, _RUN):
        shuffle(space.stream, order, first, min(first + _RUN, size))
    for position in range(size):
        vertex = order[position]
        if mates[vertex] != vertex:
            continue
        mate, best = vertex, 0.0
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head = region.heads[arc]
            is_free = mates[head] == head and fences[head] == fences[vertex]
            if is_free and region.weights[vertex] + region.weights[head] <= heaviest:
                appeal = region.strengths[arc] ** 2 / ties[head] * (2.0 + uniform(space.stream))
                if appeal > best:
                    mate, best = head, appeal
        mates[vertex], mates[mate] = mate, vertex
    count = 0
    for vertex in range(size):
        if mates[vertex] >= vertex:
            order[vertex] = order[mates[vertex]] = count
            count += 1
    space.counters[WORK] += 12 * len(region.heads)
    return order, count


def coarser(region: Region, images: IntArray, size: int, space: Workspace) -> Region:
    """The region in which all vertices with the same image are one."""
    costs = np.zeros((size, region.costs.shape[1]))
    for district in range(costs.shape[1]):
        costs[:, district] = np.bincount(images, region.costs[:, district], size)
    return Region(*contract(region, images, size, space), costs)


def part(region: Region, vertices: IntArray, space: Workspace) -> Region:
    """The region on some of the vertices, with no costs."""
    images = np.full(len(region.weights), -1, dtype=np.int64)
    images[vertices] = np.arange(len(vertices))
    return Region(*contract(region, images, len(vertices), space), np.zeros((len(vertices), 0)))


@kernel
def count_cut(region: Region, labels: IntArray) -> int:
    """The strength of the edges between districts."""
    total = 0
    for vertex in range(len(labels)):
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            total += region.strengths[arc] * (labels[region.heads[arc]] != labels[vertex])
    return total // 2
