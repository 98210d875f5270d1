"""Maximum flows and minimum cuts, by Dinic's algorithm."""

from typing import NamedTuple

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel

# Capacities come from LP solutions, so a residual this small is rounding and not room.
_NO_ROOM = 1e-9


class Network(NamedTuple):
    """A digraph in linked lists. Arc a of the input is slot 2a, and its reverse is slot 2a + 1.

    The slots out of a node are ``first[node]``, ``following[first[node]]`` and so on, up to -1.
    """

    first: IntArray
    following: IntArray
    heads: IntArray


@kernel
def build_network(num_nodes: int, tails: IntArray, heads: IntArray) -> Network:
    """The network with an arc from each tail to its head. An undirected edge needs two arcs."""
    network = Network(
        np.empty(num_nodes, np.int64),
        np.empty(2 * len(tails), np.int64),
        np.empty(2 * len(tails), np.int64),
    )
    for node in range(num_nodes):
        network.first[node] = -1
    for slot in range(2 * len(tails)):
        tail, head = tails[slot // 2], heads[slot // 2]
        if slot % 2:
            tail, head = head, tail
        network.heads[slot] = head
        network.following[slot] = network.first[tail]
        network.first[tail] = slot
    return network


@kernel
def minimum_cut(
    network: Network, capacities: FloatArray, source: int, sink: int, enough: float
) -> tuple[float, BoolArray]:
    """The maximum flow's value, and the smallest source side of a minimum cut.

    The work ends as soon as the flow reaches `enough`; the side then means nothing.
    """
    size = len(network.first)
    room = np.empty(len(network.heads), np.float64)
    for arc in range(len(capacities)):
        room[2 * arc], room[2 * arc + 1] = capacities[arc], 0.0
    levels = np.empty(size, np.int64)
    current, trail = np.empty(size, np.int64), np.empty(size, np.int64)
    value = 0.0
    while value < enough:
        _number_levels(network, room, source, levels, trail)
        if levels[sink] < 0:
            break
        value += _push_blocking_flow(network, room, source, sink, levels, current, trail)
    side = np.empty(size, np.bool_)
    for node in range(size):
        side[node] = levels[node] >= 0
    return value, side


@inner_kernel
def _number_levels(
    network: Network, room: FloatArray, source: int, levels: IntArray, queue: IntArray
) -> None:
    """Each node's distance from the source along slots with room, or -1."""
    for node in range(len(levels)):
        levels[node] = -1
    levels[source], queue[0] = 0, source
    done, queued = 0, 1
    while done < queued:
        node = queue[done]
        done += 1
        slot = network.first[node]
        while slot >= 0:
            head = network.heads[slot]
            if room[slot] > _NO_ROOM and levels[head] < 0:
                levels[head], queue[queued] = levels[node] + 1, head
                queued += 1
            slot = network.following[slot]


@inner_kernel
def _push_blocking_flow(
    network: Network,
    room: FloatArray,
    source: int,
    sink: int,
    levels: IntArray,
    current: IntArray,
    trail: IntArray,
) -> float:
    """Fill every shortest path. ``trail[:depth]`` holds the slots from the source to `node`."""
    for node in range(len(current)):
        current[node] = network.first[node]
    pushed, node, depth = 0.0, source, 0
    while True:
        slot = current[node]
        if node == sink:
            amount = np.inf
            for step in range(depth):
                if room[trail[step]] < amount:
                    amount = room[trail[step]]
            for step in range(depth):
                room[trail[step]] -= amount
                room[trail[step] ^ 1] += amount
            pushed, node, depth = pushed + amount, source, 0
        elif slot < 0:
            if depth == 0:
                return pushed
            depth -= 1
            node = network.heads[trail[depth] ^ 1]
            current[node] = network.following[current[node]]
        elif room[slot] > _NO_ROOM and levels[network.heads[slot]] == levels[node] + 1:
            trail[depth] = slot
            node, depth = network.heads[slot], depth + 1
        else:
            current[node] = network.following[slot]
