"""Move a vertex to a neighbouring district, with the branch that hangs on it."""

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel
from districting.core.kernels.disjoint_sets import find_leader
from districting.partition.search.kernels.state import (
    BORDER_SIZE,
    MOST_VISITS,
    STAMP,
    WORK,
    Districts,
    Region,
    Workspace,
)


@inner_kernel
def find_branch(region: Region, labels: IntArray, space: Workspace, vertex: int) -> int:
    """List in `space.branch` the vertex and all that its leaving would cut off from its district.

    Returns their number, or 0 if they cannot leave. One search starts from each neighbour in the
    district. Searches that meet become one, a search that runs dry has found a part of the
    branch, and the last one left is the district that stays.
    """
    stamps, sources, queue = space.stamps, space.sources, space.queue
    parents, waiting = space.parents, space.waiting
    space.counters[STAMP] += 1
    stamp, district = space.counters[STAMP], labels[vertex]
    end = 0
    for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
        head = region.heads[arc]
        if labels[head] == district:
            stamps[head], sources[head], queue[end] = stamp, end, head
            parents[end], waiting[end] = end, 1
            end += 1
    if end == 0 or region.pinned[vertex]:
        return 0
    searches, position, has_branch = end, 0, False
    while searches > 1 and position < MOST_VISITS:
        tail = queue[position]
        position += 1
        search = find_leader(parents, sources[tail])
        for arc in range(region.offsets[tail], region.offsets[tail + 1]):
            head = region.heads[arc]
            if labels[head] != district or head == vertex:
                continue
            if stamps[head] != stamp:
                stamps[head], sources[head], queue[end] = stamp, search, head
                waiting[search] += 1
                end += 1
            elif sources[head] != search:
                other = find_leader(parents, sources[head])
                if other != search:
                    parents[other] = search
                    waiting[search] += waiting[other]
                    searches -= 1
        waiting[search] -= 1
        if waiting[search] == 0 and searches > 1:
            waiting[search], has_branch = -1, True
            searches -= 1
    space.counters[WORK] += 30 + position * (10 + 6 * len(region.heads) // len(labels))
    if searches > 1:
        return 0
    space.branch[0] = vertex
    return _list_dry_searches(region, space, position) if has_branch else 1


@inner_kernel
def _list_dry_searches(region: Region, space: Workspace, visited: int) -> int:
    size = 1
    for position in range(visited):
        vertex = space.queue[position]
        if space.waiting[find_leader(space.parents, space.sources[vertex])] < 0:
            if region.pinned[vertex]:
                return 0
            space.branch[size] = vertex
            size += 1
    return size


@inner_kernel
def add_to_border(space: Workspace, vertex: int) -> None:
    """List a vertex that may have a move. Those that turn out to have none are dropped later."""
    if not space.on_border[vertex]:
        space.on_border[vertex] = True
        space.border[space.counters[BORDER_SIZE]] = vertex
        space.counters[BORDER_SIZE] += 1


@inner_kernel
def list_border(region: Region, plan: Districts, space: Workspace, focus: int) -> None:
    """List the ends of the edges between active districts: all, or those of a `focus` >= 0."""
    for position in range(space.counters[BORDER_SIZE]):
        space.on_border[space.border[position]] = False
    space.counters[BORDER_SIZE] = 0
    labels = plan.labels
    for vertex in range(len(labels)):
        district = labels[vertex]
        if district == focus or (focus < 0 and plan.active[district]):
            for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
                head = region.heads[arc]
                if labels[head] != district and plan.active[labels[head]]:
                    add_to_border(space, vertex)
                    add_to_border(space, head)
    space.counters[WORK] += len(labels) * (8 if focus < 0 else 2)


@inner_kernel
def move(region: Region, plan: Districts, space: Workspace, vertex: int, target: int) -> None:
    """Put a vertex in another district. Keeping districts connected is the caller's task."""
    for column in range(region.weights.shape[1]):
        plan.totals[plan.labels[vertex], column] -= region.weights[vertex, column]
        plan.totals[target, column] += region.weights[vertex, column]
    plan.labels[vertex] = target
    add_to_border(space, vertex)
    for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
        if plan.labels[region.heads[arc]] != target:
            add_to_border(space, region.heads[arc])


@inner_kernel
def add_up(region: Region, plan: Districts) -> None:
    """Set the districts' totals from their labels."""
    for column in range(region.weights.shape[1]):
        for district in range(len(plan.totals)):
            plan.totals[district, column] = 0
        for vertex in range(len(plan.labels)):
            plan.totals[plan.labels[vertex], column] += region.weights[vertex, column]


@inner_kernel
def miss(plan: Districts, district: int, column: int) -> int:
    """How far one of a district's totals lies outside its window."""
    total = plan.totals[district, column]
    return max(plan.low[district, column] - total, total - plan.high[district, column], 0)


@inner_kernel
def relabel(region: Region, labels: IntArray, space: Workspace, vertex: int, target: int) -> int:
    """Change a vertex's label and nothing else. Returns what that adds to the cost of turns."""
    source, turns, change = labels[vertex], region.turns, 0
    first, end = region.turn_offsets[vertex], region.turn_offsets[vertex + 1]
    for row in range(first, end):
        across, tail, head = labels[turns[row, 0]], labels[turns[row, 1]], labels[turns[row, 2]]
        was_paid = (across != source) & (tail != head)
        tail = target if turns[row, 1] == vertex else tail
        head = target if turns[row, 2] == vertex else head
        change += turns[row, 3] * (int((across != target) & (tail != head)) - int(was_paid))
    labels[vertex] = target
    space.counters[WORK] += 6 * (end - first)
    return change
