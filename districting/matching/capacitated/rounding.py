"""Complete a partial b-matching along cheap alternating trails.

A trail uses one edge more, the next less, and so on. Each vertex is reached once short and once
overfull, which misses a few trails through odd cycles: this finds answers and proves nothing.
"""

import heapq

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.matching.capacitated.columns import Columns

_SOURCES_AT_A_TIME = 200


def completed(
    columns: Columns, start: IntArray, prices: FloatArray, order: IntArray, budget: Budget
) -> IntArray | None:
    """Times for each column that meet the demands, if trails from the vertices in `order` do it.

    Using an edge more costs its price, and using it less the opposite; neither costs less than 0.
    """
    times, deficits = start.copy(), np.append(columns.deficits(start), 0)
    if deficits.min() < 0:
        return None
    ends = columns.edges.ends.ravel()
    slots = np.argsort(ends, kind="stable")
    offsets = np.searchsorted(ends[slots], np.arange(len(deficits) + 1))
    sources = order[deficits[order] > 0]
    for first in range(0, len(sources), _SOURCES_AT_A_TIME):
        some = sources[first : first + _SOURCES_AT_A_TIME]
        is_met = _fill(offsets, slots, ends, columns.limits, prices, times, deficits, some)
        if not is_met or budget.is_spent:
            return None
    return times


@kernel
def _fill(
    offsets: IntArray,
    slots: IntArray,
    ends: IntArray,
    limits: IntArray,
    prices: FloatArray,
    times: IntArray,
    deficits: IntArray,
    sources: IntArray,
) -> bool:
    """Meet the demand of each source by Dijkstra's algorithm, or say that one failed.

    State 2v is v while short, and 2v + 1 is v while overfull. Slot 2e + i is end i of edge e, and
    ``came_by[state]`` is the slot by which the trail left the vertex before.
    """
    size, outside = 2 * len(deficits), len(deficits) - 1
    distances, came_by = np.empty(size, np.float64), np.empty(size, np.int64)
    seen_in, search = np.zeros(size, np.int64), 0
    for source in sources:
        while deficits[source] > 0:
            search += 1
            distances[2 * source], came_by[2 * source], seen_in[2 * source] = 0.0, -1, search
            heap = [(0.0, 2 * source)]
            while True:
                if not heap:
                    return False
                distance, state = heapq.heappop(heap)
                vertex, step = state // 2, -1 if state % 2 else 1
                if vertex == outside or (step < 0 and deficits[vertex] > (vertex == source)):
                    break
                if distance > distances[state]:
                    continue
                for slot in slots[offsets[vertex] : offsets[vertex + 1]]:
                    edge, target = slot // 2, 2 * ends[slot ^ 1] + 1 - state % 2
                    further = distance + max(step * prices[edge], 0.0)
                    if seen_in[target] == search and further >= distances[target]:
                        continue
                    room = limits[edge] - times[edge] if step > 0 else times[edge]
                    if room == 1 and seen_in[target ^ 1] == search:
                        room -= _leaves_by(ends, came_by, state, slot ^ 1, state % 2)
                    if room > 0:
                        distances[target], came_by[target], seen_in[target] = further, slot, search
                        heapq.heappush(heap, (further, target))
            _augment(ends, came_by, limits, times, deficits, source, state)
    return True


@inner_kernel
def _leaves_by(ends: IntArray, came_by: IntArray, state: int, slot: int, parity: int) -> bool:
    """Whether the trail to `state` takes this slot out of a state of this parity."""
    while came_by[state] >= 0:
        if came_by[state] == slot and state % 2 != parity:
            return True
        state = 2 * ends[came_by[state]] + 1 - state % 2
    return False


@inner_kernel
def _augment(
    ends: IntArray,
    came_by: IntArray,
    limits: IntArray,
    times: IntArray,
    deficits: IntArray,
    source: int,
    last: int,
) -> None:
    """Move half of the trail's least room, since it may pass twice, and at least 1."""
    is_inside = last // 2 < len(deficits) - 1
    least = min(deficits[source], deficits[last // 2]) if is_inside else deficits[source]
    state = last
    while came_by[state] >= 0:
        edge = came_by[state] // 2
        least = min(least, limits[edge] - times[edge] if state % 2 else times[edge])
        state = 2 * ends[came_by[state]] + 1 - state % 2
    amount, state = max(least // 2, 1), last
    while came_by[state] >= 0:
        times[came_by[state] // 2] += amount if state % 2 else -amount
        state = 2 * ends[came_by[state]] + 1 - state % 2
    deficits[source] -= amount
    deficits[last // 2] -= amount * is_inside


def prepare() -> None:
    """Load or compile the kernel, so that a solve's clock need not count it."""
    none = np.empty(0, np.int64)
    _fill(none, none, none, none, np.empty(0), none, none, none)
