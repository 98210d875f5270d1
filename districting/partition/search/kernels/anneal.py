"""Simulated annealing on border moves: a cheap border, with totals held softly in their windows.

A stiff penalty on imbalance would forbid every move of a heavy vertex. So the penalty is soft,
and each district has a price for weight, and one for each band, that rises or falls until its
total is right on average.
"""

import math

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.randomness import below, uniform
from districting.partition.search.kernels.moves import (
    add_up,
    find_branch,
    list_border,
    miss,
    move,
    relabel,
)
from districting.partition.search.kernels.state import (
    BORDER_SIZE,
    EVERY,
    ONE,
    WORK,
    ZERO,
    Districts,
    Region,
    Workspace,
)


@kernel
def anneal(
    region: Region,
    plan: Districts,
    space: Workspace,
    edge: float,
    sweeps: int,
    hot: float,
    cold: float,
    softness: float,
    learning: float,
) -> None:
    """Sweep the border `sweeps` times while cooling from `hot` to `cold`.

    Temperatures are multiples of `edge`, the cost of a typical move. A total `softness` typical
    vertices out of its window costs as much. `learning` is the share of its error by which a price
    moves in a sweep.
    """
    add_up(region, plan)
    list_border(region, plan, space, EVERY)
    for column in range(region.weights.shape[1]):
        stiffness = edge / (softness * typical_weight(region, space, column)) ** 2
        for district in range(len(plan.totals)):
            plan.stiffness[district, column] = stiffness
    tightening = 1.0
    for step in range(sweeps):
        if space.halted[0]:
            break
        progress, before = (step + 1) / sweeps, tightening
        # The penalty grows sevenfold over the last fifth, which leaves less to be settled.
        tightening = 1.0 + 30.0 * max(0.0, progress - 0.8)
        for district in range(len(plan.totals)):
            for column in range(region.weights.shape[1]):
                plan.stiffness[district, column] *= tightening / before
                excess = _excess(plan, district, column, 0.0)
                rise = 2 * plan.stiffness[district, column] * excess - plan.prices[district, column]
                plan.prices[district, column] += learning * rise / tightening
        sweep(region, plan, space, edge * (hot + (cold - hot) * progress), EVERY)


@inner_kernel
def typical_weight(region: Region, space: Workspace, column: int) -> float:
    """The root mean square of the weights along the listed border, and at least 1."""
    squares = 0.0
    for position in range(space.counters[BORDER_SIZE]):
        weight = float(region.weights[space.border[position], column])
        squares += weight * weight
    return 1.0 + math.sqrt(squares / (1 + space.counters[BORDER_SIZE]))


@inner_kernel
def _excess(plan: Districts, district: int, column: int, change: float) -> float:
    shift = 0.5 * plan.prices[district, column] / plan.stiffness[district, column]
    total = plan.totals[district, column] + shift + change
    low, high = float(plan.low[district, column]), float(plan.high[district, column])
    return total - min(max(total, low), high)


@inner_kernel
def balance_cost(plan: Districts, district: int, column: int, change: float) -> float:
    """What adding `change` to one of a district's totals adds to the penalty."""
    before, after = _excess(plan, district, column, 0.0), _excess(plan, district, column, change)
    return plan.stiffness[district, column] * (after * after - before * before)


@inner_kernel
def sweep(
    region: Region, plan: Districts, space: Workspace, temperature: float, focus: int
) -> None:
    """Propose as many moves as the border has vertices.

    With a `focus` >= 0 they are moves to and from that district, and end once it is in its window.
    """
    labels, counters = plan.labels, space.counters
    proposals = counters[BORDER_SIZE]
    each = 20 + 10 * region.weights.shape[1] + 8 * len(region.heads) // len(labels)
    counters[WORK] += 100 + proposals * each
    for _ in range(proposals):
        if counters[BORDER_SIZE] == 0:
            return
        position = below(space.stream, counters[BORDER_SIZE])
        vertex = space.border[position]
        target = _pick_target(region, plan, space, vertex, focus)
        if target < 0:
            counters[BORDER_SIZE] -= 1
            space.border[position] = space.border[counters[BORDER_SIZE]]
            space.on_border[vertex] = False
            continue
        allowance = -temperature * math.log(uniform(space.stream))
        # Most moves fail on the part of the branch that is known without a search.
        known = _list_dead_ends(region, labels, space, vertex)
        if _branch_cost(region, plan, space, known, target, allowance) > allowance:
            continue
        size = find_branch(region, labels, space, vertex)
        if size == 0:
            continue
        if (
            size + known > 2
            and _branch_cost(region, plan, space, size, target, allowance) > allowance
        ):
            continue
        for member in range(size):
            move(region, plan, space, space.branch[member], target)
        if focus >= 0 and miss(plan, focus, ZERO) == 0:
            return


@inner_kernel
def _list_dead_ends(region: Region, labels: IntArray, space: Workspace, vertex: int) -> int:
    """List in `space.branch` the vertex, and those of its district that have no other neighbour."""
    space.branch[0], size = vertex, ONE
    for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
        head = region.heads[arc]
        if region.offsets[head + 1] - region.offsets[head] == 1 and labels[head] == labels[vertex]:
            space.branch[size] = head
            size += 1
    return size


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
    region: Region, plan: Districts, space: Workspace, size: int, target: int, limit: float
) -> float:
    """The cost of moving the first `size` vertices of `space.branch`, if it may be within `limit`.

    Only the first has edges to the part of its district that stays. Its edges into the branch
    are added from its side and taken back from the other.
    """
    labels, root, cut, cost = plan.labels, space.branch[0], 0, 0.0
    source = labels[root]
    for member in range(size):
        vertex = space.branch[member]
        if region.costs.shape[1]:
            cost += region.costs[vertex, target] - region.costs[vertex, source]
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head = region.heads[arc]
            inside = (labels[head] == source) & (member == 0)
            healed = (labels[head] == target) | (head == root)
            cut += region.strengths[arc] * (int(inside) - int(healed))
    for column in range(region.weights.shape[1]):
        moved = 0.0
        for member in range(size):
            moved += region.weights[space.branch[member], column]
        cost += balance_cost(plan, source, column, -moved)
        cost += balance_cost(plan, target, column, moved)
    if len(region.turns) and cut + cost - region.turn_gain <= limit:
        for member in range(size):
            cut += relabel(region, labels, space, space.branch[member], target)
        for member in range(size):
            labels[space.branch[member]] = source
    return cut + cost
