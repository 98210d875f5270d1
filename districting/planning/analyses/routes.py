"""Shortest routes between a few vertices: along the streets, or from area to area."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.geo.units.units import Units


@dataclass(frozen=True, eq=False)
class Route:
    """A walk from its first vertex to its last, with the graph's edge of each step."""

    vertices: IntArray
    edges: IntArray
    metres: int


class Ways:
    """The edges of the network as things on the ground; without one, those between the units.

    Attributes
    ----------
    names
        Each edge's street, or nothing.
    is_made_up
        Whether an edge is one of the straight links that join separate pieces.
    """

    def __init__(self, units: Units) -> None:
        self._network = network = units.network
        ground = units if network is None else network
        self.graph, self._xy = ground.graph, ground.xy
        self._matrix = self.graph.matrix(ground.edge_lengths)
        self._access = np.arange(len(units.ids)) if units.access is None else units.access
        self.is_made_up: BoolArray
        if network is None:
            self.names = np.full(self.graph.num_edges, "", dtype=object)
            self.is_made_up = np.isin(
                np.arange(len(self.names)), self.graph.find_edges(units.links)
            )
        else:
            segments = network.segments.iloc[network.edge_segments]
            self.names = segments["name"].fillna("").to_numpy(object)
            self.is_made_up = segments["is_link"].to_numpy()

    def distances(self, vertices: IntArray) -> IntArray:
        """Whole metres between every two of these units."""
        vertices = self._access[vertices]
        rows = [dijkstra(self._matrix, indices=vertex)[vertices] for vertex in vertices]
        return np.rint(rows).astype(np.int64)

    def routes(self, pairs: IntArray) -> list[Route]:
        """A shortest route for each pair of units. Pairs that start alike should be together."""
        walks, lengths, source = [], [], -1
        for start, end in self._access[pairs].tolist():
            if start != source:
                source = start
                metres, before = dijkstra(self._matrix, indices=start, return_predecessors=True)
            walk = [end]
            while walk[-1] != start:
                walk.append(before[walk[-1]])
            walks.append(np.array(walk[::-1], dtype=np.int64))
            lengths.append(round(metres[end]))
        if not walks:
            return []
        steps = np.vstack([np.column_stack([walk[:-1], walk[1:]]) for walk in walks])
        breaks = np.cumsum([len(walk) - 1 for walk in walks[:-1]], dtype=np.int64)
        edges = np.split(self.graph.find_edges(steps), breaks)
        return [Route(*parts) for parts in zip(walks, edges, lengths, strict=True)]

    def line_of(self, route: Route) -> shapely.LineString:
        """The route's shape in the units' metres."""
        steps = list(map(self._points, route.edges, route.vertices))
        steps = steps or [self._xy[route.vertices[[0, 0]]]]  # Two units may share a corner.
        return shapely.LineString(np.vstack([steps[0][:1], *(points[1:] for points in steps)]))

    def edge_lines(self, edges: IntArray) -> list[shapely.LineString]:
        """Each edge's shape, from its lower vertex to its higher."""
        tails = self.graph.edges[edges, 0]
        return [shapely.LineString(points) for points in map(self._points, edges, tails)]

    def _points(self, edge: int, start: int) -> FloatArray:
        ends = self.graph.edges[edge]
        points = self._xy[ends]
        if (network := self._network) is not None:
            segment = network.edge_segments[edge]
            ends, points = (
                network.segment_ends[segment],
                shapely.get_coordinates(network.lines[segment]),
            )
        return points if ends[0] == start else points[::-1]
