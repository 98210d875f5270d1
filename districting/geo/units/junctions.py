"""Junctions as units: the vertices of the street network, as in Ota's thesis."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.result import OnStep, ignore_step
from districting.core.threads import meanwhile
from districting.geo.crs import box_around, describe_box, to_degrees
from districting.geo.extent import Fence
from districting.geo.geometry.coverage import polygons_of
from districting.geo.geometry.footprint import street_footprint
from districting.geo.geometry.polylines import Polylines
from districting.geo.geometry.voronoi import Cells
from districting.geo.streets.linework import Linework, landmark_table
from districting.geo.streets.network import Network, segment_table
from districting.geo.streets.topology import street_graph
from districting.geo.units.components import (
    explain_pieces,
    number_pieces,
    report_pieces,
    shortest_links,
)
from districting.geo.units.outlines import street_outlines
from districting.geo.units.units import Units
from districting.geo.units.weights import Groups, gaussian_weights

_LANDMARK_MARGIN_METRES = 500.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Junctions(Units):
    """Each holds the nearer half of its streets, and the ground nearest to those."""

    noun, plural, spreads = "junction", "junctions", True

    network: Network

    @property
    def edge_lengths(self) -> FloatArray:
        return self.network.edge_lengths

    @property
    def street_lengths(self) -> FloatArray:
        return self.network.street_lengths

    def street_pieces(self, labels: IntArray) -> gpd.GeoDataFrame:
        """A segment whose ends differ is split at its middle."""
        segments = self.network.segments
        first, second = np.asarray(labels)[self.network.segment_ends].T
        lines = segments.geometry.to_numpy()
        whole, split = np.flatnonzero(first == second), np.flatnonzero(first != second)
        halves = Polylines.from_geometries(lines[split]).divided(np.full(len(split), 2))
        rows = np.concatenate([whole, np.repeat(split, 2)])
        columns = {
            "label": np.concatenate(
                [first[whole], np.column_stack([first, second])[split].ravel()]
            ),
            "name": segments["name"].to_numpy()[rows],
            "length": (segments["length"].to_numpy() * np.where(first == second, 1.0, 0.5))[rows],
            "is_link": segments["is_link"].to_numpy()[rows],
        }
        geometry = np.concatenate([lines[whole], halves.geometries()])
        return gpd.GeoDataFrame(columns, geometry=geometry, crs=self.crs)

    def spread(
        self,
        xy: FloatArray,
        severity: FloatArray,
        radius: float,
        sigma: float,
        on_step: OnStep = ignore_step,
        groups: Groups | None = None,
    ) -> tuple[IntArray, IntArray]:
        return gaussian_weights(
            self.xy, xy, severity, radius=radius, sigma=sigma, on_step=on_step, groups=groups
        )

    def place_names(self, vertices: Sequence[int]) -> list[str]:
        return self.network.place_names(vertices)

    def unit_at(self, point: shapely.Point, reach: float) -> int | None:
        """The nearer end of the nearest street."""
        if (row := super().unit_at(point, reach)) is None:
            return None
        share = self._tree.geometries[row].project(point, normalized=True)
        return int(self.network.segment_ends[row, int(share > 0.5)])

    @cached_property
    def cells(self) -> np.ndarray:
        return self._cells.polygons(len(self.ids), self.boundary)

    def prepare_outlines(self) -> None:
        _ = self._cells

    def _ground_of(self, labels: IntArray, k: int) -> np.ndarray:
        labels = np.where(labels < 0, k, labels)
        return street_outlines(self._cells, self.boundary, labels, k + 1)[:k]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.network.lines)

    @cached_property
    def _cells(self) -> Cells:
        streets = self.network.segments[~self.network.segments["is_link"]]
        ends, lines = streets[["u", "v"]].to_numpy(), streets.geometry.to_numpy()
        return Cells.of(self.xy, ends, lines, self.boundary)


def make_junctions(
    linework: Linework,
    name: str,
    *,
    fence: Fence | None = None,
    islands: str = "join",
    max_edge: float = 200.0,
    by_way: bool = False,
) -> Junctions:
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
    streets = street_graph(linework, max_edge, by_way=by_way)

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
    with meanwhile(lambda: street_footprint(lines)) as footprint:
        links = shortest_links(xy, piece_of[kept])
        segments = segment_table(ends, streets.ways[rows], lines, links, xy, crs)
        ids = position_ids(streets.ids[kept], to_degrees(xy, crs))
    notes, warnings = explain_pieces(pieces, segments["length"].to_numpy()[len(ends) :], "streets")
    ground = footprint.result()
    network = Network(xy, segments, _landmarks_on(ground, linework))
    return Junctions(
        name=name,
        crs=crs,
        graph=network.graph,
        ids=ids,
        xy=xy,
        links=links,
        network=network,
        access=np.arange(len(xy)),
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


def _landmarks_on(ground: shapely.Geometry, linework: Linework) -> gpd.GeoDataFrame:
    """The water and railways near the ground, in an order that the source's cannot change."""
    marks = landmark_table([]) if linework.landmarks is None else linework.landmarks
    around = shapely.box(*ground.bounds).buffer(_LANDMARK_MARGIN_METRES)
    marks = marks[marks.intersects(to_degrees(around, linework.crs).buffer(0))].to_crs(linework.crs)
    marks.geometry = shapely.intersection(shapely.make_valid(marks.geometry.to_numpy()), around)
    marks = marks[~marks.is_empty].explode()
    return marks.iloc[np.argsort(marks.geometry.normalize().to_wkb().to_numpy())].reset_index(
        drop=True
    )


def _ground_within(
    ground: shapely.Geometry, fence: shapely.Geometry, is_drawn: bool
) -> shapely.Geometry:
    """All of a drawn boundary that the streets mostly fill; else only the ground they serve."""
    served = shapely.union_all(polygons_of(ground.intersection(fence)))
    return fence if is_drawn and served.area >= fence.area / 2 else served


def position_ids(own: np.ndarray, lonlat: FloatArray) -> tuple[str, ...]:
    """Each vertex's id in the source, or else its place, as in N37.779040W122.512385."""
    seen: Counter[str] = Counter()
    ids = []
    for name, (longitude, latitude) in zip(own.tolist(), lonlat.tolist(), strict=True):
        north, east = "NS"[latitude < 0], "EW"[longitude < 0]
        name = name or f"{north}{abs(latitude):.6f}{east}{abs(longitude):.6f}"
        seen[name] += 1
        ids.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return tuple(ids)
