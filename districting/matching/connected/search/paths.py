"""Improve a connected matching along alternating paths and cycles."""

from typing import NamedTuple

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.matching.connected.search.forest import Arcs

# The arcs that one search for a path, or one test of connection, may look at.
_REACH = 2500


class _Scratch(NamedTuple):
    """A vertex is marked for one search by that search's number, which `clock` counts."""

    clock: IntArray
    seen: IntArray
    queue: IntArray
    arrivals: IntArray
    gains: FloatArray
    flooded: IntArray
    flood_queue: IntArray
    is_covered: BoolArray
    is_needed: BoolArray


@kernel
def improve_along_paths(arcs: Arcs, partners: IntArray, starts: IntArray, least: float) -> None:
    """From each start, follow the first alternating path that gains over `least`, connected."""
    size = len(partners)
    scratch = _Scratch(
        np.zeros(1, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.zeros(size),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
        np.empty(size, np.bool_),
        np.empty(size, np.bool_),
    )
    for vertex in range(size):
        scratch.is_covered[vertex], scratch.is_needed[vertex] = partners[vertex] >= 0, False
    for start in starts:
        _improve_from(arcs, partners, start, least, scratch)


@inner_kernel
def _improve_from(
    arcs: Arcs, partners: IntArray, start: int, least: float, scratch: _Scratch
) -> None:
    """Cover `start` if it is free, or else give it up or match it anew.

    The search runs over open ends: vertices that the path so far has left without a partner.
    """
    seen, queue, gains = scratch.seen, scratch.queue, scratch.gains
    was_covered = partners[start] >= 0
    first = arcs.heads[partners[start]] if was_covered else start
    may_end = not was_covered or _can_spare(arcs, start, scratch)
    scratch.clock[0] += 1
    mark = seen[start] = seen[first] = scratch.clock[0]
    queue[0], gains[first] = first, -arcs.weights[partners[start]] if was_covered else 0.0
    done, queued, looked = 0, 1, 0
    while done < queued and looked < _REACH:
        end = queue[done]
        done += 1
        looked += arcs.offsets[end + 1] - arcs.offsets[end] + 8
        for arc in range(arcs.offsets[end], arcs.offsets[end + 1]):
            head, gain = arcs.heads[arc], gains[end] + arcs.weights[arc]
            if head == start and was_covered and gain > least:
                _flip(arcs, partners, arc, first, scratch)
                return
            if seen[head] == mark or gain == -np.inf:
                continue
            last = head
            if partners[head] >= 0:
                last, gain = arcs.heads[partners[head]], gain - arcs.weights[partners[head]]
                seen[head] = seen[last] = mark
                queue[queued], gains[last], scratch.arrivals[last] = last, gain, arc
                queued += 1
            elif end == start:
                # A new pair may lie apart from the rest. Those are the forest's to find.
                continue
            if may_end and gain > least and _switch_ends(arcs, start, last, scratch):
                _flip(arcs, partners, arc, first, scratch)
                if not scratch.is_covered[last]:
                    partners[last] = -1
                if was_covered:
                    partners[start] = -1
                return


@inner_kernel
def _flip(arcs: Arcs, partners: IntArray, arc: int, first: int, scratch: _Scratch) -> None:
    """Match along `arc` and all arcs that led to it from the open end `first`."""
    while True:
        end = arcs.heads[arcs.twins[arc]]
        partners[end], partners[arcs.heads[arc]] = arc, arcs.twins[arc]
        if end == first:
            return
        arc = scratch.arrivals[end]


@inner_kernel
def _switch_ends(arcs: Arcs, start: int, last: int, scratch: _Scratch) -> bool:
    """Cover the path's free ends and uncover the others, unless that breaks the connection."""
    is_covered = scratch.is_covered
    had_start, had_last = is_covered[start], is_covered[last]
    if had_last and scratch.is_needed[last]:
        return False
    is_covered[start] = is_covered[last] = True
    for vertex, is_dropped in ((start, had_start), (last, had_last)):
        if is_dropped and not _can_spare(arcs, vertex, scratch):
            is_covered[start], is_covered[last] = had_start, had_last
            return False
        is_covered[vertex] = not is_dropped
    return True


@inner_kernel
def _can_spare(arcs: Arcs, vertex: int, scratch: _Scratch) -> bool:
    """Whether the vertex's covered neighbours are seen to reach each other without it."""
    flooded, queue = scratch.flooded, scratch.flood_queue
    scratch.clock[0] += 2
    wanted, reached, missing = scratch.clock[0] - 1, scratch.clock[0], -1
    for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
        if scratch.is_covered[arcs.heads[arc]]:
            flooded[arcs.heads[arc]], queue[0] = wanted, arcs.heads[arc]
            missing += 1
    flooded[vertex] = flooded[queue[0]] = reached
    done, queued, looked = 0, 1, 0
    while missing > 0 and done < queued and looked < _REACH:
        tail = queue[done]
        done += 1
        for arc in range(arcs.offsets[tail], arcs.offsets[tail + 1]):
            head = arcs.heads[arc]
            if scratch.is_covered[head] and flooded[head] != reached:
                missing -= flooded[head] == wanted
                flooded[head], queue[queued] = reached, head
                queued += 1
                looked += 8
    scratch.is_needed[vertex] = missing > 0
    return missing <= 0
