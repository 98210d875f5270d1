"""A connected graph as a tree of blocks, and how many districts its cut vertices leave room for.

A block is a largest part that no single vertex cuts, so a bridge is one. The counts here treat
the inside of a block as if its weight could be shared out freely, and are exact at cut vertices.
They therefore bound the count on any graph. On a tree they are the greedy algorithms of Perl and
Schach (Max-min tree partitioning) and of Kundu and Misra (A linear tree partitioning algorithm).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.core.instance import Instance
from districting.core.kernels.compiler import inner_kernel, kernel


@dataclass(frozen=True, eq=False)
class BlockTree:
    """A depth-first tree. Its arrays go by position in the walk, so parents precede children.

    Attributes
    ----------
    vertices
        The vertex at each position.
    parents
        The parent's position. The root is at 0, and is its own parent.
    hangs
        Whether the subtree is a branch: joined to the rest of the graph only through its parent.
    """

    vertices: IntArray
    parents: IntArray
    hangs: BoolArray
    weights: IntArray

    @classmethod
    def of(cls, instance: Instance) -> BlockTree:
        size = instance.graph.num_vertices
        vertices, parents = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
        hangs, scratch = np.zeros(size, dtype=np.bool_), np.full((3, size), -1, dtype=np.int64)
        graph = instance.graph
        if _walk(graph.offsets, graph.neighbours, vertices, parents, hangs, scratch) < size:
            raise ValueError("Only a connected graph has a block tree.")
        return cls(vertices, parents, hangs, instance.weights[vertices])

    def most_districts(self, lightest: int) -> tuple[int, BoolArray]:
        """At most this many districts can each weigh `lightest`; on a tree, where each one tops."""
        tops = np.zeros(len(self.parents), dtype=np.bool_)
        scratch = self._scratch(2)
        return _fill_up(self.parents, self.hangs, self.weights, lightest, tops, scratch), tops

    def fewest_districts(self, heaviest: int) -> tuple[int, BoolArray]:
        """At least this many districts are needed if none may outweigh `heaviest`; and the tops.

        A vertex that is too heavy by itself counts as weighing `heaviest`.
        """
        tops = np.zeros(len(self.parents), dtype=np.bool_)
        scratch = self._scratch(4)
        return _shed_branches(self.parents, self.hangs, self.weights, heaviest, tops, scratch), tops

    def parts(self, tops: BoolArray) -> IntArray:
        """Cut the tree above each of `tops`, and number each vertex's part from 0."""
        numbers = np.zeros(len(tops), dtype=np.int64)
        _number_parts(self.vertices, self.parents, tops, numbers)
        return numbers

    def groups(self, lightest: int) -> IntArray:
        """Number the vertices so that a branch under `lightest` shares its cut vertex's number."""
        tops = np.zeros(len(self.parents), dtype=np.bool_)
        _mark_groups(self.parents, self.hangs, self.weights, lightest, tops, self._scratch(2))
        return self.parts(tops)

    def _scratch(self, rows: int) -> IntArray:
        return np.zeros((rows, len(self.parents)), dtype=np.int64)


@kernel
def _walk(
    offsets: IntArray,
    neighbours: IntArray,
    vertices: IntArray,
    parents: IntArray,
    hangs: BoolArray,
    scratch: IntArray,
) -> int:
    """Hopcroft and Tarjan's walk, without recursion. Returns the number of vertices reached."""
    positions, next_arc, highest_reached = scratch[0], scratch[1], scratch[2]
    positions[0] = next_arc[0] = highest_reached[0] = 0
    here, count = 0, 1
    while True:
        arc = next_arc[here]
        if arc < offsets[vertices[here] + 1]:
            next_arc[here] += 1
            other = neighbours[arc]
            if positions[other] < 0:
                positions[other], vertices[count], parents[count] = count, other, here
                next_arc[count], highest_reached[count] = offsets[other], count
                here = count
                count += 1
            elif positions[other] < highest_reached[here]:
                highest_reached[here] = positions[other]
        elif here == 0:
            return count
        else:
            parent = parents[here]
            hangs[here] = highest_reached[here] >= parent
            if highest_reached[here] < highest_reached[parent]:
                highest_reached[parent] = highest_reached[here]
            here = parent


