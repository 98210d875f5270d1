"""The ground to be divided, as a connected graph that knows where it lies."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal

import geopandas as gpd
import numpy as np
import pyarrow as pa
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.geo.crs import Box, box_around, to_degrees
from districting.geo.geometry.polylines import Polylines
from districting.geo.units.components import Piece

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Territory:
    """Streets or patrol areas as one connected graph. Coordinates are metres in `crs`.

    Attributes
    ----------
    kind
        Whether a vertex is a point on the streets or a whole area.
    ids
        A name per vertex that does not depend on the order of the file: the OpenStreetMap node,
        the area's own id, or else the position.
    segments
        Columns u, v, name, length, is_link and a line from u to v: every physical street once,
        parallel ones and loops too, and the links that join separate pieces. Areas have links only.
    units
        For areas, a row a vertex: its polygon, cleaned of overlaps and slivers, and its columns.
    boundary
        The ground that the districts cover between them.
    fence
        The boundary or box that the user gave, if any. Incidents beyond it do not count.
    pieces, piece_of
        The separate pieces that the input came in, the largest first, and each vertex's piece.
    dropped
        Columns piece and geometry: the vertices or areas of the pieces that were left out.
    """

    kind: Literal["streets", "areas"]
    name: str
    crs: CRS
    graph: Graph
    ids: tuple[str, ...]
    xy: FloatArray
    segments: gpd.GeoDataFrame
    units: gpd.GeoDataFrame | None = None
    boundary: shapely.Geometry
    fence: shapely.Geometry | None = None
    pieces: tuple[Piece, ...]
    piece_of: IntArray
    dropped: gpd.GeoDataFrame
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    attribution: str = ""

    @cached_property
    def lonlat(self) -> FloatArray:
        return to_degrees(self.xy, self.crs)

    @cached_property
    def area_box(self) -> Box:
        """West, south, east and north of all the ground, dropped pieces included."""
        corners = shapely.get_coordinates([self.boundary, *self.dropped.geometry])
        return box_around(to_degrees(np.vstack([corners, self.xy]), self.crs))

    @cached_property
    def segment_ends(self) -> IntArray:
        return self.segments[["u", "v"]].to_numpy(dtype=np.int64)

    @cached_property
    def edge_lengths(self) -> FloatArray:
        """Metres per graph edge: its shortest street, or the straight line between two areas."""
        if self.kind == "areas":
            tails, heads = self.graph.edges.T
            return np.hypot(*(self.xy[tails] - self.xy[heads]).T)
        edges = self.graph.find_edges(self.segment_ends)
        lengths = np.full(self.graph.num_edges, np.inf)
        np.minimum.at(lengths, edges[edges >= 0], self.segments["length"].to_numpy()[edges >= 0])
        return lengths

    @cached_property
    def street_lengths(self) -> FloatArray:
        """Metres of street per vertex: half of each street that meets it. Links do not count."""
        halves = np.where(self.segments["is_link"], 0.0, self.segments["length"] / 2)
        ends = self.segment_ends.ravel()
        return np.bincount(ends, np.repeat(halves, 2), len(self.ids)).astype(np.float64)

    def street_pieces(self, labels: IntArray) -> gpd.GeoDataFrame:
        """The segments with a `label` each. One whose ends differ is split at its middle.

        The columns are label, name, length, is_link and geometry.
        """
        first, second = np.asarray(labels)[self.segment_ends].T
        lines = self.segments.geometry.to_numpy()
        whole, split = np.flatnonzero(first == second), np.flatnonzero(first != second)
        halves = Polylines.from_geometries(lines[split]).divided(np.full(len(split), 2))
        rows = np.concatenate([whole, np.repeat(split, 2)])
        shares = np.where(first == second, 1.0, 0.5)
        columns = {
            "label": np.concatenate(
                [first[whole], np.column_stack([first, second])[split].ravel()]
            ),
            "name": self.segments["name"].to_numpy()[rows],
            "length": (self.segments["length"].to_numpy() * shares)[rows],
            "is_link": self.segments["is_link"].to_numpy()[rows],
        }
        geometry = np.concatenate([lines[whole], halves.geometries()])
        return gpd.GeoDataFrame(columns, geometry=geometry, crs=self.crs)

    def to_parts(self) -> dict[str, bytes]:
        """The territory as named files, from which `from_parts` makes it again."""
        header = {
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "name": self.name,
            "crs": self.crs.to_wkt(),
            "ids": self.ids,
            "boundary": self.boundary.wkb_hex,
            "fence": None if self.fence is None else self.fence.wkb_hex,
            "pieces": [asdict(piece) for piece in self.pieces],
            "notes": self.notes,
            "warnings": self.warnings,
            "attribution": self.attribution,
        }
        parts = {"territory.json": json.dumps(header).encode()}
        arrays = {"xy": self.xy, "edges": self.graph.edges, "piece_of": self.piece_of}
        for name, array in arrays.items():
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            parts[f"{name}.npy"] = buffer.getvalue()
        tables = {"segments": self.segments, "units": self.units, "dropped": self.dropped}
        for name, table in tables.items():
            if table is not None:
                table.to_parquet(buffer := io.BytesIO(), index=False)
                parts[f"{name}.parquet"] = buffer.getvalue()
        return parts

    @classmethod
    def from_parts(cls, parts: Mapping[str, bytes]) -> Territory:
        """Open what `to_parts` gave. Nothing in it is ever run as code."""
        try:
            return cls._from_parts(parts)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"The saved streets or areas are damaged ({error}). Save the study again."
            ) from None

    @classmethod
    def _from_parts(cls, parts: Mapping[str, bytes]) -> Territory:
        header = json.loads(parts["territory.json"])
        if header["format_version"] > FORMAT_VERSION:
            raise InputError("A newer version of districting saved this. Upgrade to open it.")
        crs = CRS.from_wkt(header["crs"])

        def array(name: str) -> np.ndarray:
            return np.load(io.BytesIO(parts[f"{name}.npy"]), allow_pickle=False)

        def table(name: str) -> gpd.GeoDataFrame:
            return gpd.read_parquet(io.BytesIO(parts[f"{name}.parquet"]))

        territory = cls(
            kind=header["kind"],
            name=header["name"],
            crs=crs,
            graph=Graph.from_edges(len(header["ids"]), array("edges")),
            ids=tuple(header["ids"]),
            xy=array("xy"),
            segments=table("segments"),
            units=table("units") if header["kind"] == "areas" else None,
            boundary=shapely.from_wkb(header["boundary"]),
            fence=shapely.from_wkb(header["fence"]),
            pieces=tuple(Piece(**piece) for piece in header["pieces"]),
            piece_of=array("piece_of"),
            dropped=table("dropped"),
            notes=tuple(header["notes"]),
            warnings=tuple(header["warnings"]),
            attribution=header["attribution"],
        )
        size, ends = len(territory.ids), territory.segment_ends
        if territory.xy.shape != (size, 2) or ((ends < 0) | (ends >= size)).any():
            raise ValueError("its parts do not belong together")
        return territory


_DAMAGE = (
    LookupError,
    ValueError,
    TypeError,
    EOFError,
    OSError,
    ProjError,
    pa.ArrowException,
    shapely.errors.ShapelyError,
)


def segment_table(
    ends: IntArray, names: np.ndarray, lines: np.ndarray, links: IntArray, xy: FloatArray, crs: CRS
) -> gpd.GeoDataFrame:
    """The `segments` of a territory: its streets, then a straight line for each link."""
    lines = np.concatenate([lines, shapely.linestrings(xy[links])])
    columns = {
        "u": np.concatenate([ends[:, 0], links[:, 0]]),
        "v": np.concatenate([ends[:, 1], links[:, 1]]),
        "name": np.concatenate([names, np.full(len(links), "", dtype=object)]),
        "length": shapely.length(lines),
        "is_link": np.arange(len(lines)) >= len(ends),
    }
    return gpd.GeoDataFrame(columns, geometry=lines, crs=crs).astype({"name": "str"})
