"""Units as named files, for a saved study."""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.geo.streets.linework import landmark_table
from districting.geo.streets.network import Network
from districting.geo.streets.tags import NO_WAY
from districting.geo.units.areas import Areas
from districting.geo.units.blocks import Blocks
from districting.geo.units.components import Piece
from districting.geo.units.junctions import Junctions
from districting.geo.units.units import Units

FORMAT_VERSION = 2

# Version 1 called junctions streets.
_KINDS: dict[str, type[Units]] = {
    "streets": Junctions,
    **{kind.plural: kind for kind in (Junctions, Blocks, Areas)},
}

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


def units_parts(units: Units) -> dict[str, bytes]:
    """The files from which `units_from_parts` makes the units again."""
    header = {
        "format_version": FORMAT_VERSION,
        "kind": units.plural,
        "name": units.name,
        "crs": units.crs.to_wkt(),
        "ids": units.ids,
        "boundary": units.boundary.wkb_hex,
        "fence": None if units.fence is None else units.fence.wkb_hex,
        "pieces": [asdict(piece) for piece in units.pieces],
        "notes": units.notes,
        "warnings": units.warnings,
        "attribution": units.attribution,
    }
    parts = {"territory.json": json.dumps(header).encode()}
    arrays = {
        "xy": units.xy,
        "edges": units.graph.edges,
        "piece_of": units.piece_of,
        "links": units.links,
        "access": units.access,
        "edge_costs": units.edge_costs,
    }
    tables = {"dropped": units.dropped}
    if units.turns is not None:
        arrays["turns"], arrays["turn_costs"] = units.turns
    if (network := units.network) is not None:
        arrays["network_xy"] = network.xy
        tables |= {"segments": network.segments, "landmarks": network.landmarks}
    if units.polygons is not None:
        crs = units.dropped.crs
        tables["units"] = gpd.GeoDataFrame(units.columns, geometry=units.polygons, crs=crs)
    for name, array in arrays.items():
        if array is not None:
            np.save(buffer := io.BytesIO(), array, allow_pickle=False)
            parts[f"{name}.npy"] = buffer.getvalue()
    for name, table in tables.items():
        table.to_parquet(buffer := io.BytesIO(), index=False)
        parts[f"{name}.parquet"] = buffer.getvalue()
    return parts


def units_from_parts(parts: Mapping[str, bytes]) -> Units:
    """Open what `units_parts` gave. Nothing in it is ever run as code."""
    try:
        return _from_parts(parts)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The saved streets or areas are damaged ({error}). Save the study again."
        ) from None


def _from_parts(parts: Mapping[str, bytes]) -> Units:
    header = json.loads(parts["territory.json"])
    if header["format_version"] > FORMAT_VERSION:
        raise InputError("A newer version of districting saved this. Upgrade to open it.")

    def array(name: str) -> np.ndarray:
        return np.load(io.BytesIO(parts[f"{name}.npy"]), allow_pickle=False)

    def table(name: str) -> gpd.GeoDataFrame:
        return gpd.read_parquet(io.BytesIO(parts[f"{name}.parquet"]))

    size, kind = len(header["ids"]), _KINDS[header["kind"]]
    own: dict[str, Any] = {}
    if header["format_version"] == 1:
        segments = table("segments")
        own["links"] = segments.loc[segments["is_link"], ["u", "v"]].to_numpy(dtype=np.int64)
        if kind is Junctions:
            unknown = {key: NO_WAY[key][0] for key in NO_WAY.dtype.names or () if key != "name"}
            marks = landmark_table([]).to_crs(segments.crs)
            own["network"] = Network(array("xy"), segments.assign(**unknown), marks)
            own["access"] = np.arange(size)
    else:
        own["links"] = array("links")
        if kind is not Areas or "segments.parquet" in parts:
            own["network"] = Network(array("network_xy"), table("segments"), table("landmarks"))
            own["access"] = array("access")
        if kind is Blocks or "edge_costs.npy" in parts:
            own["edge_costs"] = array("edge_costs")
            own["turns"] = array("turns"), array("turn_costs")
    if kind is not Junctions:
        polygons = table("units")
        own["polygons"] = polygons.geometry.to_numpy()
        own["columns"] = pd.DataFrame(polygons.drop(columns="geometry")) if kind is Areas else None
    units = kind(
        name=header["name"],
        crs=CRS.from_wkt(header["crs"]),
        graph=Graph.from_edges(size, array("edges")),
        ids=tuple(header["ids"]),
        xy=array("xy"),
        boundary=shapely.from_wkb(header["boundary"]),
        fence=shapely.from_wkb(header["fence"]),
        pieces=tuple(Piece(**piece) for piece in header["pieces"]),
        piece_of=array("piece_of"),
        dropped=table("dropped"),
        notes=tuple(header["notes"]),
        warnings=tuple(header["warnings"]),
        attribution=header["attribution"],
        **own,
    )
    if not _is_whole(units):
        raise ValueError("its parts do not belong together")
    return units


def _is_whole(units: Units) -> bool:
    """Whether every array has a row for each unit or edge, and names only what there is."""
    size, num_edges = len(units.ids), units.graph.num_edges
    rows = [(units.polygons, size), (units.access, size), (units.edge_costs, num_edges)]
    indices = [(units.links, size)]
    if units.network is not None and units.access is not None:
        indices += [
            (part, len(units.network.xy)) for part in (units.access, units.network.segment_ends)
        ]
    if units.turns is not None:
        rows.append((units.turns[1], len(units.turns[0])))
        indices.append((units.turns[0], num_edges))
    return (
        units.xy.shape == (size, 2)
        and all(part is None or len(part) == count for part, count in rows)
        and all(((part >= 0) & (part < count)).all() for part, count in indices)
    )
