"""The weighted 1-median of a graph, from few shortest-path trees."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import FloatArray, IntArray


def median(
    routes: csr_array,
    places: IntArray,
    demand: FloatArray,
    *,
    backwards: csr_array | None = None,
    most_tries: int | None = None,
) -> tuple[int, FloatArray]:
    """The index of the place nearest to the demand at all places, and the distances from it.

    By the triangle inequality, the trees from and to a vertex u put a floor under the cost of every
    other, and this rules out most of them unseen (Newling and Fleuret, "A Sub-Quadratic Exact
    Medoid Algorithm"). The answer is exact unless `most_tries` ends the search.

    Parameters
    ----------
    backwards
        The transpose of `routes`, if some of them are one-way.
    """
    floor = np.zeros(len(places))
    best, best_cost, best_distances = 0, np.inf, floor
    for _ in range(most_tries or len(places)):
        if floor[tried := int(floor.argmin())] >= best_cost:
            break
        out = dijkstra(routes, indices=places[tried])[places]
        if (cost := float(out @ demand)) < best_cost:
            best, best_cost, best_distances = tried, cost, out
        back = out if backwards is None else dijkstra(backwards, indices=places[tried])[places]
        floor = np.maximum(floor, _floors(out, back, demand))
        floor[places == places[tried]] = np.inf
    return best, best_distances


def _floors(out: FloatArray, back: FloatArray, demand: FloatArray) -> FloatArray:
    """From v, a place i that is farther out takes at least out[i] - out[v], and any other at
    least back[v] - back[i]. These are the sums of that over the demand, for each v."""
    order = np.argsort(out)
    nearer, paid_out, paid_back = (
        np.cumsum(demand[order] * x) for x in (1, out[order], back[order])
    )
    floors = np.empty_like(out)
    floors[order] = (
        paid_out[-1]
        - paid_out
        - out[order] * (nearer[-1] - nearer)
        + back[order] * nearer
        - paid_back
    )
    return floors
