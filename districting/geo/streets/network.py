"""The streets as one connected graph: what cars drive on."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph


@dataclass(frozen=True, eq=False)
class Network:
    """Vertices at `xy`, in metres, and the segments between them.

    Attributes
    ----------
    segments
        Columns u, v, name, length, is_link and a line from u to v: every physical street once,
        parallel ones and loops too, and the straight links that join separate pieces.
    """

    xy: FloatArray
    segments: gpd.GeoDataFrame

    @property
    def crs(self) -> CRS:
        return self.segments.crs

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
    ends: IntArray, names: np.ndarray, lines: np.ndarray, links: IntArray, xy: FloatArray, crs: CRS
) -> gpd.GeoDataFrame:
    """The `segments` of a network: its streets, then a straight line for each link."""
    lines = np.concatenate([lines, shapely.linestrings(xy[links])])
    columns = {
        "u": np.concatenate([ends[:, 0], links[:, 0]]),
        "v": np.concatenate([ends[:, 1], links[:, 1]]),
        "name": np.concatenate([names, np.full(len(links), "", dtype=object)]),
        "length": shapely.length(lines),
        "is_link": np.arange(len(lines)) >= len(ends),
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs=crs).astype({"name": "str"})
