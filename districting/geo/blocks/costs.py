"""What a border costs: little along a main road, river or railway, and more for turns and tails.

Costs are in metres of border along a side street. The figures were chosen with the blocks
benchmark, and by looking at the plans of cities that are not in it.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph, connected_pieces
from districting.geo.blocks.ground import NECK_METRES
from districting.geo.geometry.coverage import Sides, polygons_of
from districting.geo.geometry.polylines import Polylines, cross_product, number_within
from districting.geo.streets.network import Network

_MAIN_ROAD = 0.28
_TERTIARY_ROAD = 0.9
_LANDMARK = 0.2
_OFF_STREET = 2.5
# This part of the cost of a side between blocks that are no neighbours falls on the way round it.
_WAY_ROUND = 0.45
# A right angle costs as much as this many sides of the usual length, and a new name this many.
_TURN = 0.7
_NEW_NAME = 0.1
# A metre of a tail, one block wide, costs up to this much more; nothing if it is this wide.
_TAIL = 1.2
_TAIL_METRES = 350.0
_STRAIGHT_DEGREES = 8.0
_FULL_TURN_DEGREES = 50.0

_SPACING_METRES = 20.0
_REACH_METRES = 18.0
_HEADING_METRES = 60.0
# More sides than this at one corner are a maze of lanes, where no way on is straight.
_MOST_AT_CORNER = 12
_MOST_SEARCHED = 400


def border_costs(
    graph: Graph, sides: Sides, priced: tuple[FloatArray, IntArray], ground: shapely.Geometry
) -> tuple[FloatArray, tuple[IntArray, FloatArray]]:
    """The cost of cutting each edge; and pairs of edges that cost more if both are cut.

    `priced` is from `side_prices`.
    """
    edge_of, lengths = graph.find_edges(sides.pairs), sides.lines.lengths
    is_edge = edge_of >= 0
    if not is_edge.any():
        return np.ones(graph.num_edges), (np.empty((0, 2), dtype=np.int64), np.empty(0))
    usual = float(np.median(lengths[is_edge]))
    prices, names = priced
    bends = np.zeros(len(lengths))
    bent = np.flatnonzero((np.diff(sides.lines.offsets) > 2) & (lengths > 2 * _SPACING_METRES))
    straightened = shapely.simplify(
        sides.lines.take(bent).geometries(), _SPACING_METRES, preserve_topology=False
    )
    bends[bent] = shapely.get_num_coordinates(straightened) - 2
    costs = prices * lengths + bends * _TURN * usual / 2
    costs += _along_the_edge(sides.lines, ground)
    facing, narrowness = _facing_sides(sides)
    # What faces a side that joins nothing leaves a tail by itself.
    for own, other in (facing.T, facing.T[::-1]):
        np.add.at(costs, own, narrowness * (is_edge[own] & ~is_edge[other]))
    edge_costs = np.bincount(edge_of[is_edge], costs[is_edge], graph.num_edges)
    # Blocks that touch but are no neighbours are parted when the way round between them is cut.
    apart = np.flatnonzero(~is_edge & (lengths >= NECK_METRES))
    sides_along, edges = _ways_round(graph, sides.pairs[apart])
    np.add.at(edge_costs, edges, _WAY_ROUND * (costs[apart][sides_along] + _TURN * usual))

    ends = _meeting_ends(sides, np.flatnonzero(is_edge))
    headings = _headings(sides.lines)
    cosines = -(headings[ends[:, 0]] * headings[ends[:, 1]]).sum(axis=1)
    degrees = np.degrees(np.arccos(cosines.clip(-1, 1)))
    turning = np.interp(degrees, [_STRAIGHT_DEGREES, _FULL_TURN_DEGREES], [0, _TURN])
    turning += _NEW_NAME * (names[ends[:, 0] // 2] != names[ends[:, 1] // 2])
    pairs = edge_of[np.vstack([ends // 2, facing])]
    pair_costs = np.append(usual * turning, narrowness).round(1)
    is_pair = (pairs >= 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1]) & (pair_costs > 0)
    return edge_costs.clip(1).round(1), (pairs[is_pair], pair_costs[is_pair])


def _along_the_edge(sides: Polylines, ground: shapely.Geometry) -> FloatArray:
    """What each side costs for the tail that it leaves between itself and the ground's edge."""
    rim = Polylines.from_geometries(shapely.get_rings(polygons_of(ground))).sampled(
        _SPACING_METRES
    )[0]
    middles, runs = _chords(sides)
    gaps, nearest = KDTree(rim).query(middles, distance_upper_bound=_TAIL_METRES)
    near = np.flatnonzero((gaps > 0) & (gaps < _TAIL_METRES))
    outward = (rim[nearest[near]] - middles[near]) / gaps[near, None]
    # Only the part of a side that runs along the edge counts, and not a border that ends on it.
    along = np.abs(cross_product(runs[near], outward)) - np.abs((runs[near] * outward).sum(axis=1))
    return np.bincount(near, _tail(along.clip(0), gaps[near]), len(gaps)).astype(np.float64)


def _facing_sides(sides: Sides) -> tuple[IntArray, FloatArray]:
    """Pairs of sides that face each other across a block, and the cost of the tail between them."""
    order = np.argsort(sides.pairs.ravel(), kind="stable")
    blocks = sides.pairs.ravel()[order]
    later = np.searchsorted(blocks, blocks, side="right") - np.arange(len(blocks)) - 1
    rows, ranks = number_within(later.clip(max=_MOST_SEARCHED))
    one, other = order[rows] // 2, order[rows + ranks + 1] // 2
    middles, runs = _chords(sides.lines)
    spans = np.hypot(*runs.T).clip(1e-9)
    heading, between = runs[one] / spans[one, None], middles[other] - middles[one]
    gaps, shift = np.abs(cross_product(heading, between)), (heading * between).sum(axis=1)
    reach = np.abs((heading * runs[other]).sum(axis=1))
    overlap = np.minimum(spans[one] / 2, shift + reach / 2) - np.maximum(
        -spans[one] / 2, shift - reach / 2
    )
    is_facing = (reach > 0.8 * spans[other]) & (overlap > NECK_METRES) & (gaps < _TAIL_METRES)
    return np.column_stack([one, other])[is_facing], _tail(overlap, gaps)[is_facing]


