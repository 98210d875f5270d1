"""Shortest-path trees that stop once they have reached some places, as a district's members."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel

# The rows of `Tree.lists`, and the states of a vertex within a band.
_SEEN, _FAR, _QUEUE = range(3)
_NEW, _SCANNED, _QUEUED_AGAIN = range(3)


class Arcs(NamedTuple):
    """A directed graph, and the width of the bands of distance in which it is searched."""

    offsets: IntArray
    heads: IntArray
    lengths: FloatArray
    band: float

    @classmethod
    def of(cls, routes: csr_array) -> Arcs:
        lengths = routes.data.astype(np.float64)
        # On streets, bands of one to three edges were about equally quick.
        band = 1.5 * float(np.median(lengths)) if len(lengths) else 0.0
        return cls(routes.indptr.astype(np.int64), routes.indices.astype(np.int64), lengths, band)


class Tree(NamedTuple):
    """What the last search found of the `places`, which are distinct vertices, and its scratch.

    Attributes
    ----------
    found, order
        The distance to each place, and the places by rising band of distance.
    roots
        For each vertex reached, the position of its nearest source.
    """

    places: IntArray
    found: FloatArray
    order: IntArray
    roots: IntArray
    place_of: IntArray
    distances: FloatArray
    states: NDArray[np.int8]
    lists: IntArray

    @classmethod
    def to(cls, places: IntArray, size: int) -> Tree:
        place_of = np.full(size, -1, dtype=np.int64)
        place_of[places] = np.arange(len(places))
        return cls(
            places,
            np.zeros(len(places)),
            np.arange(len(places), dtype=np.int64),
            np.empty(size, dtype=np.int64),
            place_of,
            np.full(size, np.inf),
            np.zeros(size, dtype=np.int8),
            np.empty((3, size + 1), dtype=np.int64),
        )


@inner_kernel
def grow(arcs: Arcs, sources: IntArray, tree: Tree) -> None:
    """Find the distance to each place from the nearest source.

    Within a band, labels are corrected in a plain queue, which is much quicker than a heap
    (Davidson, Baxter, Garland and Owens, "Work-Efficient Parallel GPU Methods for Single-Source
    Shortest Paths").
    """
    distances, lists = tree.distances, tree.lists
    for root in range(len(sources)):
        lists[_SEEN, root] = lists[_FAR, root] = sources[root]
        distances[sources[root]], tree.roots[sources[root]] = 0.0, root
    seen = far = len(sources)
    limit, reached = -1.0, 0
    while far and reached < len(tree.places):
        limit, far, end = _next_band(tree, far, limit, arcs.band)
        first = 0
        while first != end:
            vertex = lists[_QUEUE, first]
            first = first + 1 if first < len(distances) else 0
            if tree.states[vertex] == _NEW and tree.place_of[vertex] >= 0:
                tree.order[reached] = tree.place_of[vertex]
                reached += 1
            tree.states[vertex] = _SCANNED
            for arc in range(arcs.offsets[vertex], arcs.offsets[vertex + 1]):
                head, distance = arcs.heads[arc], distances[vertex] + arcs.lengths[arc]
                old = distances[head]
                if distance >= old:
                    continue
                distances[head], tree.roots[head] = distance, tree.roots[vertex]
                if old == np.inf:
                    lists[_SEEN, seen] = lists[_FAR, far] = head
                    seen, far = seen + 1, far + 1
                if distance <= limit and (old > limit or tree.states[head] == _SCANNED):
                    tree.states[head] = _NEW if old > limit else _QUEUED_AGAIN
                    lists[_QUEUE, end] = head
                    end = end + 1 if end < len(distances) else 0
    for place in range(len(tree.places)):
        tree.found[place] = distances[tree.places[place]]
    for position in range(seen):
        distances[lists[_SEEN, position]] = np.inf


@inner_kernel
def _next_band(tree: Tree, far: int, before: float, band: float) -> tuple[float, int, int]:
    """Queue the nearest of the vertices beyond `before`: their limit, those left, those queued."""
    distances, lists, limit, kept, queued = tree.distances, tree.lists, np.inf, 0, 0
    for position in range(far):
        if distances[lists[_FAR, position]] > before:
            limit = min(limit, distances[lists[_FAR, position]] + band)
    for position in range(far):
        vertex = lists[_FAR, position]
        if distances[vertex] > limit:
            lists[_FAR, kept] = vertex
            kept += 1
        elif distances[vertex] > before:
            lists[_QUEUE, queued], tree.states[vertex] = vertex, _NEW
            queued += 1
    return limit, kept, queued
