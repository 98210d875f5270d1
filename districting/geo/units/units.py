"""What districts are made of: a connected graph of units that know where they lie."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph
from districting.core.result import OnStep, ignore_step
from districting.geo.crs import Box, box_around, to_degrees
from districting.geo.geometry.coverage import dissolve
from districting.geo.geometry.nearness import pairs_within
from districting.geo.geometry.polylines import Polylines
from districting.geo.streets.network import Network
from districting.geo.units.components import Piece
from districting.geo.units.outlines import with_every_district
from districting.geo.units.weights import Groups

# A border is drawn this near to the street that it follows.
_STREET_METRES = 4.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Units(ABC):
    """A vertex of `graph` for each unit, at `xy`. Coordinates are metres in `crs`.

    Attributes
    ----------
    noun, plural
        What to call them.
    spreads
        Whether an incident is shared among the units near it, or counts for one.
    ids
        A name per unit that does not depend on the order of the file: the OpenStreetMap node,
        the area's own id, or else the position.
    links
        The pairs of units that are neighbours only to join separate pieces.
    polygons, columns
        Each unit's ground, without overlaps or slivers, and its row of the user's file; if any.
    network, access
        The streets, if known, and the vertex of theirs by which each unit is reached.
    edge_costs, turns
        What a border costs between each two neighbours, and the pairs of edges that cost more
        together, as at a turn. Without them every edge costs the same.
    boundary
        The ground that the districts cover between them.
    fence
        The boundary or box that the user gave, if any. Incidents beyond it do not count.
    pieces, piece_of
        The separate pieces that the input came in, the largest first, and each unit's piece.
    dropped
        Columns piece and geometry: the vertices or areas of the pieces that were left out.
    """

    noun: ClassVar[str]
    plural: ClassVar[str]
    spreads: ClassVar[bool]

    name: str
    crs: CRS
    graph: Graph
    ids: tuple[str, ...]
    xy: FloatArray
    links: IntArray
    polygons: np.ndarray | None = None
    columns: pd.DataFrame | None = None
    network: Network | None = None
    access: IntArray | None = None
    edge_costs: FloatArray | None = None
    turns: tuple[IntArray, FloatArray] | None = None
    boundary: shapely.Geometry
    fence: shapely.Geometry | None = None
    pieces: tuple[Piece, ...]
    piece_of: IntArray
    dropped: gpd.GeoDataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    attribution: str = ""

    @cached_property
    def lonlat(self) -> FloatArray:
        return to_degrees(self.xy, self.crs)

    @cached_property
    def area_box(self) -> Box:
        """West, south, east and north of all the ground, dropped pieces included."""
        corners = shapely.get_coordinates([self.boundary, *self.dropped.geometry])
        return box_around(to_degrees(np.vstack([corners, self.xy]), self.crs))

    @cached_property
    def edge_lengths(self) -> FloatArray:
        """Metres between the two units of each edge."""
        tails, heads = self.graph.edges.T
        return np.hypot(*(self.xy[tails] - self.xy[heads]).T)

    @property
    def touching(self) -> Graph:
        """The graph with every pair that shares a border, even if no district may rest on it."""
        return self.graph

    @property
    def cells(self) -> np.ndarray:
        """The ground of each unit, even of those that are no polygons themselves."""
        assert self.polygons is not None
        return self.polygons

    @cached_property
    def square_metres(self) -> FloatArray:
        return shapely.area(self.cells)

    @property
    def street_lengths(self) -> FloatArray | None:
        """Metres of street per unit, if there is a network. Each street counts for one unit."""
        if self.network is None:
            return None
        metres = self.network.segments["length"].where(~self.network.segments["is_link"], 0)
        return np.bincount(self._street_owners + 1, metres, len(self.ids) + 1)[1:].astype(float)

    def street_pieces(self, labels: IntArray) -> gpd.GeoDataFrame:
        """The streets with a label each. Columns: label, name, length, is_link and geometry."""
        assert self.network is not None
        owners = self._street_owners
        pieces = self.network.segments.assign(label=np.asarray(labels)[owners])[owners >= 0]
        return pieces[["label", "name", "length", "is_link", "geometry"]].reset_index(drop=True)

    def check_count(self, k: int) -> None:  # noqa: B027
        """Refuse `k` districts if other units would allow them and these do not."""

    def for_walking(self) -> Units:
        """The units of which a team on foot covers two neighbours."""
        return self

    def split(self, lines: np.ndarray) -> Self:
        """The units after cutting those that can be cut along these lines."""
        return self

    @abstractmethod
    def spread(
        self,
        xy: FloatArray,
        severity: FloatArray,
        radius: float,
        sigma: float,
        on_step: OnStep = ignore_step,
        groups: Groups | None = None,
    ) -> tuple[np.ndarray, IntArray]:
        """The load that incidents put on each unit, and each incident's own unit or -1.

        Units that spread incidents give a row of loads for each of the `groups`, if any.
        """

    @abstractmethod
    def place_names(self, vertices: Sequence[int]) -> list[str]:
        """These units as people would find them."""

    def unit_at(self, point: shapely.Point, reach: float) -> int | None:
        """The unit at a point, or the nearest within `reach` metres."""
        found = self._tree.query_nearest(point, max_distance=reach)
        return int(found.min()) if len(found) else None

    def prepare_outlines(self) -> None:  # noqa: B027
        """Do the part of `outlines` that is the same for every plan."""

    def outlines(self, labels: IntArray, k: int) -> list[shapely.Geometry]:
        """A valid (multi)polygon per district, without gaps or overlaps.

        A district with no unit is an empty polygon, and a unit labelled -1 belongs to none.
        """
        labels = np.asarray(labels, dtype=np.int64)
        return list(with_every_district(self._ground_of(labels, k), self.xy, labels))

    def _ground_of(self, labels: IntArray, k: int) -> np.ndarray:
        return dissolve(self.cells, labels, k)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    @cached_property
    def _street_owners(self) -> IntArray:
        """The unit at the middle of each segment, the first of two; or -1."""
        assert self.network is not None
        lines = Polylines.from_geometries(self.network.lines)
        count = len(lines.lengths)
        middles = shapely.points(lines.points_at(np.arange(count), np.full(count, 0.5)))
        holders, held = pairs_within(self.cells, shapely.STRtree(middles), _STREET_METRES)
        owners = np.full(count, len(self.ids))
        np.minimum.at(owners, held, holders)
        return np.where(owners < len(self.ids), owners, -1)
