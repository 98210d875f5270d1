"""Vertex separators that show a fractional vertex set not to be connected.

The incidence vector x of a connected set has x[u] + x[v] - x(S) <= 1 whenever S separates u from
v. If any such row is violated, then so is one whose u has the largest value of all: that vertex
cannot lie in S, so S parts it from one of the two ends. One flow per vertex is therefore exact.
"""

from typing import NamedTuple

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import Graph
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.core.kernels.flow import Network, build_network, minimum_cut

_WHOLE = 1e-9
# No violated row has a separator that weighs 1, so an arc this wide is never cut.
_UNCUTTABLE = 2.0


class Separator(NamedTuple):
    """Every path between the two ends passes through one of `vertices`."""

    ends: tuple[int, int]
    vertices: IntArray


def violated_separators(
    graph: Graph,
    values: FloatArray,
    *,
    margin: float = 1e-4,
    contract: bool = True,
    minimal: bool = True,
) -> list[Separator]:
    """Separators whose row `values` violates by more than `margin`; none only if there is none.

    Parameters
    ----------
    values
        One number from 0 to 1 per vertex.
    contract
        Run the flows on a smaller network, with neighbours at 1 merged and vertices at 0 left out.
    minimal
        Return separators from which no vertex can be spared.
    """
    values = np.ascontiguousarray(values)
    order = np.argsort(-values, kind="stable")
    root = int(order[0])
    targets = order[1 : np.count_nonzero(values > 1 + margin - values[root])]
    if not len(targets):
        return []
    offsets, neighbours = graph.offsets, graph.neighbours
    nodes, network, capacities = _split_network(offsets, neighbours, values, contract)
    is_settled = nodes == nodes[root]
    is_settled[graph.neighbours_of(root)] = True
    found: list[Separator] = []
    while True:
        target, side = _next_violation(
            network, capacities, nodes, values, root, targets, margin, is_settled
        )
        if target < 0:
            return found
        is_separator = _border(offsets, neighbours, side, root, minimal)
        found.append(Separator((root, target), is_separator.nonzero()[0]))


@kernel
def _split_network(
    offsets: IntArray, neighbours: IntArray, values: FloatArray, contract: bool
) -> tuple[IntArray, Network, FloatArray]:
    """Each vertex's node p (or -1), and the network in which flow passes p from 2p to 2p + 1."""
    size = len(values)
    nodes, queue = np.empty(size, np.int64), np.empty(size, np.int64)
    is_closed = np.empty(size, np.bool_)
    tails = np.empty(size + len(neighbours), np.int64)
    heads, capacities = np.empty(len(tails), np.int64), np.empty(len(tails), np.float64)
    for vertex in range(size):
        nodes[vertex], is_closed[vertex] = -1, values[vertex] < 1 - _WHOLE
    count = 0
    for vertex in range(size):
        if nodes[vertex] >= 0 or (contract and values[vertex] < _WHOLE):
            continue
        nodes[vertex] = count
        if contract and not is_closed[vertex]:
            for place in range(flood(offsets, neighbours, vertex, is_closed, queue)):
                nodes[queue[place]] = count
        tails[count], heads[count], capacities[count] = 2 * count, 2 * count + 1, values[vertex]
        count += 1
    num_nodes = count
    for vertex in range(size):
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            tail, head = nodes[vertex], nodes[neighbours[arc]]
            if tail >= 0 and head >= 0 and tail != head:
                tails[count], heads[count], capacities[count] = 2 * tail + 1, 2 * head, _UNCUTTABLE
                count += 1
    return nodes, build_network(2 * num_nodes, tails[:count], heads[:count]), capacities[:count]


@kernel
def _next_violation(
    network: Network,
    capacities: FloatArray,
    nodes: IntArray,
    values: FloatArray,
    root: int,
    targets: IntArray,
    margin: float,
    is_settled: BoolArray,
) -> tuple[int, BoolArray]:
    """The first unsettled target that is cut off from the root (or -1), and its side of the cut.

    All of that side is then settled, since its vertices would give the same separator again.
    """
    side = np.empty(len(nodes), np.bool_)
    for target in targets:
        if is_settled[target]:
            continue
        is_settled[target] = True
        needed = values[root] + values[target] - 1 - margin
        source, sink = 2 * nodes[target] + 1, 2 * nodes[root]
        flow, is_reached = minimum_cut(network, capacities, source, sink, needed)
        if flow < needed:
            for vertex in range(len(nodes)):
                side[vertex] = nodes[vertex] >= 0 and is_reached[2 * nodes[vertex] + 1]
                is_settled[vertex] |= side[vertex]
            return target, side
    return -1, side


@kernel
def _border(
    offsets: IntArray, neighbours: IntArray, side: BoolArray, root: int, minimal: bool
) -> BoolArray:
    """The neighbours of a connected side; if `minimal`, only those that the root's side touches."""
    size = len(side)
    is_border, is_closed = np.empty(size, np.bool_), np.empty(size, np.bool_)
    for vertex in range(size):
        is_border[vertex] = False
        if not side[vertex]:
            for arc in range(offsets[vertex], offsets[vertex + 1]):
                is_border[vertex] |= side[neighbours[arc]]
        is_closed[vertex] = is_border[vertex]
    if not minimal:
        return is_border
    queue, is_needed = np.empty(size, np.int64), np.empty(size, np.bool_)
    for vertex in range(size):
        is_needed[vertex] = False
    for place in range(flood(offsets, neighbours, root, is_closed, queue)):
        for arc in range(offsets[queue[place]], offsets[queue[place] + 1]):
            is_needed[neighbours[arc]] = is_border[neighbours[arc]]
    return is_needed


@inner_kernel
def flood(
    offsets: IntArray, neighbours: IntArray, start: int, is_closed: BoolArray, queue: IntArray
) -> int:
    """Close all that `start` reaches by open vertices, list it in `queue`, and return its size."""
    is_closed[start], queue[0] = True, start
    done, queued = 0, 1
    while done < queued:
        vertex = queue[done]
        done += 1
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            if not is_closed[neighbours[arc]]:
                is_closed[neighbours[arc]], queue[queued] = True, neighbours[arc]
                queued += 1
    return queued
