"""The weighted 1-median of a graph, from few shortest-path trees."""

import numpy as np
from scipy.sparse import csr_array

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.geo.driving.trees import Arcs, Tree, grow

# On districts of 5,000 junctions, 12 regions need more trees, and 48 more time for their floors.
_REGIONS = 24


def median(arcs: Arcs, places: IntArray, demand: FloatArray) -> tuple[int, FloatArray]:
    """The index of the place nearest to the demand at all places, and the distances from it.

    By the triangle inequality, the tree from one vertex puts a floor under the cost of every other,
    and this rules out most of them unseen (Newling and Fleuret, "A Sub-Quadratic Exact Medoid
    Algorithm"). Each region of the demand keeps the floor of the tree that suits it best.
    """
    vertices, first, which = np.unique(places, return_index=True, return_inverse=True)
    size = len(vertices)
    tree = Tree.to(vertices.astype(np.int64), len(arcs.offsets) - 1)
    seeds = tree.places[np.unique(np.linspace(0, size - 1, _REGIONS).astype(np.int64))]
    wanted, floor = np.bincount(which, demand).astype(np.float64), np.zeros(size)
    floor[which[0]] = -1.0
    bounds = np.zeros_like(tree.places), floor, np.zeros((size, _REGIONS)), np.zeros((2, _REGIONS))
    best = _search(arcs, tree, seeds, wanted, bounds)
    return int(first[best]), tree.found[which]


def prepare() -> None:
    """Load the kernel, or compile it."""
    median(Arcs.of(csr_array((1, 1))), np.zeros(1, dtype=np.int64), np.ones(1))


# Each place's region; its floor; that floor by region; and scratch space for two sums by region.
Bounds = tuple[IntArray, FloatArray, FloatArray, FloatArray]


@kernel
def _search(arcs: Arcs, tree: Tree, seeds: IntArray, wanted: FloatArray, bounds: Bounds) -> int:
    """The best place. The tree is left as grown from it."""
    region, floor = bounds[0], bounds[1]
    best, least, tried, sources, is_last = 0, np.inf, -1, seeds, False
    while True:
        grow(arcs, sources, tree)
        if is_last:
            return best
        if tried < 0:
            for place in range(len(region)):
                region[place] = tree.roots[tree.places[place]]
        else:
            cost, floor[tried] = 0.0, np.inf
            for place in range(len(wanted)):
                cost += wanted[place] * tree.found[place]
            if cost < least:
                best, least = tried, cost
            _raise_floors(tree, wanted, bounds, least)
        tried = 0
        for place in range(len(floor)):
            if floor[place] < floor[tried]:
                tried = place
        if floor[tried] >= least:
            tried, is_last = best, True
        sources = tree.places[tried : tried + 1]


@inner_kernel
def _raise_floors(tree: Tree, wanted: FloatArray, bounds: Bounds, least: float) -> None:
    """From v, a place i that is farther from the root takes at least found[i] - found[v]."""
    region, floor, floors, sums = bounds
    for part in range(_REGIONS):
        sums[0, part] = sums[1, part] = 0.0
    for position in range(len(floor) - 1, -1, -1):
        v = tree.order[position]
        if floor[v] < least:
            total = 0.0
            for part in range(_REGIONS):
                floors[v, part] = max(
                    floors[v, part], sums[1, part] - tree.found[v] * sums[0, part]
                )
                total += floors[v, part]
            floor[v] = total
        sums[0, region[v]] += wanted[v]
        sums[1, region[v]] += wanted[v] * tree.found[v]
