"""From faces to blocks: what is no block by itself is shared out among the nearest blocks."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import connected_pieces
from districting.core.threads import on_all_cores, slices
from districting.geo.blocks.faces import street_faces
from districting.geo.blocks.frontage import Frontage
from districting.geo.geometry.coverage import (
    Sides,
    absorbed,
    dissolve,
    polygons_of,
    recut,
    shared_borders,
)
from districting.geo.geometry.polylines import Polylines
from districting.geo.geometry.voronoi import walls_between
from districting.geo.streets.network import Network

NECK_METRES = 30.0

# Wider than the margin that the ground keeps around the outermost streets.
_FRINGE_METRES = 50.0
# A strip along the edge with more neighbours than this, and this many times as long as it is wide,
# would let one district creep round another.
_MOST_FRINGE_NEIGHBOURS = 6
_STRIP_RATIO = 7.0
_VERGE_METRES = 75.0
_VERGE_RATIO = 9.0
_VERGE_ON_MAIN_ROADS = 0.85
# The share of a face that must be wide for it to be a block, and not a median with a bulge.
_WIDE_SHARE = 0.6
# A sliver goes whole to a block that lies along this much of its rim, as that leaves no tail.
_HOST_SHARE = 0.35
# A face with a shorter rim, such as a traffic island, goes whole to one block.
_ISLET_METRES = 150.0
_SITE_SPACING_METRES = 15.0
_SIMPLIFY_METRES = 3.0


def block_polygons(network: Network, ground: shapely.Geometry) -> np.ndarray:
    """Blocks that tile the ground. A dual carriageway is one border."""
    faces = street_faces(network, ground)
    sides, frontage = Sides.of(faces), Frontage.of(faces, network)
    shared = np.bincount(sides.pairs.ravel(), np.repeat(sides.lines.lengths, 2), len(faces))
    is_outer = shapely.length(faces) > shared + 1
    neighbours = np.bincount(sides.totals()[0].ravel(), minlength=len(faces))
    is_block = _are_wide(faces, np.where(is_outer, _FRINGE_METRES, NECK_METRES))
    strips = np.flatnonzero(is_block & is_outer & (neighbours > _MOST_FRINGE_NEIGHBOURS))
    spans = 2 * shapely.minimum_bounding_radius(faces[strips])
    is_block[strips] = spans**2 < _STRIP_RATIO * shapely.area(faces[strips])
    is_block &= np.bincount(frontage.blocks, minlength=len(faces)) > 0
    is_block &= ~_are_verges(faces, frontage, network)

    hosts = _hosts(faces, sides, is_block, is_outer)
    is_shared = (hosts < 0) & (is_outer | (shapely.length(faces) > _ISLET_METRES))
    is_block, hosts = hosts >= 0, np.where(hosts < 0, np.arange(len(faces)), hosts)
    facing = np.flatnonzero(is_block[sides.pairs].any(axis=1) & is_shared[sides.pairs].any(axis=1))
    if len(facing):
        sites, side_of = sides.lines.take(facing).sampled(_SITE_SPACING_METRES)
        owners = sides.pairs[facing][is_block[sides.pairs[facing]]][side_of]
        outlying, their_owners = _outlying_sites(network, frontage, is_block, KDTree(sites))
        sites, owners = np.vstack([sites, outlying]), hosts[np.append(owners, their_owners)]
        pieces, parents = recut(
            faces, _near(walls_between(sites, owners, ground), faces[is_shared])
        )
        labels, is_kept, is_share = hosts[parents], is_block[parents], is_shared[parents]
        inner = shapely.get_coordinates(shapely.point_on_surface(pieces[is_share]))
        labels[is_share] = owners[KDTree(sites).query(inner)[1]]
    else:
        pieces, labels, is_kept = faces, hosts, is_block
    return _united(pieces, labels, is_kept, *shared_borders(pieces))


def split_polygons(blocks: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Cut the blocks that the lines run through, wherever that leaves no sliver."""
    pieces, parents = recut(blocks, lines)
    is_kept = np.bincount(parents)[parents] == 1
    is_kept[~is_kept] = _are_wide(pieces[~is_kept], NECK_METRES)
    pairs, lengths = shared_borders(pieces)
    is_inner = parents[pairs[:, 0]] == parents[pairs[:, 1]]
    return _united(pieces, np.arange(len(pieces)), is_kept, pairs[is_inner], lengths[is_inner])


def cores_of(polygons: np.ndarray, width: FloatArray | float) -> np.ndarray:
    """Where the centre of a disc of this width can lie in each polygon."""
    inward = np.broadcast_to(width, len(polygons)) / -2

    def cores(run: slice) -> np.ndarray:
        return shapely.buffer(polygons[run], inward[run], quad_segs=2)

    return np.concatenate(on_all_cores(cores, slices(len(polygons))))


