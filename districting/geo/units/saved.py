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
from districting.geo.streets.network import Network, segment_table
from districting.geo.units.areas import Areas
from districting.geo.units.components import Piece
from districting.geo.units.junctions import Junctions
from districting.geo.units.units import Units

FORMAT_VERSION = 1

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
        "kind": "streets" if units.polygons is None else "areas",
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
    arrays = {"xy": units.xy, "edges": units.graph.edges, "piece_of": units.piece_of}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        parts[f"{name}.npy"] = buffer.getvalue()
    tables = {"dropped": units.dropped}
    if units.network is not None:
        tables["segments"] = units.network.segments
    else:
        links, none = units.links, np.empty(0, dtype=object)
        tables["segments"] = segment_table(
            links[:0], none, none, links, units.xy, units.dropped.crs
        )
        tables["units"] = gpd.GeoDataFrame(
            units.columns, geometry=units.polygons, crs=units.dropped.crs
        )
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

    size, network = len(header["ids"]), Network(array("xy"), table("segments"))
    ends = network.segment_ends
    if network.xy.shape != (size, 2) or ((ends < 0) | (ends >= size)).any():
        raise ValueError("its parts do not belong together")
    common: dict[str, Any] = {
        "name": header["name"],
        "crs": CRS.from_wkt(header["crs"]),
        "graph": Graph.from_edges(size, array("edges")),
        "ids": tuple(header["ids"]),
        "xy": network.xy,
        "links": ends[network.segments["is_link"]],
        "boundary": shapely.from_wkb(header["boundary"]),
        "fence": shapely.from_wkb(header["fence"]),
        "pieces": tuple(Piece(**piece) for piece in header["pieces"]),
        "piece_of": array("piece_of"),
        "dropped": table("dropped"),
        "notes": tuple(header["notes"]),
        "warnings": tuple(header["warnings"]),
        "attribution": header["attribution"],
    }
    if header["kind"] == "streets":
        return Junctions(network=network, access=np.arange(size), **common)
    areas = table("units")
    columns = pd.DataFrame(areas.drop(columns="geometry"))
    return Areas(polygons=areas.geometry.to_numpy(), columns=columns, **common)
