"""Make regions out of regions: a part of one, or a coarser one."""

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import shuffle, uniform
from districting.partition.search.kernels.state import WORK, Region, Workspace

# Vertices are shuffled within runs of this length, which keeps large graphs in the cache.
_RUN = 4096
# No planar graph has a higher mean degree.
_SPARSE_DEGREE = 6


@kernel
def contract(
    region: Region, images: IntArray, size: int, space: Workspace
) -> tuple[IntArray, IntArray, IntArray, IntArray, BoolArray, IntArray, IntArray, FloatArray]:
    """Map each vertex to its image below `size`, or leave it out where that is negative.

    Those left out share a district if they share an image, which matters to turns.
    Returns the fields of the resulting `Region`, up to its costs.
    """
    first, following = np.zeros(size, dtype=np.int64), np.zeros(len(images), dtype=np.int64)
    weights = np.zeros((size, region.weights.shape[1]), dtype=np.int64)
    pinned = np.zeros(size, dtype=np.bool_)
    costs = np.zeros((size, region.costs.shape[1]))
    arcs, rows = 0, 0
    for vertex in range(len(images)):
        image = images[vertex]
        if image >= 0:
            following[vertex], first[image] = first[image], vertex + 1
            for column in range(weights.shape[1]):
                weights[image, column] += region.weights[vertex, column]
            for district in range(costs.shape[1]):
                costs[image, district] += region.costs[vertex, district]
            pinned[image] |= region.pinned[vertex]
            arcs += region.offsets[vertex + 1] - region.offsets[vertex]
            rows += region.turn_offsets[vertex + 1] - region.turn_offsets[vertex]
    space.counters[WORK] += 20_000 + 2 * len(images) + 12 * arcs + 14 * rows
    offsets, place = np.zeros(size + 1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    heads, strengths = np.empty(arcs, dtype=np.int64), np.zeros(arcs, dtype=np.int64)
    turn_offsets, turns = np.zeros(size + 1, dtype=np.int64), np.empty((rows, 4), dtype=np.int64)
    end, kept = 0, 0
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
        vertex = first[image] - 1 if rows else -1
        while vertex >= 0:
            for row in range(region.turn_offsets[vertex], region.turn_offsets[vertex + 1]):
                across, tail, head = _map_turn(region.turns, row, vertex, images)
                if tail >= 0:
                    turns[kept, 0], turns[kept, 1], turns[kept, 2] = across, tail, head
                    turns[kept, 3] = region.turns[row, 3]
                    kept += 1
                elif across >= 0:
                    strengths[place[across] - 1] += region.turns[row, 3]
            vertex = following[vertex] - 1
        offsets[image + 1], turn_offsets[image + 1] = end, kept
    return offsets, heads[:end], strengths[:end], weights, pinned, turn_offsets, turns[:kept], costs


@inner_kernel
def _map_turn(turns: IntArray, row: int, vertex: int, images: IntArray) -> tuple[int, int, int]:
    """What one of a vertex's turns becomes at its image: (u, x, y) if still a turn.

    It is (u, -1, -1) if only the edge to u decides, and (-1, -1, -1) if the image has no say in it
    or takes it from another of its vertices.
    """
    own, across = images[vertex], images[turns[row, 0]]
    tail, head = images[turns[row, 1]], images[turns[row, 2]]
    is_repeat = (tail == own and turns[row, 1] < vertex) or (head == own and turns[row, 2] < vertex)
    if across == own or tail == head or is_repeat:
        return -1, -1, -1
    other = head if tail == own else tail if head == own else -1
    if across < 0:
        return other, -1, -1
    if tail < 0 or head < 0 or other == across:
        return across, -1, -1
    return across, tail, head


@kernel
def match(
    region: Region, parts: IntArray, heaviest: int, crowding: float, space: Workspace
) -> tuple[IntArray, int]:
    """Cluster neighbours that are strongly tied, lie in one of the `parts` and are light together.

    A vertex pairs with a free neighbour, or joins a cluster if that appeals more although its
    appeal is multiplied by `crowding`. So it is not driven across a main road for want of a mate.
    Returns the number of each vertex's cluster, and how many there are.
    """
    size = len(parts)
    order, leaders = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    ties, weights = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    members = np.zeros(size, dtype=np.int64)
    for vertex in range(size):
        order[vertex], leaders[vertex] = vertex, vertex
        weights[vertex], members[vertex] = region.weights[vertex, 0], 1
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            ties[vertex] += region.strengths[arc]
    for first in range(0, size, _RUN):
        shuffle(space.stream, order, first, min(first + _RUN, size))
    for position in range(size):
        vertex = order[position]
        if members[vertex] > 1:
            continue
        chosen, best = vertex, 0.0
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head = region.heads[arc]
            leader = leaders[head]
            if parts[head] == parts[vertex] and weights[vertex] + weights[leader] <= heaviest:
                strength = float(region.strengths[arc])
                appeal = strength * strength / ties[head] * (2.0 + uniform(space.stream))
                if members[leader] > 1:
                    appeal *= crowding / (members[leader] - 1)
                if appeal > best:
                    chosen, best = leader, appeal
        if chosen != vertex:
            leaders[vertex], members[vertex] = chosen, 0
            weights[chosen] += weights[vertex]
            members[chosen] += 1
    count = 0
    for vertex in range(size):
        order[vertex] = count
        count += members[vertex] > 0
    for vertex in range(size):
        leaders[vertex] = order[leaders[vertex]]
    space.counters[WORK] += 20 * len(region.heads)
    return leaders, count


def coarser(region: Region, images: IntArray, size: int, space: Workspace) -> Region:
    """The region in which all vertices with the same image are one."""
    return Region(*contract(region, images, size, space), region.turn_gain)


def part(region: Region, vertices: IntArray, labels: IntArray, space: Workspace) -> Region:
    """The region on the vertices of some of a plan's districts."""
    images = ~labels
    images[vertices] = np.arange(len(vertices))
    return coarser(region, images, len(vertices), space)


def typical_edge(region: Region) -> float:
    """The mean strength of an edge; more in a dense graph, where a move cuts many at once."""
    arcs = min(len(region.strengths), _SPARSE_DEGREE * len(region.weights))
    return (1.0 + int(region.strengths.sum())) / (1 + arcs)


@kernel
def count_cut(region: Region, labels: IntArray) -> int:
    """The strength of the edges between districts, and the cost of their turns."""
    total, turns = 0, region.turns
    for vertex in range(len(labels)):
        own, is_inside = labels[vertex], True
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head = region.heads[arc]
            if labels[head] != own:
                total, is_inside = total + region.strengths[arc] * (vertex < head), False
        if is_inside:
            continue
        for row in range(region.turn_offsets[vertex], region.turn_offsets[vertex + 1]):
            across, tail, head = turns[row, 0], turns[row, 1], turns[row, 2]
            if labels[across] != own and labels[tail] != labels[head]:
                total += turns[row, 3] * (vertex <= min(across, tail, head))
    return total
