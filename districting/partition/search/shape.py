"""What a plan's shape costs: its border, and where asked its trips and its changes."""

import math

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import FloatArray, IntArray
from districting.partition.median.posts import FULL_TABLE, Posts
from districting.partition.options import Compactness
from districting.partition.problem import FREE, Problem
from districting.partition.search.kernels.posts import distances_from, improve_posts
from districting.partition.search.kernels.regions import count_cut, part
from districting.partition.search.kernels.state import WORK, Region, Workspace

# The cost in average edges of taking an average vertex from its starting district, and of its
# making an average trip. Both are set to outweigh the border, which only keeps the outline tidy.
# These two and the next are judgements.
_MOVE_COST, _TRIP_COST = 1.0, 2.5
# A move costs double at this share of a district's width from its old ground, and more further
# out. Otherwise the least change is a corridor, one street wide, to the nearest hot spot.
_REACH = 0.3
# How many times the border all the driving costs. Where only cut edges are counted, they just
# break ties: Carrollton's minutes are 0.2% lower than at 30. A priced border weighs as much
# against one vertex's minutes at any size of district, at a rate that keeps the borders of San
# Francisco and Cambridge about as simple as the police's own.
_DRIVING_PER_CUT, _LEAST_DRIVING, _DRIVING_PER_VERTEX = 120.0, 1.5, 0.02
# The edge of the area is free and main roads are cheap, so a district could wrap around others.
# Where turns are priced, distance from a sample of posts therefore counts a little. On four maps of
# blocks this much gave rounder districts than none, and 0.8 no better ones.
_SPREAD, _SPREAD_POSTS = 0.25, 20
# A move seldom saves more than this many turns and yet lengthens the border: a judgement.
_TURNS_SAVED = 2
# An average edge in the whole units in which lengths and costs are added.
_AVERAGE_EDGE = 1000


class Shape:
    """The whole problem as a region, and the costs that depend on a vertex's district.

    Attributes
    ----------
    edge
        The cost of cutting an average edge.
    scale
        The cost of a typical move, in such edges.
    roads, posts, trip_price
        Trips are measured along `roads` or from `posts`, if at all. The price is for a unit of
        weight to go a unit of length, or a minute.
    """

    def __init__(self, problem: Problem, generator: np.random.Generator) -> None:
        size = problem.instance.graph.num_vertices
        self.whole, self.edge = _whole_region(problem)
        self.homes = problem.start
        self.mean_weight = max(problem.instance.total_weight, 1) / size
        self.width = math.sqrt(size / problem.k)
        self.hops = None if problem.start is None else _hops_from_start(problem)
        self.scale, self.trip_price = 1.0, 0.0
        self.roads: Region | None = None
        self.posts, ratio = _posts(problem, self.width, generator)
        if self.posts is not None:
            # Square districts have about 2 * size / width cut edges.
            trip_cost = ratio * self.edge * 2 / self.width
            self.trip_price = trip_cost / (self.mean_weight * self.posts.typical_trip(problem.k))
            # What one step across a border adds to an average vertex's trip.
            self.scale += 5 * ratio / self.width**2
        elif problem.compactness is not Compactness.CUT_EDGES:
            self.roads = _roads(problem, self.whole)
            trip = 0.5 * self.width * _AVERAGE_EDGE
            self.trip_price = _TRIP_COST * self.edge / (self.mean_weight * trip)


def _posts(
    problem: Problem, width: float, generator: np.random.Generator
) -> tuple[Posts | None, float]:
    """A table of trips, if one is wanted and fits, and how many times the border they cost."""
    graph, lengths = problem.instance.graph, problem.edge_lengths
    if problem.compactness is Compactness.DRIVE_TIME and problem.minutes is not None:
        ratio, count = _DRIVING_PER_CUT, FULL_TABLE // graph.num_vertices
        if problem.edge_costs is not None:
            ratio = min(ratio, max(_LEAST_DRIVING, _DRIVING_PER_VERTEX * width**2))
        return Posts.of(problem, problem.minutes, count, generator), ratio
    is_plain = problem.compactness is Compactness.CUT_EDGES and problem.start is None
    if not is_plain or problem.turns is None or lengths is None:
        return None, 0.0
    from scipy.sparse.csgraph import dijkstra

    matrix = graph.matrix(lengths + 1e-9)
    count = _SPREAD_POSTS * problem.k
    return Posts.of(problem, lambda rows: dijkstra(matrix, indices=rows), count, generator), _SPREAD


def _whole_region(problem: Problem) -> tuple[Region, float]:
    """The problem as the kernels take it, and the cost of an average edge."""
    graph, costs = problem.instance.graph, problem.edge_costs
    size, edge = graph.num_vertices, 1 if costs is problem.turns is None else _AVERAGE_EDGE
    costs = np.ones(graph.num_edges) if costs is None else costs
    ends, turn_costs = np.zeros((0, 4), dtype=np.int64), np.zeros(0)
    if problem.turns is not None:
        ends, turn_costs = graph.edges[problem.turns.pairs].reshape(-1, 4), problem.turns.costs
    unit = edge * len(costs) / (costs.sum() or turn_costs.sum() or 1.0)
    return Region(
        graph.offsets,
        graph.neighbours,
        np.maximum(np.rint(costs * unit), 1).astype(np.int64)[graph.edge_ids],
        np.column_stack([problem.instance.weights, *problem.band_weights]),
        np.zeros(size, dtype=np.bool_) if problem.pins is None else problem.pins != FREE,
        *_turns_by_vertex(size, ends, np.rint(np.minimum(turn_costs * unit, 2.0**32))),
        np.zeros((size, 0)),
        _TURNS_SAVED * float(unit * np.quantile(np.append(turn_costs, 0.0), 0.9)),
    ), edge


