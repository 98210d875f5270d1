"""Patrol areas as units: a vertex each, adjacent where they share a border."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph, connected_pieces
from districting.core.result import OnStep, ignore_step
from districting.geo import limits
from districting.geo.blocks.costs import border_costs, side_prices
from districting.geo.crs import (
    box_around,
    centre_of,
    describe_box,
    from_degrees,
    kilometres_from,
    local_crs,
    to_degrees,
)
from districting.geo.extent import Fence
from districting.geo.geometry.coverage import Sides, dissolve, shared_borders
from districting.geo.layers.polygons import as_text, column_named, locate
from districting.geo.streets.linework import Linework
from districting.geo.units.components import (
    explain_pieces,
    number_pieces,
    polygon_links,
    report_pieces,
)
from districting.geo.units.junctions import make_junctions
from districting.geo.units.units import Units
from districting.geo.units.weights import Groups

# Borders drawn this far apart were meant to be one, and a gap this narrow is a sliver.
_SNAP_METRES = 1.0
SLIVER_METRES = 10.0
# Areas drawn from kerb to kerb are neighbours across the street.
_STREET_METRES = 40.0
# Cars may leave the areas by this much on their way from one to another.
_DETOUR_METRES = 3_000.0
_ID_WORDS = re.compile(r"id$|num|code|name|grid|beat|area|district|precinct|zone|sector|tract|^rd$")
_MEASUREMENT = re.compile(r"[+-]\d+\.\d+|\d+\.\d{4,}")
_ROW_NUMBERS = re.compile(r"^_|^(objectid|fid|gid|ogc_fid)")


class Areas(Units):
    """The user's own polygons. An incident counts for the one that it lies in."""

    noun, plural, spreads = "area", "areas", False

    def spread(
        self,
        xy: FloatArray,
        severity: FloatArray,
        radius: float,
        sigma: float,
        on_step: OnStep = ignore_step,
        groups: Groups | None = None,
    ) -> tuple[np.ndarray, IntArray]:
        on_step("Finding each incident's area", None)
        assert self.polygons is not None
        holder = locate(np.concatenate([self.polygons, self.dropped.geometry]), xy, SLIVER_METRES)
        holder[holder >= len(self.ids)] = -1
        return np.bincount(holder + 1, severity, len(self.ids) + 1)[1:], holder

    def for_walking(self) -> Units:
        return self if self.network is None else replace(self, network=None, access=None)

    def place_names(self, vertices: Sequence[int]) -> list[str]:
        return [f"Area {self.ids[vertex]}" for vertex in vertices]


def make_areas(
    polygons: gpd.GeoDataFrame,
    name: str,
    *,
    fence: Fence | None = None,
    islands: str = "join",
    id_column: str | None = None,
) -> Areas:
    """Make units of what `read_polygons` gave. A fence keeps those mostly inside it."""
    limits.check_vertices(
        len(polygons), f"Merge small areas, or cut it down with {mention('boundary')}."
    )
    ids, id_note = _unit_ids(polygons, id_column)
    notes = [*polygons.attrs.get("notes", ()), id_note]
    drawn, crs, rows = _projected(polygons, fence)
    shapes = shapely.coverage_clean(
        drawn, gap_width=SLIVER_METRES, snapping_distance=_SNAP_METRES, merge_strategy="min_area"
    )
    is_hidden = shapely.is_empty(shapes)
    inner = shapely.point_on_surface(np.where(is_hidden, drawn, shapes))
    xy, areas = shapely.get_coordinates(inner), shapely.area(shapes)
    edges = _neighbours(shapes, inner)
    piece_of = number_pieces(Graph.from_edges(len(xy), edges), areas)
    pieces = report_pieces(piece_of, xy, crs, islands=islands, areas=areas)

    is_kept = (piece_of == 0) | (islands == "join")
    edges = (np.cumsum(is_kept) - 1)[edges[is_kept[edges[:, 0]]]]
    links, gaps = _links(shapes[is_kept], piece_of[is_kept])
    piece_notes, warnings = explain_pieces(pieces, gaps, "areas")
    if overlapped := np.count_nonzero(areas < 0.95 * shapely.area(drawn)):
        warnings.append(
            f"{overlapped:,} areas lie partly or wholly under others. Ground that two areas "
            "share, and its incidents, count for the smaller one."
        )
    columns = pd.DataFrame(polygons.iloc[rows[is_kept]].drop(columns="geometry"))
    columns.attrs = {}
    return Areas(
        name=name,
        crs=crs,
        graph=Graph.from_edges(len(columns), np.vstack([edges, links])),
        ids=tuple(ids[row] for row in rows[is_kept]),
        xy=xy[is_kept],
        links=links,
        polygons=shapes[is_kept],
        columns=columns.reset_index(drop=True),
        boundary=dissolve(shapes, np.where(is_kept, 0, -1), 1)[0],
        pieces=pieces,
        piece_of=piece_of[is_kept],
        dropped=gpd.GeoDataFrame({"piece": piece_of[~is_kept]}, geometry=shapes[~is_kept], crs=crs),
        notes=(*notes, *piece_notes),
        warnings=tuple(warnings),
    )


