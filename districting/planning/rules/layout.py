"""Zones, barriers and places to keep whole, laid on a study's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import mention
from districting.core.graph import Graph, connected_pieces
from districting.geo.layers.polygons import locate
from districting.geo.units.units import Units
from districting.partition.problem import FREE
from districting.planning.measures.wording import counted, listed, percent
from districting.planning.rules.rules import Place, Rules, projected
from districting.planning.study.split import split_study
from districting.planning.study.study import Study

# Borders follow streets, and two surveys of one street differ by up to this many metres.
BORDER_SLACK = 30.0
OUTSIDE = "Outside"

# Ground cut off with less than this share of a district's work and of its size, such as the strip
# between two tracks, is no district of its own.
_FRAGMENT_SHARE = 0.2
# A unit that holds less than this share of a place, and lies mostly outside it, only grazes it.
_GRAZING_SHARE = 0.1
# Plans under the same rules share one split study. None stands for the study itself.
_LAST_SPLIT: WeakKeyDictionary[Study, tuple[tuple[Place, ...], Study | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class Layout:
    """The rules as the partition solver takes them.

    Attributes
    ----------
    zones, zone_names
        The given zone of each unit.
    barriers
        For each edge, whether it crosses one.
    groups, places
        The group of each unit, or `FREE`, and the units of each place to keep whole.
    is_loose
        Marks the fragments, and the units inside a barrier. Each counts as its nearest other unit.
    is_on_line
        Marks the units so near a barrier or a zone's border that either side could claim them.
    notes
        Where the rules could not be laid exactly as drawn.
    """

    zones: IntArray | None = None
    zone_names: tuple[str, ...] = ()
    barriers: BoolArray | None = None
    groups: IntArray | None = None
    places: tuple[IntArray, ...] = ()
    is_loose: BoolArray
    is_on_line: BoolArray
    notes: tuple[str, ...] = ()

    def closed_edges(self, graph: Graph) -> BoolArray:
        """Mark the edges that cross a barrier or a zone's border."""
        is_closed = np.zeros(graph.num_edges, dtype=np.bool_)
        if self.zones is not None:
            is_closed = np.not_equal(*self.zones[graph.edges.T])
        return is_closed if self.barriers is None else is_closed | self.barriers


def split_for(study: Study, rules: Rules) -> Study:
    """The study with its blocks split where a barrier or a zone's border runs through them."""
    if not rules.within and not rules.barriers:
        return study
    places = (*rules.within, *rules.barriers)
    known, split = _LAST_SPLIT.get(study, ((), None))
    if known != places:
        split = split_study(study, _lines(study.units, rules))
        _LAST_SPLIT[study], _LAST_SPLIT[split] = (places, split), (places, None)
    return split or study


def _lines(units: Units, rules: Rules) -> np.ndarray:
    """The barriers and the zones' borders."""
    shapes = projected((*rules.within, *rules.barriers), units.crs)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return np.where(shapely.get_dimensions(parts) == 2, shapely.boundary(parts), parts)


def lay_rules(study: Study, rules: Rules, k: int) -> Layout:
    """Find the units and edges that the rules speak of, for a plan of k districts."""
    units, size = study.units, len(study.units.ids)
    is_inside, is_on_line = np.zeros((2, size), dtype=np.bool_)
    if not (rules.within or rules.barriers or rules.keep_whole):
        return Layout(is_loose=is_inside, is_on_line=is_on_line)
    barriers = shapely.STRtree(projected(rules.barriers, units.crs))
    points = shapely.STRtree(shapely.points(units.xy))
    is_inside[points.query(barriers.geometries, "intersects")[1]] = True
    is_on_line[points.query(_lines(units, rules), "dwithin", BORDER_SLACK)[1]] = True
    zones, whole_zones = _zones(units, rules)
    is_barred = _crossings(units, barriers, np.arange(size))
    piece = _pieces(units, zones, is_barred)
    is_fragment = _fragments(study, piece, zones, whole_zones, is_inside, k) & ~is_inside
    is_loose = is_inside | is_fragment
    anchors = np.arange(size)
    if not is_loose.all():
        anchors[is_loose] = nearest_of(units, ~is_loose, is_barred)[is_loose]
    notes = _fragment_notes(study, piece, is_fragment, zones == FREE)
    zones, is_barred = zones[anchors], _crossings(units, barriers, anchors)

    names = [*(place.name for place in rules.within), OUTSIDE]
    present, zones = np.unique(np.where(zones == FREE, len(names) - 1, zones), return_inverse=True)
    if rules.within and present[-1] == len(names) - 1:
        notes.append(f"The ground in none of the zones is a zone of its own, named {OUTSIDE}.")
    places, grazed = _places(units, rules, _pieces(units, zones, is_barred))
    if grazed:
        notes.append(
            f"The edge of {listed(grazed)} reaches into {units.plural} that belong to another "
            "place or zone, or that those or a barrier cut off. A border may run through that edge."
        )
    return Layout(
        zones=zones if rules.within else None,
        zone_names=tuple(names[zone] for zone in present) if rules.within else (),
        barriers=is_barred if rules.barriers else None,
        groups=_groups(places, size) if places else None,
        places=places,
        is_loose=is_loose,
        is_on_line=is_on_line,
        notes=tuple(notes),
    )


