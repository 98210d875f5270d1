"""The streets as one connected graph: what cars drive on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import Graph
from districting.geo.crs import to_degrees
from districting.geo.geometry.nearness import pairs_within
from districting.geo.streets.linework import points_used
from districting.geo.streets.tags import MOTORWAYS, NO_WAY


@dataclass(frozen=True, eq=False)
class Network:
    """Vertices at `xy`, in metres, and the segments between them.

    Attributes
    ----------
    segments
        Every physical street once, parallel ones and loops too, and the straight links that join
        separate pieces. Columns: u, v, length, is_link, those of `tags.WAY`, and geometry.
    landmarks
        Water and railways, as lines or polygons with the columns kind and name.
    """

    xy: FloatArray
    segments: gpd.GeoDataFrame
    landmarks: gpd.GeoDataFrame

    @property
    def crs(self) -> CRS:
        return self.segments.crs

    @property
    def water(self) -> gpd.GeoDataFrame:
        return self.landmarks[self.landmarks["kind"] == "water"]

    @property
    def railways(self) -> gpd.GeoDataFrame:
        return self.landmarks[self.landmarks["kind"] == "railway"]

    @cached_property
    def has_classes(self) -> bool:
        return bool((self.segments["road_class"] != "").any())

    @cached_property
    def lines(self) -> np.ndarray:
        return self.segments.geometry.to_numpy()

    @cached_property
    def is_street(self) -> BoolArray:
        """Which segments lead to the ground beside them: no motorway, ramp or link does."""
        is_real = ~self.segments["is_link"].to_numpy()
        is_street = is_real & ~self.segments["road_class"].isin(MOTORWAYS).to_numpy()
        return is_street if is_street.any() else is_real

    def place_names(self, vertices: Sequence[int]) -> list[str]:
        """Vertices as people would find them: by their streets, or else by position."""
        rows, sides = np.nonzero(np.isin(self.segment_ends, vertices))
        streets = defaultdict[int, set[str]](set)
        names = self.segments["name"].iloc[rows].fillna("")
        for vertex, name in zip(self.segment_ends[rows, sides].tolist(), names, strict=True):
            streets[vertex].add(name)
        lonlat = to_degrees(self.xy[list(vertices)], self.crs).tolist()
        return [
            " & ".join(sorted(streets[vertex] - {""})[:2])
            or f"{abs(north):.4f}{'NS'[north < 0]} {abs(east):.4f}{'EW'[east < 0]}"
            for vertex, (east, north) in zip(vertices, lonlat, strict=True)
        ]

    def nearest_vertices(self, xy: FloatArray) -> IntArray:
        """For each point, the nearest vertex on a street."""
        return self.street_vertices[KDTree(self.xy[self.street_vertices]).query(xy)[1]]

    @cached_property
    def street_vertices(self) -> IntArray:
        return points_used(self.segment_ends[self.is_street])

    def vertices_near(self, shapes: np.ndarray, metres: float) -> tuple[IntArray, IntArray]:
        """The pairs of a shape and a vertex on a street that lie this near to each other."""
        near, found = pairs_within(shapes, self._street_vertex_tree, metres)
        return near, self.street_vertices[found]

    @cached_property
    def _street_vertex_tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self.xy[self.street_vertices]))

    @cached_property
    def segment_ends(self) -> IntArray:
        return self.segments[["u", "v"]].to_numpy(dtype=np.int64)

    @cached_property
    def graph(self) -> Graph:
        return Graph.from_edges(len(self.xy), self.segment_ends)

    @cached_property
    def edge_segments(self) -> IntArray:
        """The segment that each edge of the graph stands for: of parallel ones, the shortest."""
        by_length = np.argsort(self.segments["length"].to_numpy(), kind="stable")
        edges = self.graph.find_edges(self.segment_ends[by_length])
        edges, firsts = np.unique(edges, return_index=True)
        return by_length[firsts[edges >= 0]]

    @cached_property
    def edge_lengths(self) -> FloatArray:
        return self.segments["length"].to_numpy()[self.edge_segments]

    @cached_property
    def street_lengths(self) -> FloatArray:
        """Metres of street per vertex: half of each street that meets it. Links do not count."""
        halves = np.where(self.segments["is_link"], 0.0, self.segments["length"] / 2)
        ends = self.segment_ends.ravel()
        return np.bincount(ends, np.repeat(halves, 2), len(self.xy)).astype(np.float64)


def segment_table(
    ends: IntArray, ways: np.ndarray, lines: np.ndarray, links: IntArray, xy: FloatArray, crs: CRS
) -> gpd.GeoDataFrame:
    """The `segments` of a network: its streets, then a straight line for each link."""
    lines = np.concatenate([lines, shapely.linestrings(xy[links])])
    columns = {
        "u": np.concatenate([ends[:, 0], links[:, 0]]),
        "v": np.concatenate([ends[:, 1], links[:, 1]]),
        **{
            key: np.append(ways[key], np.repeat(NO_WAY[key], len(links)))
            for key in ways.dtype.names or ()
        },
        "length": shapely.length(lines),
        "is_link": np.arange(len(lines)) >= len(ends),
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs=crs).astype(
        {"name": "str", "road_class": "str"}
    )
