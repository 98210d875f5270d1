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
    """The edges of the units' graph as things on the ground.

    Attributes
    ----------
    names
        Each edge's street, or nothing.
    is_made_up
        Whether an edge is one of the straight links that join separate pieces.
    """

    def __init__(self, units: Units) -> None:
        self._units = units
        graph, network = units.graph, units.network
        self._matrix = graph.matrix(units.edge_lengths)
        self.names = np.full(graph.num_edges, "", dtype=object)
        self.is_made_up: BoolArray = np.isin(
            np.arange(graph.num_edges), graph.find_edges(units.links)
        )
        if network is not None:
            self.names = network.segments["name"].fillna("").to_numpy(object)[network.edge_segments]
            self._lines = network.segments.geometry.to_numpy()

    def distances(self, vertices: IntArray) -> IntArray:
        """Whole metres between every two of the vertices."""
        rows = [dijkstra(self._matrix, indices=vertex)[vertices] for vertex in vertices]
        return np.rint(rows).astype(np.int64)

    def routes(self, pairs: IntArray) -> list[Route]:
        """One shortest route for each pair. Pairs that start alike should stand together."""
        walks, lengths, source = [], [], -1
        for start, end in pairs.tolist():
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
        edges = np.split(self._units.graph.find_edges(steps), breaks)
        return [Route(*parts) for parts in zip(walks, edges, lengths, strict=True)]

    def line_of(self, route: Route) -> shapely.LineString:
        """The route's shape in the units' metres."""
        steps = list(map(self._points, route.edges, route.vertices))
        return shapely.LineString(np.vstack([steps[0][:1], *(points[1:] for points in steps)]))

    def edge_lines(self, edges: IntArray) -> list[shapely.LineString]:
        """Each edge's shape, from its lower vertex to its higher."""
        tails = self._units.graph.edges[edges, 0]
        return [shapely.LineString(points) for points in map(self._points, edges, tails)]

    def _points(self, edge: int, start: int) -> FloatArray:
        units, network = self._units, self._units.network
        ends = units.graph.edges[edge]
        points = units.xy[ends]
        if network is not None:
            segment = network.edge_segments[edge]
            ends, points = (
                network.segment_ends[segment],
                shapely.get_coordinates(self._lines[segment]),
            )
        return points if ends[0] == start else points[::-1]