def nearest_of(units: Units, is_wanted: BoolArray, is_closed: BoolArray | None = None) -> IntArray:
    """For each unit, the nearest of those marked; across a closed edge only as a last resort."""
    lengths = units.edge_lengths
    if is_closed is not None:
        lengths = lengths + is_closed * lengths.sum()
    _, _, nearest = dijkstra(
        units.graph.matrix(lengths),
        indices=np.flatnonzero(is_wanted),
        min_only=True,
        return_predecessors=True,
    )
    return nearest.astype(np.int64)


def middle_of(units: Units, vertices: Sequence[int] | IntArray) -> str:
    """The name of the place at the middle of some units."""
    xy = units.xy[np.asarray(vertices)]
    return units.place_names([int(vertices[np.hypot(*(xy - xy.mean(axis=0)).T).argmin()])])[0]


def _zones(units: Units, rules: Rules) -> tuple[IntArray, IntArray]:
    """Each unit's zone, the smallest where they overlap; and the zones mostly in the study area."""
    if not rules.within:
        return np.zeros(len(units.ids), dtype=np.int64), np.zeros(1, dtype=np.int64)
    shapes = projected(rules.within, units.crs)
    areas = shapely.area(shapes)
    by_size = np.argsort(areas, kind="stable")
    zones = np.append(by_size, FREE)[locate(shapes[by_size], units.xy, BORDER_SLACK)]
    inside = shapely.area(shapely.intersection(shapes, units.boundary))
    return zones, np.flatnonzero(inside > areas / 2)


def _crossings(units: Units, barriers: shapely.STRtree, anchors: IntArray) -> BoolArray:
    """Mark the edges whose ends, standing at their anchors, have a barrier between them."""
    ends = anchors[units.graph.edges]
    is_barred = np.zeros(len(ends), dtype=np.bool_)
    if len(barriers.geometries):
        is_barred[barriers.query(shapely.linestrings(units.xy[ends]), "intersects")[0]] = True
    return is_barred & (ends[:, 0] != ends[:, 1])


def _pieces(units: Units, zones: IntArray, is_barred: BoolArray) -> IntArray:
    edges = units.graph.edges
    is_open = ~is_barred & (zones[edges[:, 0]] == zones[edges[:, 1]])
    return connected_pieces(len(zones), edges[is_open])


def _fragments(
    study: Study,
    piece: IntArray,
    zones: IntArray,
    whole_zones: IntArray,
    is_inside: BoolArray,
    k: int,
) -> BoolArray:
    """Mark the small pieces, but for a whole zone's largest. Outside all, only work counts."""
    weights, polygons = study.instance.weights, study.units.polygons
    sizes = np.ones(len(piece)) if polygons is None else shapely.area(polygons)
    is_light = np.bincount(piece, weights) <= _FRAGMENT_SHARE * weights.sum() / k
    piece_sizes = np.bincount(piece, sizes * ~is_inside)
    is_small = piece_sizes < _FRAGMENT_SHARE * sizes.sum() / k
    zone_of = zones[np.unique(piece, return_index=True)[1]]
    is_fragment = is_light & (is_small | (zone_of == FREE))
    by_size = np.argsort(-piece_sizes, kind="stable")
    largest = by_size[np.unique(zone_of[by_size], return_index=True)[1]]
    is_fragment[largest[np.isin(zone_of[largest], whole_zones)]] = False
    return is_fragment[piece]


