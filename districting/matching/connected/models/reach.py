"""Find the sets of vertices that too little flow can reach from the root."""

from collections.abc import Iterator

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.flow import Network, build_network, minimum_cut

# Tails, heads and capacities.
ArcList = tuple[IntArray, IntArray, FloatArray]


def starved_sets(
    arcs: ArcList, supplies: FloatArray, needs: FloatArray
) -> Iterator[tuple[int, BoolArray]]:
    """Each target that gets less than it needs, with the smallest set around it that shows so.

    The first nodes have supplies and needs. A target draws on no supply of a later node.
    """
    tails, heads, capacities = arcs
    source, fed = _count_nodes(arcs, supplies), np.flatnonzero(supplies > 0)
    # Flows run backwards from the target, whose side of the cut is then the smallest.
    network = build_network(
        source + 1, np.append(fed, heads), np.append(np.full(len(fed), source), tails)
    )
    capacities = np.append(np.zeros(len(fed)), capacities)
    assured, target = np.zeros(source + 1), -1
    while True:
        target, side = _next_starved(network, capacities, fed, supplies, needs, assured, target + 1)
        if target < 0:
            return
        yield target, side[: len(needs)]


def fed_side(arcs: ArcList, supplies: FloatArray, target: int) -> BoolArray:
    """The fewest nodes on the root's side of a minimum cut before the target."""
    tails, heads, capacities = arcs
    source, fed = _count_nodes(arcs, supplies), np.flatnonzero(supplies[: target + 1] > 0)
    network = build_network(
        source + 1, np.append(np.full(len(fed), source), tails), np.append(fed, heads)
    )
    return minimum_cut(network, np.append(supplies[fed], capacities), source, target, 2.0)[1][:-1]


def _count_nodes(arcs: ArcList, supplies: FloatArray) -> int:
    return max(len(supplies), int(arcs[0].max(initial=0)) + 1, int(arcs[1].max(initial=0)) + 1)


@kernel
def _next_starved(
    network: Network,
    capacities: FloatArray,
    fed: IntArray,
    supplies: FloatArray,
    needs: FloatArray,
    assured: FloatArray,
    first: int,
) -> tuple[int, BoolArray]:
    """`assured` is the flow that a node is known to get, or that a cut already demands for it."""
    source, queue = len(assured) - 1, np.empty(len(assured), np.int64)
    for target in range(first, len(needs)):
        need = needs[target]
        if need <= assured[target]:
            continue
        for arc in range(len(fed)):
            capacities[arc] = supplies[fed[arc]] if fed[arc] <= target else 0.0
        flow, side = minimum_cut(network, capacities, target, source, need)
        if flow >= need:
            _assure(network, capacities, target, need, assured, queue)
            continue
        for node in range(source):
            if side[node] and assured[node] < need:
                assured[node] = need
        return target, side
    return -1, np.empty(0, np.bool_)


@inner_kernel
def _assure(
    network: Network,
    capacities: FloatArray,
    start: int,
    flow: float,
    assured: FloatArray,
    queue: IntArray,
) -> None:
    """What reaches a node also reaches all that lies beyond it along wide enough arcs."""
    assured[start], queue[0] = flow, start
    done, queued = 0, 1
    while done < queued:
        slot = network.first[queue[done]]
        done += 1
        while slot >= 0:
            head = network.heads[slot]
            if slot % 2 and capacities[slot // 2] >= flow and assured[head] < flow:
                assured[head], queue[queued] = flow, head
                queued += 1
            slot = network.following[slot]


@kernel
def leaving_arcs(offsets: IntArray, neighbours: IntArray, members: IntArray) -> IntArray:
    """The arcs from these vertices to all others."""
    is_member, found = np.zeros(len(offsets), np.bool_), np.empty(len(neighbours), np.int64)
    for vertex in members:
        is_member[vertex] = True
    count = 0
    for vertex in members:
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            if not is_member[neighbours[arc]]:
                found[count] = arc
                count += 1
    return found[:count]