def _turns_by_vertex(size: int, ends: IntArray, costs: FloatArray) -> tuple[IntArray, IntArray]:
    """List each turn, given by the four ends of its edges, once at each of its vertices."""
    turns = np.column_stack([ends, costs.astype(np.int64)])[costs > 0]
    owners, rows = [], []
    for own, *others in ([0, 1, 2, 3], [1, 0, 2, 3], [2, 3, 0, 1], [3, 2, 0, 1]):
        is_new = (turns[:, own] != turns[:, 0]) & (turns[:, own] != turns[:, 1]) | (own < 2)
        listed = turns.compress(is_new, axis=0)
        owners.append(listed[:, own].copy())
        rows.append(listed.take([*others, 4], axis=1))
    vertices = np.concatenate(owners)
    order = np.argsort(vertices * len(vertices) + np.arange(len(vertices)))
    offsets = np.append(0, np.bincount(vertices, minlength=size).cumsum())
    return offsets, np.concatenate(rows).take(order, axis=0)


def _roads(problem: Problem, whole: Region) -> Region:
    graph, lengths = problem.instance.graph, problem.edge_lengths
    if lengths is None or not lengths.any():
        lengths = np.ones(graph.num_edges)
    return whole._replace(
        strengths=np.rint(lengths * _AVERAGE_EDGE / lengths.mean()).astype(np.int64)[
            graph.edge_ids
        ],
        turn_offsets=np.zeros_like(whole.turn_offsets),
        turns=whole.turns[:0],
    )


def _hops_from_start(problem: Problem) -> NDArray[np.uint8]:
    """Edges from each vertex (rows) to each starting district, at most 255; 0 for a new one."""
    from scipy.sparse.csgraph import dijkstra

    matrix = problem.instance.graph.matrix()
    hops = np.zeros((matrix.shape[0], problem.k), dtype=np.uint8)
    for district in range(problem.k):
        ground = np.flatnonzero(problem.start == district)
        if len(ground):
            found = dijkstra(matrix, indices=ground, min_only=True, limit=255)
            hops[:, district] = np.minimum(found, 255)
    return hops


class Patch:
    """Some districts of a plan, cut out to be redrawn. Within it they are numbered from 0."""

    def __init__(
        self,
        shape: Shape,
        plan: IntArray,
        vertices: IntArray,
        districts: IntArray,
        space: Workspace,
    ) -> None:
        self._shape, self._space, self._vertices = shape, space, vertices
        self.districts, self.region, self._roads = districts, shape.whole, shape.roads
        if len(vertices) < len(plan):
            self.region = part(shape.whole, vertices, plan, space)
            self._roads = None if shape.roads is None else part(shape.roads, vertices, plan, space)
        if shape.homes is not None and shape.hops is not None:
            homes, weights = shape.homes[vertices, None], self.region.weights[:, :1]
            # Half by weight and half by count: quiet streets are not free to move.
            stakes = _MOVE_COST * shape.edge / 2 * (1 + weights / shape.mean_weight)
            strays = (shape.hops[np.ix_(vertices, districts)] / (1 + _REACH * shape.width)) ** 2
            self.region = self.region._replace(costs=stakes * ((homes != districts) + strays))

    @property
    def is_anonymous(self) -> bool:
        """Whether a district may lie anywhere in the patch."""
        return self._shape.homes is None and not self.region.pinned.any()

    def around_posts(self, labels: IntArray, posts: IntArray) -> Region:
        """The region, with each vertex drawn to the nearer posts if trips count."""
        if not self._shape.trip_price:
            return self.region
        if (posts < 0).any():
            self.travel_costs(labels, posts)
        if self._shape.posts is not None:
            trips: np.ndarray = self._shape.posts.minutes[posts].take(self._vertices, axis=1)
        else:
            assert self._roads is not None
            places = np.searchsorted(self._vertices, posts)
            trips = distances_from(self._roads, labels, places, self._space)
        costs: FloatArray = (trips * (self._shape.trip_price * self.region.weights[:, 0])).T.copy()
        if self.region.costs.size:
            costs += self.region.costs
        return self.region._replace(costs=costs)

    def border_cost(self, labels: IntArray) -> float:
        """The cost of the plan's border and of its changes."""
        cost = float(count_cut(self.region, labels))
        if self.region.costs.size:
            cost += self.region.costs[np.arange(len(labels)), labels].sum()
        return cost

    def travel_costs(self, labels: IntArray, posts: IntArray) -> FloatArray:
        """Each district's cost of trips, after moving `posts` to suit the plan.

        A post is a vertex of the whole problem, or a row of its table of minutes; -1 for none yet.
        """
        trips = np.zeros(len(posts))
        if (table := self._shape.posts) is not None:
            self._space.counters[WORK] += 60_000 * len(posts) + 100 * len(labels)
            for district, post in enumerate(posts.tolist()):
                members = self._vertices[labels == district]
                posts[district], trips[district] = table.best(members, post)
        elif self._roads is not None:
            places = np.where(posts < 0, -1, np.searchsorted(self._vertices, posts))
            trips = improve_posts(self._roads, labels, places, self._space)
            posts[:] = self._vertices[places]
        return self._shape.trip_price * trips
