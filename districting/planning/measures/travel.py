"""A district's best post, and the street distances from it to the district's incidents."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from districting.core.arrays import FloatArray, IntArray
from districting.geo.driving.median import median
from districting.geo.driving.trees import Arcs

# scipy drops an edge of length zero in sparse arithmetic, so none is shorter than a micrometre.
_SHORTEST_EDGE = 1e-6


@dataclass(frozen=True)
class Post:
    """The vertex with the least total distance to a district's demand. Distances are in metres.

    `mean_distance` and `worst_distance` are None where the district has no demand.
    """

    vertex: int
    demand: float
    mean_distance: float | None
    worst_distance: float | None


def best_post(streets: csr_array, members: IntArray, demand: FloatArray) -> Post:
    """Find the best post of the district made of `members`, exactly.

    Trips stay inside the district. Only a part that is cut off from its main piece is reached
    through other districts, by the shortest way.

    Parameters
    ----------
    streets
        The length of each edge of the whole, connected graph, in both directions.
    demand
        How much each vertex of the whole graph counts.
    """
    routes = Arcs.of(_routes(streets, members))
    wanted = demand[members]
    total = float(wanted.sum())
    post, distances = median(
        routes, np.arange(len(members)), wanted if total else np.ones(len(members))
    )
    if not total:
        return Post(int(members[post]), 0.0, None, None)
    mean, worst = float(distances @ wanted) / total, float(distances[wanted > 0].max())
    return Post(int(members[post]), total, mean, worst)


def _routes(streets: csr_array, members: IntArray) -> csr_array:
    inside = streets[members][:, members]
    inside.data = np.maximum(inside.data, _SHORTEST_EDGE)
    count, piece = connected_components(inside, directed=False)
    if count == 1:
        return inside
    is_main = piece == np.bincount(piece).argmax()
    distance, _, source = dijkstra(
        streets, indices=members[is_main], min_only=True, return_predecessors=True
    )
    stranded = np.flatnonzero(~is_main)
    exits = np.searchsorted(members, source[members[stranded]])
    lengths = np.maximum(distance[members[stranded]], _SHORTEST_EDGE)
    detours = coo_array((lengths, (exits, stranded)), shape=inside.shape)
    return csr_array(inside + detours + detours.T)
