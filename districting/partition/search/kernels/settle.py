"""Bring the districts of a region into the window one by one, freezing each when it is there."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below, uniform
from districting.partition.search.kernels.anneal import sweep, typical_edge, typical_weight
from districting.partition.search.kernels.moves import count_loads, list_border
from districting.partition.search.kernels.sites import find_sites
from districting.partition.search.kernels.state import (
    MOST_SITE_VERTICES,
    WORK,
    Districts,
    Region,
    Sites,
    Workspace,
)
from districting.partition.search.kernels.transfer import transfer


@kernel
def settle(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    order: IntArray,
    low: int,
    high: int,
    polishes: int,
    retries: int,
    heat: float,
) -> None:
    """Settle the districts in `order`; the last one takes what is left.

    Each gets `polishes` transfers. While these leave it outside its window, its border is shaken
    at temperatures up to `heat` and tried again, `retries` times at most.
    """
    count_loads(region, plan)
    nearest = np.empty(len(plan.labels), dtype=np.int64)
    edge, remaining = typical_edge(region), 0
    for load in plan.loads:
        remaining += load
    for position in range(len(order) - 1):
        if space.halted[0]:
            break
        district, others = order[position], len(order) - position - 1
        list_border(region, plan, space, district)
        stiffness = edge / typical_weight(region, space) ** 2
        _set_windows(plan, district, remaining, others, low, high, stiffness)
        _settle_one(region, plan, space, sites, district, nearest, polishes, retries, heat, edge)
        plan.active[district] = False
        remaining -= plan.loads[district]


@inner_kernel
def _set_windows(
    plan: Districts,
    district: int,
    remaining: int,
    others: int,
    low: int,
    high: int,
    stiffness: float,
) -> None:
    """Leave the others a total that fits the window, or failing that an even share."""
    low, high = min(low, remaining // (others + 1)), max(high, -(-remaining // (others + 1)))
    for other in range(len(plan.loads)):
        plan.low[other], plan.high[other], plan.prices[other] = low, high, 0.0
        plan.stiffness[other] = (0.1 if others > 1 else 1e-9) * stiffness
    plan.low[district] = max(low, remaining - others * high)
    plan.high[district] = min(high, remaining - others * low)
    plan.stiffness[district] = 0.5 * stiffness


@inner_kernel
def _miss(plan: Districts, district: int) -> int:
    load = plan.loads[district]
    return max(plan.low[district] - load, load - plan.high[district], 0)


@inner_kernel
def _settle_one(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    district: int,
    nearest: IntArray,
    polishes: int,
    retries: int,
    heat: float,
    edge: float,
) -> None:
    least_miss, shakes = -1, 0
    for attempt in range(polishes + retries + 200):
        before = _miss(plan, district)
        if space.halted[0] or (before == 0 and attempt >= polishes):
            break
        largest = 3 + below(space.stream, min(4 + shakes, MOST_SITE_VERTICES - 2))
        count = find_sites(region, plan, space, sites, district, largest, edge * (3 + shakes**2))
        transfer(region, plan, space, sites, count, district)
        miss = _miss(plan, district)
        if miss == 0 or miss < before or attempt < polishes:
            continue
        if least_miss < 0 or miss < least_miss:
            least_miss = miss
            _copy(plan.labels, nearest, space)
        if shakes == retries:
            break
        shakes += 1
        for _ in range(4):
            sweep(region, plan, space, edge * heat * (0.3 + 0.7 * shakes / retries), district)
    if 0 <= least_miss < _miss(plan, district):
        _copy(nearest, plan.labels, space)
        count_loads(region, plan)


@inner_kernel
def _copy(source: IntArray, target: IntArray, space: Workspace) -> None:
    for position in range(len(source)):
        target[position] = source[position]
    space.counters[WORK] += len(source) // 2


@kernel
def settling_order(region: Region, labels: IntArray, k: int, space: Workspace) -> IntArray:
    """Order the districts so that each has a long border with those that come after it.

    Districts of many vertices come last, since their fine weights can absorb any remainder.
    The order is grown backwards from one of them, so the unsettled ones always hang together.
    """
    sizes, contact = np.zeros(k, dtype=np.int64), np.zeros(k, dtype=np.int64)
    first, following = np.zeros(k, dtype=np.int64), np.zeros(len(labels), dtype=np.int64)
    order = np.zeros(k, dtype=np.int64)
    for vertex in range(len(labels)):
        following[vertex], first[labels[vertex]] = first[labels[vertex]], vertex
        sizes[labels[vertex]] += 1
    for position in range(k - 1, -1, -1):
        if space.halted[0]:
            break
        chosen, best = 0, -1.0
        for district in range(k):
            appeal = (contact[district] + 1e-9) * sizes[district] * (0.2 + uniform(space.stream))
            if sizes[district] and appeal > best:
                chosen, best = district, appeal
        vertex = first[chosen]
        for _ in range(sizes[chosen]):
            for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
                contact[labels[region.heads[arc]]] += 1
            vertex = following[vertex]
        order[position], sizes[chosen] = chosen, 0
    space.counters[WORK] += 8 * len(labels) + 3 * k * k
    return order