def _are_wide(faces: np.ndarray, width: FloatArray | float) -> BoolArray:
    width = np.broadcast_to(width, len(faces))
    is_wide = 2 * shapely.area(faces) >= width * shapely.length(faces)
    faces, radius = faces[~is_wide], width[~is_wide] / 2
    cores = cores_of(faces, 2 * radius)
    # Steiner's formula for the area that the disc sweeps.
    swept = shapely.area(cores) + radius * shapely.length(cores) + np.pi * radius**2
    is_wide[~is_wide] = ~shapely.is_empty(cores) & (swept >= _WIDE_SHARE * shapely.area(faces))
    return is_wide


def _are_verges(faces: np.ndarray, frontage: Frontage, network: Network) -> BoolArray:
    """Long strips between main roads, as between a highway and its frontage road."""
    is_main = np.zeros(len(network.xy), dtype=bool)
    is_main[network.segment_ends[network.segments["is_main"]]] = True
    on_main, count = (
        np.bincount(frontage.blocks, part, len(faces))
        for part in (is_main[frontage.vertices], None)
    )
    lengths = shapely.length(faces) / 2
    widths = shapely.area(faces) / lengths
    is_strip = (widths < _VERGE_METRES) & (lengths > _VERGE_RATIO * widths)
    return is_strip & (on_main > _VERGE_ON_MAIN_ROADS * count)


def _hosts(faces: np.ndarray, sides: Sides, is_block: BoolArray, is_outer: BoolArray) -> IntArray:
    """For a block itself; for a sliver along one block, that block; else -1."""
    pairs, lengths = sides.totals()
    slivers, blocks = np.vstack([pairs, pairs[:, ::-1]]).T
    is_beside = is_block[blocks] & ~is_block[slivers]
    # A piece of the margin is stouter than a median, and must have no other block to go to.
    is_alone = np.bincount(slivers[is_beside], minlength=len(faces)) == 1
    shares = np.where(is_outer, np.where(is_alone, _HOST_SHARE / 2, np.inf), _HOST_SHARE)
    is_along = is_beside & (np.tile(lengths, 2) >= (shares * shapely.length(faces))[slivers])
    slivers, blocks = slivers[is_along], blocks[is_along]
    # Of two, the one further north-east takes it, so that a border keeps to one carriageway.
    order = np.argsort(shapely.get_coordinates(shapely.centroid(faces[blocks])) @ [0.4, 1.0])
    hosts = np.where(is_block, np.arange(len(faces)), -1)
    hosts[slivers[order]] = blocks[order]
    return hosts


def _outlying_sites(
    network: Network, frontage: Frontage, is_block: BoolArray, near: KDTree
) -> tuple[FloatArray, IntArray]:
    """Points along the streets beyond the blocks, each with the block that is nearest by road."""
    block_at = np.full(len(network.xy), -1)
    rows = np.flatnonzero(is_block[frontage.blocks] & frontage.is_own)
    block_at[frontage.vertices[rows]] = frontage.blocks[rows]
    is_outlying = np.ones(len(network.xy), dtype=bool)
    is_outlying[frontage.vertices[is_block[frontage.blocks]]] = False
    rows = np.flatnonzero(is_outlying[network.segment_ends].any(axis=1) & network.is_street)
    sites, row_of = Polylines.from_geometries(network.lines[rows]).sampled(_SITE_SPACING_METRES)
    starts = np.flatnonzero(block_at >= 0)
    sources = dijkstra(frontage.streets, indices=starts, min_only=True, return_predecessors=True)[2]
    tails, heads = network.segment_ends[rows].T
    sources = sources[np.where(is_outlying[tails], tails, heads)][row_of]
    is_site = (sources >= 0) & (near.query(sites)[0] > NECK_METRES)
    return sites[is_site], block_at[sources[is_site]]


def _near(walls: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """The walls in these faces, ending a little way outside them."""
    lines = Polylines.from_geometries(
        walls[np.unique(shapely.STRtree(walls).query(faces, "intersects")[1])]
    )
    walls = lines.divided(
        np.ceil(lines.lengths / NECK_METRES).astype(np.int64).clip(1)
    ).geometries()
    walls = walls[np.unique(shapely.STRtree(walls).query(faces, "intersects")[1])]
    joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(walls)))
    return shapely.simplify(joined, _SIMPLIFY_METRES, preserve_topology=False)


def _united(
    pieces: np.ndarray, labels: IntArray, is_kept: BoolArray, pairs: IntArray, lengths: FloatArray
) -> np.ndarray:
    """Unite the pieces by label. Those cut off from every kept piece go to a neighbour instead."""
    labels = connected_pieces(len(pieces), pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]])
    labels = absorbed(np.where(np.isin(labels, labels[is_kept]), labels, -1), pairs, lengths)
    # An island with no block on it becomes one.
    islands = connected_pieces(len(pieces), pairs[labels[pairs[:, 0]] < 0])
    _, labels = np.unique(np.where(labels < 0, len(pieces) + islands, labels), return_inverse=True)
    return polygons_of(dissolve(pieces, labels, labels.max() + 1))
