"""Turn what a model's point says of the districts into a plan."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import kernel
from districting.core.kernels.separators import flood
from districting.partition.problem import FREE, Problem


def complete_plan(problem: Problem, labels: IntArray) -> IntArray | None:
    """Keep each district's heaviest piece, and attach all else to a neighbouring district.

    Labels may be `FREE`, as for zero-weight vertices that no flow reaches. Returns None if a
    district is empty or the plan breaks a pin or a band.
    """
    graph, plan = problem.instance.graph, labels.copy()
    if not _regrow(graph.offsets, graph.neighbours, problem.instance.weights, plan, problem.k):
        return None
    if problem.pins is not None and ((problem.pins != FREE) & (problem.pins != plan)).any():
        return None
    return plan if problem.keeps_bands(plan) else None


@kernel
def _regrow(
    offsets: IntArray, neighbours: IntArray, weights: IntArray, labels: IntArray, k: int
) -> bool:
    size = len(labels)
    queue, kept = np.empty(size, np.int64), np.empty(size, np.int64)
    is_closed = np.empty(size, np.bool_)
    queued = 0
    for district in range(k):
        for vertex in range(size):
            is_closed[vertex] = labels[vertex] != district
        first, heaviest = queued, -1
        for vertex in range(size):
            if is_closed[vertex]:
                continue
            count, weight = flood(offsets, neighbours, vertex, is_closed, queue), 0
            for place in range(count):
                weight += weights[queue[place]]
                labels[queue[place]] = FREE
            if weight > heaviest:
                heaviest, queued = weight, first + count
                for place in range(count):
                    kept[first + place] = queue[place]
        if heaviest < 0:
            return False
        for place in range(first, queued):
            labels[kept[place]] = district
    for place in range(size):
        vertex = kept[place]
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            if labels[neighbours[arc]] == FREE:
                labels[neighbours[arc]], kept[queued] = labels[vertex], neighbours[arc]
                queued += 1
    return True
