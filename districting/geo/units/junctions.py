"""From linework to a territory: clip, find the vertices, and make one piece of it."""

from collections import Counter

import geopandas as gpd
import numpy as np
import shapely

from districting.core.arrays import FloatArray
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.geo.crs import box_around, describe_box, to_degrees
from districting.geo.extent import Fence
from districting.geo.geometry.coverage import polygons_of
from districting.geo.geometry.footprint import street_footprint
from districting.geo.streets.linework import Linework
from districting.geo.streets.topology import street_graph
from districting.geo.units.components import (
    explain_pieces,
    number_pieces,
    report_pieces,
    shortest_links,
)
from districting.geo.units.territory import Territory, segment_table


def street_territory(
    linework: Linework,
    name: str,
    *,
    fence: Fence | None = None,
    islands: str = "join",
    max_edge: float = 200.0,
) -> Territory:
    """Make the street graph of section 6.1 of Ota's thesis, with edges of `max_edge` m at most."""
    crs = linework.crs
    linework, inside = linework.tidied(), None
    if not len(linework.steps):
        raise InputError("Every street is a single point. Export or download them again.")
    if fence is not None:
        lonlat = to_degrees(linework.xy, crs)
        inside = fence.near(box_around(lonlat), crs)
        linework = linework.within(inside).tidied()
        if not len(linework.steps):
            raise fence.misses("streets", describe_box(box_around(lonlat)))
    streets = street_graph(linework, max_edge)

    halves = np.repeat(shapely.length(streets.lines) / 2, 2)
    lengths = np.bincount(streets.ends.ravel(), weights=halves).astype(float)
    piece_of = number_pieces(Graph.from_edges(len(streets.xy), streets.ends), lengths)
    pieces = report_pieces(piece_of, streets.xy, crs, islands=islands, lengths=lengths)
    is_kept = (piece_of == 0) | (islands == "join")
    # Numbered from west to east, near vertices are near in memory too.
    kept = np.flatnonzero(is_kept)[np.lexsort(streets.xy[is_kept].round(3).T[::-1])]
    position = np.full(len(is_kept), -1)
    position[kept] = np.arange(len(kept))
    rows = is_kept[streets.ends[:, 0]]
    xy, ends, lines = streets.xy[kept], position[streets.ends[rows]], streets.lines[rows]
    links = shortest_links(xy, piece_of[kept])
    segments = segment_table(ends, streets.names[rows], lines, links, xy, crs)
    notes, warnings = explain_pieces(pieces, segments["length"].to_numpy()[len(ends) :], "streets")
    ground = street_footprint(lines)
    return Territory(
        kind="streets",
        name=name,
        crs=crs,
        graph=Graph.from_edges(len(xy), np.vstack([ends, links])),
        ids=_vertex_ids(streets.ids[kept], to_degrees(xy, crs)),
        xy=xy,
        segments=segments,
        boundary=ground if fence is None else _ground_within(ground, inside, fence.is_drawn),
        fence=inside,
        pieces=pieces,
        piece_of=piece_of[kept],
        dropped=gpd.GeoDataFrame(
            {"piece": piece_of[~is_kept]}, geometry=shapely.points(streets.xy[~is_kept]), crs=crs
        ),
        notes=(*linework.notes, *notes),
        warnings=tuple(warnings),
        attribution=linework.attribution,
    )


def _ground_within(
    ground: shapely.Geometry, fence: shapely.Geometry, is_drawn: bool
) -> shapely.Geometry:
    """All of a drawn boundary that the streets mostly fill; else only the ground they serve."""
    served = shapely.union_all(polygons_of(ground.intersection(fence)))
    return fence if is_drawn and served.area >= fence.area / 2 else served


def _vertex_ids(own: np.ndarray, lonlat: FloatArray) -> tuple[str, ...]:
    """Each vertex's id in the source, or else its place, as in N37.779040W122.512385."""
    seen: Counter[str] = Counter()
    ids = []
    for name, (longitude, latitude) in zip(own, lonlat.tolist(), strict=True):
        north, east = "NS"[latitude < 0], "EW"[longitude < 0]
        name = name or f"{north}{abs(latitude):.6f}{east}{abs(longitude):.6f}"
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return tuple(ids)
