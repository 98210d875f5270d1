"""The streets from which each block is served."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from districting.core.arrays import BoolArray, IntArray
from districting.core.graph import connected_pieces
from districting.geo.geometry.polylines import number_within
from districting.geo.streets.network import Network

# A little over half of the widest median, so that both carriageways serve both sides.
_REACH_METRES = 17.0
# How much a metre of tunnel, street and bridge says about where a block is entered.
_SAY_BY_LEVEL = np.array([0.1, 1.0, 0.3])


@dataclass(frozen=True, eq=False)
class Frontage:
    """Every pair of a block and a vertex of the streets in or around it, in order.

    Attributes
    ----------
    parts
        Pairs with the same number are joined by the streets of their block. A street that only
        passes overhead, or lies beyond a river, is a part by itself.
    is_own
        Marks the longest part of each block: the streets on which it is patrolled.
    streets
        The network's adjacency without motorways and links.
    """

    num_blocks: int
    blocks: IntArray
    vertices: IntArray
    parts: IntArray
    is_own: BoolArray
    streets: csr_array

    @classmethod
    def of(cls, polygons: np.ndarray, network: Network) -> Frontage:
        size, segments = len(network.xy), network.segments[network.is_street]
        ends = network.segment_ends[network.is_street]
        say = segments["length"].to_numpy() * _SAY_BY_LEVEL[segments["level"].to_numpy() + 1]
        arc_ends = np.vstack([ends, ends[:, ::-1]]).T.astype(np.int32)
        streets = csr_array((np.tile(say, 2), tuple(arc_ends)), (size, size))
        blocks, vertices = network.vertices_near(polygons, _REACH_METRES)
        keys = np.sort(blocks * size + vertices)
        blocks, vertices = np.divmod(keys, size)

        tails, ranks = number_within(np.diff(streets.indptr)[vertices])
        arcs = streets.indptr[vertices[tails]] + ranks
        wanted = blocks[tails] * size + streets.indices[arcs]
        heads = np.searchsorted(keys, wanted)
        is_along = np.append(keys, -1)[heads] == wanted
        parts = connected_pieces(len(keys), np.column_stack([tails, heads])[is_along])
        metres = np.bincount(parts[tails], streets.data[arcs] * is_along, len(keys))
        order = np.lexsort((metres[parts], blocks))
        own = np.full(len(polygons), -1)
        own[blocks[order]] = parts[order]
        return cls(len(polygons), blocks, vertices, parts, parts == own[blocks], streets)

    def parts_at(self, blocks: IntArray, vertices: IntArray) -> IntArray:
        """The part of each block's streets to which each vertex belongs, or -1."""
        size = self.streets.shape[0]
        keys, wanted = self.blocks * size + self.vertices, blocks * size + vertices
        rows = np.searchsorted(keys, wanted)
        return np.where(np.append(keys, -1)[rows] == wanted, np.append(self.parts, -1)[rows], -1)

    def are_joined(self, pairs: IntArray) -> BoolArray:
        """Whether the own streets of each two blocks meet, or one segment leads between them."""
        cells = (self.blocks[self.is_own], self.vertices[self.is_own])
        own = csr_array((np.ones(len(cells[0])), cells), (self.num_blocks, self.streets.shape[0]))
        reached = own + own @ self.streets
        return np.asarray(reached[pairs[:, 0]].multiply(own[pairs[:, 1]]).sum(axis=1) > 0)
