"""Shortest routes between a few vertices: along the streets, or from area to area."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.geo.units.territory import Territory


@dataclass(frozen=True, eq=False)
class Route:
    """A walk from its first vertex to its last, with the graph's edge of each step."""

    vertices: IntArray
    edges: IntArray
    metres: int


class Ways:
    """The edges of a territory's graph as things on the ground.

    Attributes
    ----------
    names
        Each edge's street, or nothing.
    is_made_up
        Whether an edge is one of the straight links that join separate pieces.
    """

    def __init__(self, territory: Territory) -> None:
        self._territory = territory
        graph, segments = territory.graph, territory.segments
        self._matrix = graph.matrix(territory.edge_lengths)
        # Of parallel streets an edge stands for the shortest.
        by_length = np.argsort(segments["length"].to_numpy(), kind="stable")
        edges, firsts = np.unique(
            graph.find_edges(territory.segment_ends[by_length]), return_index=True
        )
        self._segment = np.full(graph.num_edges, -1)
        self._segment[edges[edges >= 0]] = by_length[firsts[edges >= 0]]
        self._lines = segments.geometry.to_numpy()
        # The border between two areas has no segment, and takes the value appended.
        self.names = np.append(segments["name"].fillna("").to_numpy(object), "")[self._segment]
        self.is_made_up: BoolArray = np.append(segments["is_link"].to_numpy(bool), False)[
            self._segment
        ]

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
        edges = np.split(self._territory.graph.find_edges(steps), breaks)
        return [Route(*parts) for parts in zip(walks, edges, lengths, strict=True)]

    def line_of(self, route: Route) -> shapely.LineString:
        """The route's shape in the territory's metres."""
        steps = list(map(self._points, route.edges, route.vertices))
        return shapely.LineString(np.vstack([steps[0][:1], *(points[1:] for points in steps)]))

    def edge_lines(self, edges: IntArray) -> list[shapely.LineString]:
        """Each edge's shape, from its lower vertex to its higher."""
        tails = self._territory.graph.edges[edges, 0]
        return [shapely.LineString(points) for points in map(self._points, edges, tails)]

    def _points(self, edge: int, start: int) -> FloatArray:
        territory, segment = self._territory, self._segment[edge]
        if segment < 0:
            ends = territory.graph.edges[edge]
            points = territory.xy[ends]
        else:
            ends = territory.segment_ends[segment]
            points = shapely.get_coordinates(self._lines[segment])
        return points if ends[0] == start else points[::-1]
