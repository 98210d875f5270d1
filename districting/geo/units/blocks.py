"""City blocks as units, so that the borders between districts run along streets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph, connected_pieces
from districting.core.result import OnStep, ignore_step
from districting.core.threads import meanwhile
from districting.geo.blocks.costs import border_costs, side_prices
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

    @cached_property
    def touching(self) -> Graph:
        pairs = np.vstack([self.graph.edges, Sides.of(self.polygons).pairs])
        return Graph.from_edges(len(self.ids), pairs)

    def for_walking(self) -> Junctions:
        network, size = self.network, len(self.network.xy)
        return Junctions(
            **_common(self),
            graph=network.graph,
            ids=position_ids(np.full(size, ""), to_degrees(network.xy, self.crs)),
            xy=network.xy,
            links=network.segment_ends[network.segments["is_link"]],
            access=np.arange(size),
            pieces=self.pieces,
            piece_of=self._piece_at(),
        )

    def split(self, lines: np.ndarray) -> Blocks:
        polygons = split_polygons(self.polygons, lines)
        if len(polygons) == len(self.ids):
            polygons = self.polygons
        blocks = _blocks(self, polygons, self._piece_at(), lines)
        is_same = blocks.ids == self.ids and np.array_equal(blocks.graph.edges, self.graph.edges)
        return self if is_same else blocks

    def _piece_at(self) -> IntArray:
        """The piece of each of the network's vertices, as far as the blocks tell."""
        network = self.network
        parts = connected_pieces(
            len(network.xy), network.segment_ends[~network.segments["is_link"]]
        )
        piece_of_part = np.zeros(parts.max() + 1, dtype=np.int64)
        piece_of_part[parts[self.access]] = self.piece_of
        return piece_of_part[parts]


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

    sides = Sides.of(polygons)
    with meanwhile(lambda: side_prices(sides.lines, network)) as prices:
        frontage = Frontage.of(polygons, network)
        edges = neighbours_of(polygons, xy, sides, frontage, barriers)
        links = polygon_links(polygons, connected_pieces(len(xy), edges))
        graph = Graph.from_edges(len(xy), np.vstack([edges, links]))
        access = _access(xy, frontage, network)
    edge_costs, turns = border_costs(graph, sides, prices.result(), like.boundary)
    # Blocks that are neighbours only to keep the graph whole are best parted.
    edge_costs[~frontage.are_joined(graph.edges)] = edge_costs.min(initial=1)
    counts = np.bincount(piece_at[access], minlength=len(like.pieces)).tolist()
    return Blocks(
        **_common(like),
        graph=graph,
        ids=position_ids(np.full(len(xy), ""), to_degrees(xy, like.crs)),
        xy=xy,
        links=links,
        polygons=polygons,
        access=access,
        edge_costs=edge_costs,
        turns=turns,
        pieces=tuple(
            replace(piece, vertices=count) for piece, count in zip(like.pieces, counts, strict=True)
        ),
        piece_of=piece_at[access],
    )


def _common(units: Units) -> dict[str, Any]:
    """What junctions and blocks of the same streets have in common."""
    names = ("name", "crs", "network", "boundary", "fence", "dropped", "notes", "warnings")
    return {name: getattr(units, name) for name in (*names, "attribution")}


def _access(xy: FloatArray, frontage: Frontage, network: Network) -> IntArray:
    """The corner of each block's own streets, or else the vertex, nearest to its middle."""
    blocks, vertices = frontage.blocks[frontage.is_own], frontage.vertices[frontage.is_own]
    is_corner = np.diff(frontage.streets.indptr)[vertices] > 2
    order = np.lexsort((-np.hypot(*(network.xy[vertices] - xy[blocks]).T).round(2), is_corner))
    access = np.full(len(xy), -1)
    access[blocks[order]] = vertices[order]
    if (is_remote := access < 0).any():
        access[is_remote] = network.nearest_vertices(xy[is_remote])
    return access