def _fragment_notes(
    study: Study, piece: IntArray, is_fragment: BoolArray, is_outside: BoolArray
) -> list[str]:
    units, weights, notes = study.units, study.instance.weights, []

    def amount(is_meant: BoolArray) -> str:
        share = percent(100 * weights[is_meant].sum() / max(weights.sum(), 1))
        return f"{counted(int(is_meant.sum()), units.noun, units.plural)} ({share} of the workload)"

    if (is_meant := is_fragment & is_outside).any():
        notes.append(
            f"Ground in none of the zones counts with the nearest: {amount(is_meant)}. To leave "
            f"it out, give the zones as {mention('boundary')} too."
        )
    if (is_meant := is_fragment & ~is_outside).any():
        largest = np.flatnonzero(piece == np.bincount(piece, is_meant * (weights + 1)).argmax())
        notes.append(
            "Ground that a barrier or a zone's border cuts off, too small for a district, is "
            f"joined across it: {amount(is_meant)}, the most near {middle_of(units, largest)}."
        )
    return notes


def cores_of(shapes: np.ndarray) -> np.ndarray:
    """Places without their rims, since one drawn along its streets reaches a little across them."""
    cores = shapely.buffer(shapes, -BORDER_SLACK / 2)
    return np.where(shapely.area(cores) < shapely.area(shapes) / 4, shapes, cores)


def _places(units: Units, rules: Rules, piece: IntArray) -> tuple[tuple[IntArray, ...], list[str]]:
    """The units under each place, and the names of the places that let go of some.

    A unit that only grazes a place yields to the other rules. Otherwise neighbourhoods that share
    a border would all have to lie in one district.
    """
    if not rules.keep_whole:
        return (), []
    cores, cells = cores_of(projected(rules.keep_whole, units.crs)), units.cells
    place, unit = shapely.STRtree(cells).query(cores, "intersects")
    overlap = shapely.area(shapely.intersection(cores[place], cells[unit]))
    order = np.argsort(-overlap, kind="stable")[: np.count_nonzero(overlap)]
    place, unit, overlap = place[order], unit[order], overlap[order]
    is_firm = shapely.intersects_xy(cores[place], *units.xy[unit].T) | (
        overlap >= _GRAZING_SHARE * shapely.area(cores)[place]
    )
    _, main, of_place = np.unique(place, return_index=True, return_inverse=True)
    is_firm[main] = True
    is_first_claim = np.zeros(len(unit), dtype=np.bool_)
    is_first_claim[np.unique(unit, return_index=True)[1]] = True
    is_free = is_first_claim & ~np.isin(unit, unit[is_firm])
    is_kept = is_firm | (is_free & (piece[unit] == piece[unit[main[of_place]]]))
    is_unclaimed = ~np.isin(np.arange(len(piece)), unit[is_kept])
    for each in range(len(cores)):
        rows = np.flatnonzero(is_kept & (place == each))
        is_kept[rows[_is_enclosed(units.graph, unit[rows], overlap[rows], is_unclaimed)]] = False
    held = tuple(np.sort(unit[is_kept & (place == each)]) for each in range(len(cores)))
    return held, [rules.keep_whole[each].name for each in np.unique(place[~is_kept])]


def _is_enclosed(
    graph: Graph, held: IntArray, overlap: FloatArray, is_unclaimed: BoolArray
) -> BoolArray:
    """Mark the lesser parts of a place that other places cut off from the rest of it."""
    is_open = is_unclaimed.copy()
    is_open[held] = True
    part = np.unique(graph.pieces(is_open.astype(np.int64))[held], return_inverse=True)[1]
    areas = np.bincount(part, overlap)
    return areas[part] < areas.max(initial=0) / 2


def _groups(places: tuple[IntArray, ...], size: int) -> IntArray:
    """Places that share a unit are one group."""
    pairs = np.vstack([np.column_stack([held[:-1], held[1:]]) for held in places])
    is_held = np.isin(np.arange(size), pairs)
    groups = np.full(size, FREE, dtype=np.int64)
    groups[is_held] = np.unique(connected_pieces(size, pairs)[is_held], return_inverse=True)[1]
    return groups