def with_roads(areas: Areas, roads: Linework, max_edge: float) -> Areas:
    """The areas with the streets in and around them to drive on."""
    around = areas.boundary.convex_hull.buffer(_DETOUR_METRES)
    roads = roads.to_crs(areas.crs).tidied().within(around)
    if not len(roads.steps):
        raise InputError(
            f"None of the {mention('roads')} lies near the areas, which cover "
            f"{describe_box(areas.area_box)}. Check that both are of one place."
        )
    network = make_junctions(roads, areas.name, max_edge=max_edge).network
    return replace(
        areas,
        network=network,
        access=network.nearest_vertices(areas.xy),
        notes=(*areas.notes, *roads.notes),
        attribution=roads.attribution,
    )


def with_border_costs(areas: Areas) -> Areas:
    """The areas with the costs that blocks have, for short and straight borders on main roads."""
    sides = Sides.of(areas.cells)
    prices = side_prices(sides.lines, areas.network)
    edge_costs, turns = border_costs(areas.graph, sides, prices, areas.boundary)
    return replace(areas, edge_costs=edge_costs, turns=turns)


def _projected(polygons: gpd.GeoDataFrame, fence: Fence | None) -> tuple[np.ndarray, CRS, IntArray]:
    """The polygons within the fence in local metres, that CRS, and their rows."""
    degrees = to_degrees(polygons.geometry.to_numpy(), polygons.crs)
    rows = np.arange(len(degrees))
    if fence is not None:
        inside = shapely.intersection(shapely.make_valid(degrees), fence.outline)
        rows = np.flatnonzero(shapely.area(inside) >= shapely.area(degrees) / 2)
        if not len(rows):
            raise fence.misses("areas", describe_box(box_around(shapely.get_coordinates(degrees))))
    lonlat = shapely.get_coordinates(degrees[rows])
    if kilometres_from(centre_of(lonlat), lonlat).max() > limits.MAX_REACH_KM:
        raise InputError(
            f"The areas cover {describe_box(box_around(lonlat))}, and so reach over the limit of "
            f"{limits.MAX_REACH_KM:,} km from their middle. Choose some with "
            f"{mention('boundary')} or {mention('bbox')}."
        )
    crs = local_crs(lonlat)
    shapes = from_degrees(degrees[rows], crs)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    if shapely.area(shapes).max() < SLIVER_METRES**2:
        raise InputError(
            f"The areas are only metres wide. Correct their units with {mention('area_crs')}."
        )
    return shapes[~shapely.is_empty(shapes)], crs, rows[~shapely.is_empty(shapes)]


def _neighbours(shapes: np.ndarray, inner: np.ndarray) -> IntArray:
    """Pairs that share a border, not just a corner; and each hidden area with the one over it."""
    pairs, lengths = shared_borders(shapes)
    hidden = np.flatnonzero(shapely.is_empty(shapes))
    under, over = shapely.STRtree(shapes).query_nearest(inner[hidden], all_matches=False)
    return np.vstack([pairs[lengths > 2 * _SNAP_METRES], np.column_stack([hidden[under], over])])


def _links(shapes: np.ndarray, piece_of: IntArray) -> tuple[IntArray, FloatArray]:
    """Pairs of areas that join the pieces into one, and the metres between each two."""
    if not piece_of.any():
        return np.empty((0, 2), dtype=np.int64), np.empty(0)
    apart = np.flatnonzero(piece_of)
    near, other = shapely.STRtree(shapes).query(shapes[apart], "dwithin", _STREET_METRES)
    links = np.column_stack([apart[near], other])
    links = links[piece_of[links[:, 0]] != piece_of[links[:, 1]]]
    joined = connected_pieces(int(piece_of.max()) + 1, piece_of[links])[piece_of]
    links = np.vstack([links, polygon_links(shapes, joined)])
    links = np.unique(np.sort(links, axis=1), axis=0)
    return links, shapely.distance(shapes[links[:, 0]], shapes[links[:, 1]])


def _unit_ids(polygons: gpd.GeoDataFrame, wanted: str | None) -> tuple[list[str], str]:
    """An id per polygon, and a note on where the ids come from."""
    if wanted is not None:
        ids = as_text(column_named(polygons, wanted))
        value, count = Counter(ids).most_common(1)[0]
        if count > 1 or "" in ids:
            fault = "some areas have none" if "" in ids else f"{count} areas have {value!r}"
            raise InputError(
                f"Each area needs an id of its own, but {fault}. Choose another column.",
                column=wanted,
            )
        return ids, f"Areas are named by their column {wanted!r}."
    candidates = []
    for name in polygons.columns.drop("geometry"):
        ids, plain = as_text(polygons[name]), name.lower()
        is_text = polygons[name].dtype.kind not in "iufb"
        is_named = _ID_WORDS.search(plain.rstrip("0123456789")) is not None and not any(
            "." in text for text in ids
        )
        is_text &= not all(_MEASUREMENT.fullmatch(text) for text in ids)
        if "" not in ids and len(set(ids)) == len(ids) and (is_text or is_named):
            rank = bool(_ROW_NUMBERS.match(plain)), not is_named, "geoid" not in plain, not is_text
            candidates.append((rank, name))
    if not candidates:
        note = "No column tells all the areas apart, so they are numbered in the file's order."
        return [str(row + 1) for row in range(len(polygons))], note
    return _unit_ids(polygons, min(candidates, key=lambda candidate: candidate[0])[1])
