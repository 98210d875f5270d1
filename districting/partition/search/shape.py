"""What a plan's shape costs: its cut edges, and where asked its travel and its changes."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import FloatArray, IntArray
from districting.partition.options import Compactness
from districting.partition.problem import FREE, Problem
from districting.partition.search.kernels.posts import distances_from, improve_posts
from districting.partition.search.kernels.regions import count_cut, part
from districting.partition.search.kernels.state import Region, Workspace

# The cost in cut edges of taking an average vertex from its starting district, and of its making
# an average trip. Both outweigh the border, which then only keeps the outline tidy.
_MOVE_COST, _TRIP_COST = 1.0, 2.5
# A move costs double at this share of a district's width from its old ground, and more further
# out. Otherwise the least change is a corridor, one street wide, to the nearest hot spot.
_REACH = 0.3
# An average edge in the whole units in which lengths are added.
_EDGE_LENGTH = 1000


class Shape:
    """The whole problem as a region, and the costs that depend on a vertex's district."""

    def __init__(self, problem: Problem) -> None:
        graph, weights = problem.instance.graph, problem.instance.weights
        size = graph.num_vertices
        pinned = np.zeros(size, dtype=np.bool_) if problem.pins is None else problem.pins != FREE
        ones = np.ones_like(graph.neighbours)
        self.whole = Region(
            graph.offsets, graph.neighbours, ones, weights, pinned, np.zeros((size, 0))
        )
        self.homes = problem.start
        self.mean_weight = max(problem.instance.total_weight, 1) / size
        self.width = math.sqrt(size / problem.k)
        self.hops = None if problem.start is None else _hops_from_start(problem)
        self.roads: Region | None = None
        if problem.compactness is Compactness.TRAVEL:
            lengths = problem.edge_lengths
            if lengths is None or not lengths.any():
                lengths = np.ones(graph.num_edges)
            lengths = np.rint(lengths * (_EDGE_LENGTH / lengths.mean())).astype(np.int64)
            self.roads = self.whole._replace(strengths=lengths[graph.edge_ids])
            trip = 0.5 * self.width * _EDGE_LENGTH
            self.travel_price = _TRIP_COST / (self.mean_weight * trip)


def _hops_from_start(problem: Problem) -> NDArray[np.uint8]:
    """Edges from each vertex (rows) to each starting district, at most 255; 0 for a new one."""
    matrix = problem.instance.graph.matrix()
    hops = np.zeros((matrix.shape[0], problem.k), dtype=np.uint8)
    for district in range(problem.k):
        ground = np.flatnonzero(problem.start == district)
        if len(ground):
            found = dijkstra(matrix, indices=ground, min_only=True, limit=255)
            hops[:, district] = np.minimum(found, 255)
    return hops


class Patch:
    """Some districts, cut out to be redrawn. Within it they are numbered from 0."""

    def __init__(
        self, shape: Shape, vertices: IntArray, districts: IntArray, space: Workspace
    ) -> None:
        self._shape, self._space = shape, space
        is_whole = len(vertices) == len(shape.whole.weights)
        self.region = shape.whole if is_whole else part(shape.whole, vertices, space)
        self._roads = None if shape.roads is None else part(shape.roads, vertices, space)
        if shape.homes is not None and shape.hops is not None:
            homes = shape.homes[vertices, None]
            # Half by weight and half by count: quiet streets are not free to move.
            stakes = _MOVE_COST / 2 * (1 + self.region.weights[:, None] / shape.mean_weight)
            strays = (shape.hops[np.ix_(vertices, districts)] / (1 + _REACH * shape.width)) ** 2
            self.region = self.region._replace(costs=stakes * ((homes != districts) + strays))

    @property
    def is_anonymous(self) -> bool:
        """Whether it makes no difference which district has which number."""
        return self._shape.homes is None and not self.region.pinned.any()

    def around_posts(self, labels: IntArray, posts: IntArray) -> Region:
        """The region, with each vertex drawn to the nearer posts if travel counts."""
        if self._roads is None:
            return self.region
        if (posts < 0).any():
            improve_posts(self._roads, labels, posts, self._space)
        distances = distances_from(self._roads, labels, posts, self._space)
        costs: FloatArray = (distances * (self._shape.travel_price * self.region.weights)).T.copy()
        if self.region.costs.size:
            costs += self.region.costs
        return self.region._replace(costs=costs)

    def border_cost(self, labels: IntArray) -> float:
        """The cost of the plan's cut edges and of its changes."""
        cost = float(count_cut(self.region, labels))
        if self.region.costs.size:
            cost += self.region.costs[np.arange(len(labels)), labels].sum()
        return cost

    def travel_costs(self, labels: IntArray, posts: IntArray) -> FloatArray:
        """Each district's cost of travel, after moving `posts` to suit the plan."""
        if self._roads is None:
            return np.zeros(len(posts))
        return self._shape.travel_price * improve_posts(self._roads, labels, posts, self._space)
