"""The ground cut into faces by streets, railways and rivers."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from districting.core.arrays import BoolArray, IntArray
from districting.core.graph import connected_pieces
from districting.geo.blocks.frontage import Frontage
from districting.geo.geometry.coverage import GRID_METRES, polygons_of, recut
from districting.geo.geometry.planar import faces_between
from districting.geo.geometry.polylines import Polylines
from districting.geo.geometry.voronoi import walls_between
from districting.geo.streets.network import Network

# A tunnel this short is an underpass, and its street still parts the ground.
_UNDERPASS_METRES = 150.0
# In a face as large as a dozen city blocks, dead ends are extended to other streets too.
_LARGE_SQUARE_METRES = 200_000.0
_EXTENSION_METRES = 200.0
_HEADING_METRES = 30.0
_MARGIN_METRES = 55.0
# A face is divided if this much street inside it cannot be reached from its other streets.
_CUT_OFF_METRES = 100.0
_SITE_SPACING_METRES = 25.0
# A cut runs this far past what it meets, so that rounding cannot open a gap.
_OVERSHOOT_METRES = 5 * GRID_METRES


def street_faces(network: Network, ground: shapely.Geometry) -> np.ndarray:
    """Polygons that tile the ground. Large ones are cut further, and slivers are still there."""
    is_wall = _walls(network)
    marks = network.landmarks.geometry.to_numpy()
    marks = shapely.get_parts(marks[shapely.get_dimensions(marks) == 1])
    walls = shapely.simplify(
        np.concatenate([network.lines[is_wall], marks]), 1.0, preserve_topology=False
    )
    rim = shapely.get_rings(polygons_of(ground))
    faces = faces_between(np.concatenate([walls, rim]), GRID_METRES)
    shapely.prepare(ground)
    faces = faces[shapely.contains(ground, shapely.point_on_surface(faces))]
    faces = recut(faces, _extensions(network, is_wall, faces, walls, rim))[0]
    return recut(faces, _partings(network, faces))[0]


def _walls(network: Network) -> BoolArray:
    """The segments that bound ground: not links, motorway ramps or tunnels."""
    segments, ends = network.segments, network.segment_ends
    is_below = segments["level"].to_numpy() < 0
    tunnel_of = connected_pieces(len(network.xy), ends[is_below])[ends[:, 0]]
    metres = np.bincount(tunnel_of, segments["length"].to_numpy() * is_below)[tunnel_of]
    is_other = segments["is_link"] | (segments["road_class"] == "motorway_link")
    return ~is_other.to_numpy() & ~(is_below & (metres > _UNDERPASS_METRES))


def _extensions(
    network: Network, is_wall: BoolArray, faces: np.ndarray, walls: np.ndarray, rim: np.ndarray
) -> np.ndarray:
    """Dead ends led straight on to the edge of the ground, or in a large face to whatever is next.

    Vertices near the edge are led to it as well, which parts the margin from any wider ground.
    The cuts come with all the dead ends of their faces, without which they would close nothing.
    """
    ends = network.segment_ends[is_wall]
    lines = Polylines.from_geometries(network.lines[is_wall])
    rows, sides = np.nonzero(np.bincount(ends.ravel())[ends] == 1)
    tips = network.xy[ends[rows, sides]]
    back = (_HEADING_METRES / lines.lengths[rows].clip(1e-9)).clip(max=1)
    heading = tips - lines.points_at(rows, np.abs(sides - back))
    shore = Polylines.from_geometries(rim).sampled(_HEADING_METRES / 3)[0]
    vertices = network.xy[np.flatnonzero(np.bincount(ends.ravel()) > 1)]
    gaps, nearest = KDTree(shore).query(vertices, distance_upper_bound=_MARGIN_METRES)
    is_near = (gaps <= _MARGIN_METRES) & (gaps > _HEADING_METRES / 2)
    is_tip = np.arange(len(tips) + is_near.sum()) < len(tips)
    tips = np.vstack([tips, vertices[is_near]])
    heading = np.vstack([heading, shore[nearest[is_near]] - vertices[is_near]])
    heading /= np.hypot(*heading.T).clip(1e-9)[:, None]
    rays = shapely.linestrings(np.stack([tips + heading, tips + _EXTENSION_METRES * heading], 1))

    edge = Polylines.from_geometries(rim)
    edge = edge.divided(np.ceil(edge.lengths / _EXTENSION_METRES).astype(np.int64))
    targets = np.concatenate([walls, edge.geometries()])
    tree = shapely.STRtree(targets)
    ray, met = tree.query(rays, "intersects")
    gaps = shapely.distance(
        shapely.points(tips[ray]), shapely.intersection(rays[ray], targets[met])
    )
    order = np.lexsort((gaps, ray))
    first = order[np.diff(ray[order], prepend=-1) != 0]
    ray, met, gaps = ray[first], met[first], gaps[first]
    holders, held = shapely.STRtree(shapely.points(tips[ray] + heading[ray])).query(
        faces, "contains"
    )
    is_large = shapely.area(faces[holders]) > _LARGE_SQUARE_METRES
    is_wanted = (met[held] >= len(walls)) | (is_large & is_tip[ray[held]])
    ray, gaps = ray[held[is_wanted]], gaps[held[is_wanted]]
    reach = np.column_stack([np.zeros(len(ray)), gaps + _OVERSHOOT_METRES])
    cuts = shapely.linestrings(tips[ray, None] + reach[:, :, None] * heading[ray, None])
    return np.concatenate([cuts, walls[_within(faces[np.unique(holders[is_wanted])], walls)[1]]])


def _within(faces: np.ndarray, shapes: np.ndarray) -> tuple[IntArray, IntArray]:
    """The pairs of a face and a line that runs inside it, and not along its border."""
    lines = Polylines.from_geometries(shapes)
    middles = shapely.points(lines.points_at(np.arange(len(shapes)), np.full(len(shapes), 0.5)))
    holders, held = shapely.STRtree(middles).query(faces, "contains")
    shapely.prepare(borders := shapely.boundary(faces))
    is_inside = ~shapely.dwithin(borders[holders], middles[held], 1.0)
    return holders[is_inside], held[is_inside]


def _partings(network: Network, faces: np.ndarray) -> np.ndarray:
    """Lines midway between streets that share a face but do not meet, as across a river."""
    faces = faces[shapely.area(faces) > _LARGE_SQUARE_METRES / 10]
    frontage = Frontage.of(faces, network)
    streets = np.flatnonzero(network.is_street & (network.segments["level"] == 0))
    lines, tails = network.lines[streets], network.segment_ends[streets, 0]
    holders, held = _within(faces, lines)
    parts = frontage.parts_at(holders, tails[held])
    metres = np.bincount(parts + 1, shapely.length(lines[held]), len(frontage.parts) + 1)[1:]
    counts = frontage.is_own | (metres[frontage.parts] > _CUT_OFF_METRES)
    cuts = []
    for face in np.unique(frontage.blocks[counts & ~frontage.is_own]):
        rows = np.arange(*np.searchsorted(frontage.blocks, [face, face + 1]))
        part_of = np.full(len(network.xy), -1)
        part_of[frontage.vertices[rows]] = np.where(counts[rows], frontage.parts[rows], -1)
        first, second = part_of[network.segment_ends[streets]].T
        is_served = (first == second) & (first >= 0)
        sites, owners = Polylines.from_geometries(lines[is_served]).sampled(_SITE_SPACING_METRES)
        if len(np.unique(first[is_served])) > 1:
            walls = walls_between(sites, first[is_served][owners], faces[face])
            walls = shapely.line_merge(shapely.multilinestrings(walls))
            inside = faces[face].buffer(_OVERSHOOT_METRES, quad_segs=1)
            cuts.append(walls.simplify(_SITE_SPACING_METRES / 2).intersection(inside))
    return shapely.get_parts(cuts)
