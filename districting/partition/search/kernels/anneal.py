"""Simulated annealing on border moves: a short border, with loads held softly in their windows.

A stiff penalty on imbalance would forbid every move of a heavy vertex. So the penalty is soft,
and each district's price of weight rises or falls until its load is right on average.
"""

import math

from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below, uniform
from districting.partition.search.kernels.moves import count_loads, find_branch, list_border, move
from districting.partition.search.kernels.state import (
    BORDER_SIZE,
    EVERY,
    ONE,
    WORK,
    Districts,
    Region,
    Workspace,
)

_SPARSE_DEGREE = 6


@kernel
def anneal(
    region: Region,
    plan: Districts,
    space: Workspace,
    sweeps: int,
    hot: float,
    cold: float,
    softness: float,
    learning: float,
) -> None:
    """Sweep the border `sweeps` times while cooling from `hot` to `cold`.

    Temperatures are in typical edges. A load `softness` typical vertices out of its window costs
    one such edge. `learning` is the share of its error by which a price moves in a sweep.
    """
    count_loads(region, plan)
    list_border(region, plan, space, EVERY)
    edge, vertex = typical_edge(region), typical_weight(region, space)
    stiffness = edge / (softness * vertex) ** 2
    for step in range(sweeps):
        if space.halted[0]:
            break
        progress = (step + 1) / sweeps
        tightening = 1.0 + 30.0 * max(0.0, progress - 0.8)
        for district in range(len(plan.loads)):
            plan.stiffness[district] = stiffness * tightening
            wanted = 2.0 * plan.stiffness[district] * _excess(plan, district, 0.0)
            plan.prices[district] += learning * (wanted - plan.prices[district]) / tightening
        temperature = edge * (hot + (cold - hot) * progress)
        sweep(region, plan, space, temperature, EVERY)


@inner_kernel
def typical_edge(region: Region) -> float:
    """The mean strength of an edge; more in a dense graph, where a move cuts many at once."""
    total = 1.0
    for strength in region.strengths:
        total += strength
    return total / (1 + min(len(region.strengths), _SPARSE_DEGREE * len(region.weights)))


@inner_kernel
def typical_weight(region: Region, space: Workspace) -> float:
    """The root mean square of the weights along the listed border, and at least 1."""
    squares = 0.0
    for position in range(space.counters[BORDER_SIZE]):
        squares += float(region.weights[space.border[position]]) ** 2
    return 1.0 + math.sqrt(squares / (1 + space.counters[BORDER_SIZE]))


@inner_kernel
def _excess(plan: Districts, district: int, change: float) -> float:
    load = plan.loads[district] + change + 0.5 * plan.prices[district] / plan.stiffness[district]
    return load - min(max(load, float(plan.low[district])), float(plan.high[district]))


@inner_kernel
def balance_cost(plan: Districts, district: int, change: float) -> float:
    """What adding `change` to a district's load adds to the penalty."""
    before, after = _excess(plan, district, 0.0), _excess(plan, district, change)
    return plan.stiffness[district] * (after * after - before * before)


@inner_kernel
def sweep(
    region: Region, plan: Districts, space: Workspace, temperature: float, focus: int
) -> None:
    """Propose as many moves as the border has vertices: any, or to and from a `focus` >= 0."""
    labels, counters = plan.labels, space.counters
    proposals = counters[BORDER_SIZE]
    counters[WORK] += 100 + proposals * (30 + 8 * len(region.heads) // len(labels))
    for _ in range(proposals):
        if counters[BORDER_SIZE] == 0:
            return
        position = below(space.stream, counters[BORDER_SIZE])
        vertex = space.border[position]
        source = labels[vertex]
        target = _pick_target(region, plan, space, vertex, focus)
        if target < 0:
            counters[BORDER_SIZE] -= 1
            space.border[position] = space.border[counters[BORDER_SIZE]]
            space.on_border[vertex] = False
            continue
        allowance = -temperature * math.log(uniform(space.stream))
        space.branch[0] = vertex
        if _branch_cost(region, plan, space, ONE, source, target) > allowance:
            continue
        size = find_branch(region, labels, space, vertex)
        if size > 1 and _branch_cost(region, plan, space, size, source, target) > allowance:
            continue
        for member in range(size):
            move(region, plan, space, space.branch[member], target)


@inner_kernel
def _pick_target(region: Region, plan: Districts, space: Workspace, vertex: int, focus: int) -> int:
    """A random district that the vertex may join, or -1."""
    source, target = plan.labels[vertex], -1
    if not plan.active[source]:
        return -1
    for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
        other = plan.labels[region.heads[arc]]
        if other in (source, target) or not plan.active[other]:
            continue
        concerns_focus = focus < 0 or source == focus or other == focus
        if concerns_focus and (target < 0 or uniform(space.stream) < 0.5):
            target = other
    return target


@inner_kernel
def _branch_cost(
    region: Region, plan: Districts, space: Workspace, size: int, source: int, target: int
) -> float:
    """The cost of moving the first `size` vertices of `space.branch`.

    Only the first has edges to the part of its district that stays. Its edges into the branch
    are added from its side and taken back from the other.
    """
    root, cut, weight, cost = space.branch[0], 0, 0, 0.0
    for member in range(size):
        vertex = space.branch[member]
        weight += region.weights[vertex]
        if region.costs.shape[1]:
            cost += region.costs[vertex, target] - region.costs[vertex, source]
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head = region.heads[arc]
            inside = plan.labels[head] == source and member == 0
            healed = plan.labels[head] == target or head == root
            cut += region.strengths[arc] * (int(inside) - int(healed))
    moved = float(weight)
    return cut + cost + balance_cost(plan, source, -moved) + balance_cost(plan, target, moved)
