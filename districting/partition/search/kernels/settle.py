"""Bring the districts of a region into their windows one by one, freezing each when it is there."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below, uniform
from districting.partition.search.kernels.anneal import sweep, typical_weight
from districting.partition.search.kernels.moves import add_up, list_border, miss
from districting.partition.search.kernels.sites import find_sites
from districting.partition.search.kernels.state import (
    BORDER_SIZE,
    MOST_SITE_VERTICES,
    WORK,
    ZERO,
    Districts,
    Region,
    Sites,
    Workspace,
)
from districting.partition.search.kernels.transfer import transfer

_ROUND_UP = 1 - 1e-9


@kernel
def settle(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    order: IntArray,
    edge: float,
    polishes: int,
    retries: int,
    heat: float,
    shake_moves: int,
    firmness: float,
) -> None:
    """Settle the districts in `order`; the last one takes what is left.

    Each gets `polishes` transfers. While these leave it outside its window, its border is shaken
    by at least `shake_moves` proposals at temperatures up to `heat`, and tried again, `retries`
    times at most. Leaving a band by a typical vertex costs `firmness` times `edge`.
    """
    add_up(region, plan)
    nearest = np.zeros(len(plan.labels), dtype=np.int64)
    windows = np.zeros((2, len(order)), dtype=np.int64)
    for district in range(len(order)):
        windows[0, district], windows[1, district] = plan.low[district, 0], plan.high[district, 0]
    for position in range(len(order) - 1):
        if space.halted[0]:
            break
        district = order[position]
        _set_windows(plan, windows, district)
        if polishes or miss(plan, district, ZERO):
            list_border(region, plan, space, district)
            _set_stiffness(region, plan, space, district, len(order) - position - 1, edge, firmness)
            _settle_one(
                region,
                plan,
                space,
                sites,
                district,
                nearest,
                edge,
                polishes,
                retries,
                heat,
                shake_moves,
            )
        plan.active[district] = False


@inner_kernel
def _set_windows(plan: Districts, windows: IntArray, district: int) -> None:
    """Leave the others a total that fits their windows, or failing that share the misfit."""
    short, over, shares = 0, 0, 0
    for other in range(len(plan.active)):
        if plan.active[other]:
            short += windows[0, other] - plan.totals[other, 0]
            over += plan.totals[other, 0] - windows[1, other]
            shares += windows[1, other] + 1
    spare, room = 0, 0
    for other in range(len(plan.active)):
        if plan.active[other]:
            share = (windows[1, other] + 1) / shares
            plan.low[other, 0] = windows[0, other] - int(max(short, 0) * share + _ROUND_UP)
            plan.high[other, 0] = windows[1, other] + int(max(over, 0) * share + _ROUND_UP)
            spare += plan.totals[other, 0] - plan.low[other, 0]
            room += plan.high[other, 0] - plan.totals[other, 0]
    low, high = plan.low[district, 0], plan.high[district, 0]
    plan.low[district, 0], plan.high[district, 0] = max(low, high - room), min(high, low + spare)


@inner_kernel
def _set_stiffness(
    region: Region,
    plan: Districts,
    space: Workspace,
    district: int,
    others: int,
    edge: float,
    firmness: float,
) -> None:
    """Hold the district's weight more firmly than its partners', and a last one's not at all."""
    for column in range(region.weights.shape[1]):
        stiffness = edge / typical_weight(region, space, column) ** 2
        for other in range(len(plan.active)):
            factor = 0.5 if other == district else 0.1 if others > 1 else 1e-9
            plan.stiffness[other, column] = stiffness * (firmness if column else factor)


@inner_kernel
def _settle_one(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    district: int,
    nearest: IntArray,
    edge: float,
    polishes: int,
    retries: int,
    heat: float,
    shake_moves: int,
) -> None:
    least_miss, shakes = -1, 0
    for attempt in range(polishes + retries + 200):
        before = miss(plan, district, ZERO)
        if space.halted[0] or (before == 0 and attempt >= polishes):
            break
        largest = 3 + below(space.stream, min(4 + shakes, MOST_SITE_VERTICES - 2))
        dearest = edge * (3 + shakes * shakes)
        count = find_sites(region, plan, space, sites, district, largest, dearest)
        transfer(region, plan, space, sites, count, district)
        after = miss(plan, district, ZERO)
        if after == 0 or after < before or attempt < polishes:
            continue
        if least_miss < 0 or after < least_miss:
            least_miss = after
            _copy(plan.labels, nearest, space)
        if shakes == retries:
            break
        shakes += 1
        for _ in range(max(4, shake_moves // (1 + space.counters[BORDER_SIZE]))):
            if miss(plan, district, ZERO):
                sweep(region, plan, space, edge * heat * (0.3 + 0.7 * shakes / retries), district)
    if 0 <= least_miss < miss(plan, district, ZERO):
        _copy(nearest, plan.labels, space)
        add_up(region, plan)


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