def _tail(length: FloatArray, width: FloatArray) -> FloatArray:
    return _TAIL * length * (1 - width / _TAIL_METRES)


def _chords(sides: Polylines) -> tuple[FloatArray, FloatArray]:
    """The middle of the straight line between each side's ends, and its run."""
    starts, ends = sides.xy[sides.offsets[:-1]], sides.xy[sides.offsets[1:] - 1]
    return (starts + ends) / 2, ends - starts


def side_prices(sides: Polylines, network: Network | None) -> tuple[FloatArray, IntArray]:
    """The cost of a metre of each side, and a number for the name of the street at its middle."""
    count = len(sides.lengths)
    if network is None:
        return np.ones(count), np.zeros(count, dtype=np.int64)
    parts = np.ceil(sides.lengths / (2 * _SPACING_METRES)).astype(np.int64).clip(1)
    side_of, ranks = number_within(parts)
    points = sides.points_at(side_of, (ranks + 0.5) / parts[side_of])
    streets = network.segments[~network.segments["is_link"] & (network.segments["level"] >= 0)]
    sites, street_of = Polylines.from_geometries(streets.geometry.to_numpy()).sampled(
        _SPACING_METRES
    )
    tertiary = np.where(streets["road_class"].str.startswith("tertiary"), _TERTIARY_ROAD, 1.0)
    # A side that is near no street takes the last entry.
    price_of = np.append(tertiary[street_of], _OFF_STREET)
    name_of = np.append(streets["name"].factorize()[0][street_of], -1)
    nearest = _nearest(sites, points)
    prices = price_of[nearest]
    main = sites[streets["is_main"].to_numpy()[street_of]]
    prices[_nearest(main, points) < len(main)] = _MAIN_ROAD
    marks = network.landmarks.geometry.to_numpy()
    is_lake = shapely.get_dimensions(marks) == 2
    courses = np.append(
        marks[shapely.get_dimensions(marks) == 1], shapely.get_rings(marks[is_lake])
    )
    banks = Polylines.from_geometries(courses).sampled(_SPACING_METRES)[0]
    prices[_nearest(banks, points) < len(banks)] = _LANDMARK
    # A side across open water is near no street.
    adrift = np.flatnonzero(prices == _OFF_STREET)
    afloat = shapely.STRtree(shapely.points(points[adrift])).query(marks[is_lake], "intersects")[1]
    prices[adrift[afloat]] = _LANDMARK
    middles = np.cumsum(parts) - parts + parts // 2
    return np.bincount(side_of, prices, count) / parts, name_of[nearest[middles]]


def _nearest(sites: FloatArray, points: FloatArray) -> IntArray:
    """The nearest site within reach of each point, or else the number of sites."""
    tree = KDTree(sites, balanced_tree=False, compact_nodes=False)
    return np.asarray(tree.query(points, distance_upper_bound=_REACH_METRES, workers=-1)[1])


def _ways_round(graph: Graph, pairs: IntArray) -> tuple[IntArray, IntArray]:
    """The edges of a path of fewest steps for each pair that has a short one: pairs, and edges."""
    offsets, neighbours = graph.offsets.tolist(), graph.neighbours.tolist()
    steps = []
    for row, (start, end) in enumerate(pairs.tolist()):
        before, queue = {start: start}, [start]
        for vertex in queue:
            for other in neighbours[offsets[vertex] : offsets[vertex + 1]]:
                if other not in before:
                    before[other] = vertex
                    queue.append(other)
            if end in before or len(queue) > _MOST_SEARCHED:
                break
        while before.get(end, end) != end:
            steps.append((row, end, end := before[end]))
    table = np.array(steps, dtype=np.int64).reshape(-1, 3)
    return table[:, 0], graph.find_edges(table[:, 1:])


def _meeting_ends(sides: Sides, wanted: IntArray) -> IntArray:
    """The pairs of ends of these sides that meet. Side s has the ends 2s and 2s + 1.

    Points that a very short side joins, as across a median, are one corner.
    """
    is_short = sides.lines.lengths < NECK_METRES
    corner_of = connected_pieces(int(sides.tips.max()) + 1, sides.tips[is_short])[sides.tips]
    wanted = wanted[~is_short[wanted]]
    ends = np.column_stack([2 * wanted, 2 * wanted + 1]).ravel()
    ends = ends[np.argsort(corner_of.ravel()[ends], kind="stable")]
    corners = corner_of.ravel()[ends]
    return np.vstack(
        [
            np.column_stack([ends[:-gap], ends[gap:]])[corners[:-gap] == corners[gap:]]
            for gap in range(1, _MOST_AT_CORNER)
        ]
    )


def _headings(sides: Polylines) -> FloatArray:
    """The direction in which each side leaves each of its ends."""
    side_of, end = np.divmod(np.arange(2 * len(sides.lengths)), 2)
    share = (_HEADING_METRES / sides.lengths[side_of].clip(1e-9)).clip(max=1)
    runs = sides.points_at(side_of, np.abs(end - share)) - sides.points_at(
        side_of, end.astype(float)
    )
    return runs / np.hypot(*runs.T).clip(1e-9)[:, None]
