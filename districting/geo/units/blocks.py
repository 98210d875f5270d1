"""City blocks as units, so that the borders between districts run along streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph, connected_pieces
from districting.core.result import OnStep, ignore_step
from districting.geo.blocks.costs import border_costs
from districting.geo.blocks.frontage import Frontage
from districting.geo.blocks.ground import block_polygons, split_polygons
from districting.geo.blocks.neighbours import neighbours_of
from districting.geo.crs import to_degrees
from districting.geo.geometry.coverage import Sides
from districting.geo.streets.network import Network
from districting.geo.units.components import polygon_links
from districting.geo.units.junctions import Junctions, position_ids
from districting.geo.units.units import Units
from districting.geo.units.weights import Groups, polygon_weights


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks(Units):
    """The ground between streets. An incident on a street is shared by the blocks beside it."""

    noun, plural, spreads = "block", "blocks", True

    polygons: np.ndarray
    network: Network
    access: IntArray

    def spread(
        self,
        xy: FloatArray,
        severity: FloatArray,
        radius: float,
        sigma: float,
        on_step: OnStep = ignore_step,
        groups: Groups | None = None,
    ) -> tuple[IntArray, IntArray]:
        return polygon_weights(
            self.polygons, xy, severity, radius=radius, sigma=sigma, on_step=on_step, groups=groups
        )

    def place_names(self, vertices: Sequence[int]) -> list[str]:
        """By the street corner nearest to the middle of each."""
        return self.network.place_names(self.access[list(vertices)].tolist())

    def check_count(self, k: int) -> None:
        if k > (count := len(self.ids)):
            raise InputError(
                f"The streets enclose only {count:,} {self.plural if count > 1 else self.noun}, "
                f"too few for {k:,} districts. Divide the streets themselves with "
                f"{mention('units', 'junctions')}, or group polygons of your own with "
                f"{mention('areas')}."
            )

    def split(self, lines: np.ndarray) -> Blocks:
        polygons = split_polygons(self.polygons, lines)
        if len(polygons) == len(self.ids):
            polygons = self.polygons
        piece_at = np.zeros(len(self.network.xy), dtype=np.int64)
        piece_at[self.access] = self.piece_of
        blocks = _blocks(self, polygons, piece_at, lines)
        is_same = blocks.ids == self.ids and np.array_equal(blocks.graph.edges, self.graph.edges)
        return self if is_same else blocks


def make_blocks(junctions: Junctions) -> Blocks:
    """The blocks between the same streets, on the same ground."""
    polygons = block_polygons(junctions.network, junctions.boundary)
    return _blocks(junctions, polygons, junctions.piece_of, np.empty(0, dtype=object))


def _blocks(
    like: Junctions | Blocks, polygons: np.ndarray, piece_at: IntArray, barriers: np.ndarray
) -> Blocks:
    """Units of these polygons, given the piece of each of the network's vertices."""
    network = like.network
    middles = shapely.centroid(polygons)
    is_outside = ~shapely.contains(polygons, middles)
    middles[is_outside] = shapely.point_on_surface(polygons[is_outside])
    xy = shapely.get_coordinates(middles)
    order = np.lexsort(xy.round(3).T[::-1])
    polygons, xy = polygons[order], xy[order]

    sides, frontage = Sides.of(polygons), Frontage.of(polygons, network)
    edges = neighbours_of(polygons, xy, sides, frontage, barriers)
    links = polygon_links(polygons, connected_pieces(len(xy), edges))
    graph = Graph.from_edges(len(xy), np.vstack([edges, links]))
    edge_costs, turns = border_costs(graph, sides, network)
    access = _access(xy, frontage, network)
    counts = np.bincount(piece_at[access], minlength=len(like.pieces)).tolist()
    own: dict[str, Any] = {
        "graph": graph,
        "ids": position_ids(np.full(len(xy), ""), to_degrees(xy, like.crs)),
        "xy": xy,
        "links": links,
        "polygons": polygons,
        "access": access,
        "edge_costs": edge_costs,
        "turns": turns,
        "piece_of": piece_at[access],
        "pieces": tuple(
            replace(piece, vertices=count) for piece, count in zip(like.pieces, counts, strict=True)
        ),
    }
    return Blocks(**{field.name: getattr(like, field.name) for field in fields(Units)} | own)


def _access(xy: FloatArray, frontage: Frontage, network: Network) -> IntArray:
    """The corner of each block's own streets, or else the vertex, nearest to its middle."""
    blocks, vertices = frontage.blocks[frontage.is_own], frontage.vertices[frontage.is_own]
    is_corner = np.diff(frontage.streets.indptr)[vertices] > 2
    order = np.lexsort((-np.hypot(*(network.xy[vertices] - xy[blocks]).T).round(2), is_corner))
    access = network.nearest_vertices(xy)
    access[blocks[order]] = vertices[order]
    return access