@kernel
def _fill_up(
    parents: IntArray,
    hangs: BoolArray,
    weights: IntArray,
    lightest: int,
    tops: BoolArray,
    scratch: IntArray,
) -> int:
    """From the leaves up, close a district as soon as it is heavy enough.

    Weight passed upwards helps one district at most, so closing one is never the worse choice.
    """
    from_branches, from_block = scratch[0], scratch[1]
    count = 0
    for here in range(len(parents) - 1, -1, -1):
        spare = weights[here] + from_branches[here]
        if spare >= lightest:
            tops[here] = True
            count += 1
            spare = 0
        spare += from_block[here]
        if not hangs[here]:
            from_block[parents[here]] += spare
        elif spare > 0:
            count += spare // lightest
            from_branches[parents[here]] += spare % lightest
    return count


@kernel
def _shed_branches(
    parents: IntArray,
    hangs: BoolArray,
    weights: IntArray,
    heaviest: int,
    tops: BoolArray,
    scratch: IntArray,
) -> int:
    """From the leaves up, keep as many branches with each vertex as fit: the lightest ones."""
    loads, first_branch, next_branch, heap = scratch[0], scratch[1], scratch[2], scratch[3]
    count = 1
    for here in range(len(parents) - 1, -1, -1):
        load = weights[here] if weights[here] < heaviest else heaviest
        size, branch = 0, first_branch[here]
        while branch:
            heap[size] = branch
            load += loads[branch]
            size, branch = size + 1, next_branch[branch]
        if load > heaviest:
            for slot in range(size // 2, -1, -1):
                _sift_down(heap, size, slot, loads)
        while load > heaviest:
            tops[heap[0]] = True
            count += 1
            load -= loads[heap[0]]
            size -= 1
            heap[0] = heap[size]
            _sift_down(heap, size, np.int64(0), loads)
        loads[here] += load
        parent = parents[here]
        if hangs[here]:
            if loads[here] > heaviest:
                full = (loads[here] - 1) // heaviest
                count += full
                loads[here] -= full * heaviest
            next_branch[here], first_branch[parent] = first_branch[parent], here
        elif here:
            loads[parent] += loads[here]
    return count


@inner_kernel
def _sift_down(heap: IntArray, size: int, slot: int | np.int64, loads: IntArray) -> None:
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and loads[heap[child + 1]] > loads[heap[child]]:
            child += 1
        if loads[heap[child]] <= loads[heap[slot]]:
            return
        heap[slot], heap[child] = heap[child], heap[slot]
        slot = child


@kernel
def _mark_groups(
    parents: IntArray,
    hangs: BoolArray,
    weights: IntArray,
    lightest: int,
    tops: BoolArray,
    scratch: IntArray,
) -> None:
    subtrees, branches = scratch[0], scratch[1]
    for here in range(len(parents) - 1, 0, -1):
        subtrees[here] += weights[here]
        subtrees[parents[here]] += subtrees[here]
        if hangs[here]:
            branches[parents[here]] += subtrees[here]
    # The side of a cut vertex that holds the root is a branch too. The hub is the last vertex
    # for which that side is too light, and so all of it joins the hub.
    hub = 0
    for here in range(len(parents)):
        if subtrees[0] + weights[0] - weights[here] - branches[here] < lightest:
            hub = here
    for here in range(1, len(parents)):
        parent = parents[here]
        if tops[parent] or (parent == hub and hangs[here]):
            tops[here] = not (hangs[here] and subtrees[here] < lightest)


@kernel
def _number_parts(
    vertices: IntArray, parents: IntArray, tops: BoolArray, numbers: IntArray
) -> None:
    count = 1
    for here in range(1, len(parents)):
        if tops[here]:
            numbers[vertices[here]] = count
            count += 1
        else:
            numbers[vertices[here]] = numbers[vertices[parents[here]]]
