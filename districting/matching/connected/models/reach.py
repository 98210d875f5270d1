"""Find the sets of vertices that too little flow can reach from the root."""

from collections.abc import Iterator

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.flow import Network, build_network, minimum_cut
from districting.core.kernel import inner_kernel, kernel


def starved_sets(
    arcs: tuple[IntArray, IntArray, FloatArray], supplies: FloatArray, needs: FloatArray
) -> Iterator[tuple[int, BoolArray]]:
    """Each target that gets less than it needs, with the smallest set around it that shows so.

    Parameters
    ----------
    arcs
        Tails, heads and capacities.
    supplies, needs
        For the first nodes. A target draws only on its own supply and those of earlier nodes.
    """
    tails, heads, capacities = arcs
    source = max(len(needs), int(tails.max(initial=0)) + 1, int(heads.max(initial=0)) + 1)
    fed = np.flatnonzero(supplies > 0)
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
