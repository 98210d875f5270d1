"""The weighted 1-median of a graph, from few shortest-path trees."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels import heap
from districting.core.kernels.compiler import inner_kernel, kernel

# On districts of 5,000 junctions, 48 regions make the search several times as quick as one.
_REGIONS = 48

# Offsets, heads and lengths.
Arcs = tuple[IntArray, IntArray, FloatArray]
# A heap's keys and items, and the places in the order in which the last tree reached them.
Work = tuple[FloatArray, IntArray, IntArray]


def median(
    routes: csr_array,
    places: IntArray,
    demand: FloatArray,
    *,
    backwards: csr_array | None = None,
) -> tuple[int, FloatArray]:
    """The index of the place nearest to the demand at all places, and the distances from it.

    By the triangle inequality, the trees from and to a vertex u put a floor under the cost of every
    other, and this rules out most of them unseen (Newling and Fleuret, "A Sub-Quadratic Exact
    Medoid Algorithm"). Each region of the demand keeps the floor of the tree that suits it best.

    Parameters
    ----------
    backwards
        The transpose of `routes`, if some of them are one-way.
    """
    size, places = routes.shape[0], places.astype(np.int64)
    forth = _arcs(routes)
    back = forth if backwards is None else _arcs(backwards)
    wanted = np.bincount(places, demand, size).astype(np.float64)
    seeds = places[np.linspace(0, len(places) - 1, _REGIONS).astype(np.int64)]
    nearest = dijkstra(routes, indices=np.unique(seeds), min_only=True, return_predecessors=True)[2]
    region = np.full(size, -1)
    region[places] = np.searchsorted(np.unique(seeds), nearest[places])
    floor, out, home = np.full((3, size), np.inf)
    floor[places] = 0
    room = len(forth[1]) + 1
    work = np.empty(room), np.empty(room, np.int64), np.flatnonzero(region >= 0)
    bounds = floor, np.zeros((size, _REGIONS)), np.zeros((5, _REGIONS))
    is_two_way = backwards is None
    home = out if is_two_way else home
    best = _search(forth, back, is_two_way, places, wanted, region, bounds, out, home, work)
    return best, out[places]


def _arcs(routes: csr_array) -> Arcs:
    return routes.indptr.astype(np.int64), routes.indices.astype(np.int64), 1.0 * routes.data


@kernel
def _search(
    forth: Arcs,
    back: Arcs,
    is_two_way: bool,
    places: IntArray,
    wanted: FloatArray,
    region: IntArray,
    bounds: tuple[FloatArray, FloatArray, FloatArray],
    out: FloatArray,
    home: FloatArray,
    work: Work,
) -> int:
    """The best place. `out` is left with the distances from it."""
    best, best_cost, order = 0, np.inf, work[2]
    floor, floors, sums = bounds
    cost, total, nearer, paid_out, paid_home = sums[0], sums[1], sums[2], sums[3], sums[4]
    while True:
        tried = 0
        for place in range(len(places)):
            if floor[places[place]] < floor[places[tried]]:
                tried = place
        if floor[places[tried]] >= best_cost:
            break
        if not is_two_way:
            _tree(back, places[tried], region, home, work)
        _tree(forth, places[tried], region, out, work)
        for part in range(_REGIONS):
            cost[part] = total[part] = nearer[part] = paid_out[part] = paid_home[part] = 0.0
        whole = 0.0
        for v in order:
            if wanted[v]:
                whole += wanted[v] * out[v]
                cost[region[v]] += wanted[v] * out[v]
                total[region[v]] += wanted[v]
        if whole < best_cost:
            best, best_cost = tried, whole
        # From v, a place i that is farther out takes at least out[i] - out[v], and any other at
        # least home[v] - home[i].
        for v in order:
            if wanted[v]:
                nearer[region[v]] += wanted[v]
                paid_out[region[v]] += wanted[v] * out[v]
                paid_home[region[v]] += wanted[v] * home[v]
            if floor[v] >= best_cost:
                continue
            floor[v] = 0.0
            for part in range(_REGIONS):
                least = cost[part] - paid_out[part] - out[v] * (total[part] - nearer[part])
                least += home[v] * nearer[part] - paid_home[part]
                if least > floors[v, part]:
                    floors[v, part] = least
                floor[v] += floors[v, part]
        floor[places[tried]] = np.inf
    _tree(forth, places[best], region, out, work)
    return best


@inner_kernel
def _tree(arcs: Arcs, source: int, region: IntArray, distances: FloatArray, work: Work) -> None:
    """Fill in the distances from `source` until every place is reached."""
    offsets, heads, lengths = arcs
    keys, items, order = work
    for vertex in range(len(distances)):
        distances[vertex] = np.inf
    distances[source] = keys[0] = 0.0
    items[0], size, reached = source, 1, 0
    while size and reached < len(order):
        distance, vertex = keys[0], items[0]
        size = heap.pop(keys, items, size)
        if distance > distances[vertex]:
            continue
        if region[vertex] >= 0:
            order[reached] = vertex
            reached += 1
        for arc in range(offsets[vertex], offsets[vertex + 1]):
            head, further = heads[arc], distance + lengths[arc]
            if further < distances[head]:
                distances[head] = further
                size = heap.push(keys, items, size, further, head)
