"""Street distances within districts, and the post from which each district's trips are shortest.

The regions here carry lengths as their strengths.
"""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.heap import pop, push
from districting.core.kernels.randomness import below, uniform
from districting.partition.search.kernels.state import EVERY, WORK, Region, Workspace

_FAR = 2**62
_SAMPLES = 6


@kernel
def distances_from(roads: Region, labels: IntArray, posts: IntArray, space: Workspace) -> IntArray:
    """The distance from each post (rows) to each vertex, by any street."""
    distances = np.zeros((len(posts), len(labels)), dtype=np.int64)
    heap = np.zeros((2, len(roads.heads) + 1), dtype=np.int64)
    for district in range(len(posts)):
        _spread(roads, labels, EVERY, posts[district], distances[district], heap, space)
    return distances


@kernel
def improve_posts(roads: Region, labels: IntArray, posts: IntArray, space: Workspace) -> FloatArray:
    """Move `posts` (-1 for none yet) to better ones, and return each district's weighted travel.

    Tried are today's post, the vertex nearest to a weighted sample, and a few steps from there.
    """
    size = len(labels)
    distances, sums = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    heap, travel = np.zeros((2, len(roads.heads) + 1), dtype=np.int64), np.zeros(len(posts))
    for district in range(len(posts)):
        travel[district] = np.inf
        trial = _central_vertex(roads, labels, district, distances, sums, heap, space)
        for step in range(5):
            if trial >= 0 and labels[trial] == district:
                cost = _spread(roads, labels, district, trial, distances, heap, space)
                if cost < travel[district]:
                    travel[district], sums[0] = cost, trial
            trial = posts[district] if step == 0 else _wander(roads, sums[0], step, space)
        posts[district] = sums[0]
    return travel


@inner_kernel
def _wander(roads: Region, vertex: int, steps: int, space: Workspace) -> int:
    for _ in range(steps):
        degree = roads.offsets[vertex + 1] - roads.offsets[vertex]
        if degree:
            vertex = roads.heads[roads.offsets[vertex] + below(space.stream, degree)]
    return vertex


@inner_kernel
def _central_vertex(
    roads: Region,
    labels: IntArray,
    district: int,
    distances: IntArray,
    sums: IntArray,
    heap: IntArray,
    space: Workspace,
) -> int:
    total, central = 0, -1
    for vertex in range(len(labels)):
        sums[vertex] = 0
        total += (roads.weights[vertex, 0] + 1) * (labels[vertex] == district)
    due = uniform(space.stream) * total / _SAMPLES
    for source in range(len(labels)):
        due -= (roads.weights[source, 0] + 1) * (labels[source] == district)
        while due < 0:
            due += total / _SAMPLES
            _spread(roads, labels, district, source, distances, heap, space)
            for vertex in range(len(labels)):
                sums[vertex] += distances[vertex] * (labels[vertex] == district)
    for vertex in range(len(labels)):
        if labels[vertex] == district and (central < 0 or sums[vertex] < sums[central]):
            central = vertex
    return central


@inner_kernel
def _spread(
    roads: Region,
    labels: IntArray,
    district: int,
    source: int,
    distances: IntArray,
    heap: IntArray,
    space: Workspace,
) -> float:
    """Dijkstra's algorithm within a district, or EVERY. Returns the sum of weight x distance."""
    for vertex in range(len(distances)):
        distances[vertex] = _FAR
    keys, items = heap[0], heap[1]
    distances[source], keys[0], items[0] = 0, 0, source
    waiting, travel = 1, 0.0
    while waiting:
        distance, tail = keys[0], items[0]
        waiting = pop(keys, items, waiting)
        if distance > distances[tail]:
            continue
        travel += float(distance) * roads.weights[tail, 0]
        space.counters[WORK] += 70
        for arc in range(roads.offsets[tail], roads.offsets[tail + 1]):
            head, further = roads.heads[arc], distance + roads.strengths[arc]
            if further < distances[head] and (district < 0 or labels[head] == district):
                distances[head] = further
                waiting = push(keys, items, waiting, further, head)
    return travel
