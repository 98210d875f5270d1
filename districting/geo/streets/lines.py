"""Street lines from a GIS layer, such as a city's centreline file."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.geo.crs import from_degrees, to_degrees
from districting.geo.layers.georeferencing import placed
from districting.geo.streets.linework import (
    OPENSTREETMAP,
    Linework,
    real_steps,
    steps_along,
    unnamed,
)
from districting.geo.streets.noding import CLEARANCE_METRES, noded
from districting.geo.streets.tags import TAG_KEYS, is_in_network, street_name, values_of

# Column names are compared in lower case, without spaces or underscores.
_NAME_COLUMNS = (
    *("name", "fullname", "streetname", "stnamefull", "fullstreet", "stlabel", "streetnam"),
    *("stname", "roadname", "name1", "street", "nome", "logradouro", "nombre", "calle"),
)
_LEVEL_COLUMNS = (("fzlev", "tzlev"), ("felev", "telev"), ("fromlevel", "tolevel"))
_NO = {"no", "n", "f", "false", "0", "0.0", "none"}
# Geofabrik's shapefiles call the highway tag fclass.
_HIGHWAY_COLUMNS = ("highway", "fclass")
_ROAD_CLASSES = {"residential", "primary", "secondary", "tertiary", "footway", "service", "trunk"}


def linework_from_lines(frame: gpd.GeoDataFrame, network: str, crs: Any = None) -> Linework:
    """The streets among a frame's lines. `network` applies where it has OpenStreetMap's classes."""
    frame, notes = placed(frame, "lines", crs)
    frame = frame.rename(columns=lambda name: str(name).lower().replace("_", "").replace(" ", ""))
    frame = frame.loc[:, ~frame.columns.duplicated()]
    is_wanted = _in_network(frame, network)
    if is_wanted is not None:
        if not is_wanted.any():
            raise InputError(
                f"None of its lines is in the {network} network. Try {mention('network', 'all')}."
            )
        frame = frame[is_wanted]
    elif network != "drive":
        notes.append("The lines have no OpenStreetMap road classes, so all of them are used.")

    members, rows = shapely.get_parts(frame.geometry.to_numpy(), return_index=True)
    lines, member_of = shapely.get_parts(members, return_index=True)
    xyz, line_of = shapely.get_coordinates(lines, include_z=True, return_index=True)
    row_of = rows[member_of][line_of]
    lonlat, steps = to_degrees(xyz[:, :2], frame.crs), steps_along(line_of)
    is_real, local, strays = real_steps(lonlat, steps)
    steps = steps[is_real]
    linework = Linework(
        crs=local,
        xy=np.nan_to_num(from_degrees(lonlat, local), posinf=0, neginf=0),
        ids=unnamed(len(lonlat)),
        steps=steps,
        names=_names(frame)[row_of[steps[:, 0]]],
        notes=(*notes, *strays),
        attribution="" if is_wanted is None else OPENSTREETMAP,
    )
    heights = _heights(frame, xyz[:, 2], line_of, row_of)
    return noded(linework, heights, _decks(frame)[row_of[steps[:, 0]]])


def _column(frame: gpd.GeoDataFrame, names: Sequence[str]) -> pd.Series | None:
    return next((frame[name] for name in names if name in frame), None)


def _names(frame: gpd.GeoDataFrame) -> np.ndarray:
    column = _column(frame, _NAME_COLUMNS)
    if column is None:
        return unnamed(len(frame))
    return np.array([street_name(value) for value in column.tolist()], dtype=object)


def _in_network(frame: gpd.GeoDataFrame, network: str) -> BoolArray | None:
    """Which rows are in the network, or None if the frame has no OpenStreetMap classes."""
    column = _column(frame, _HIGHWAY_COLUMNS)
    classes = [] if column is None else [values_of(value) for value in column.tolist()]
    if not any(_ROAD_CLASSES.intersection(values) for values in classes):
        return None
    columns = {
        key: frame[name].tolist() for key in TAG_KEYS if (name := key.replace("_", "")) in frame
    }
    columns["highway"] = classes
    ways = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return np.array([bool(tags["highway"]) and is_in_network(tags, network) for tags in ways])


def _decks(frame: gpd.GeoDataFrame) -> IntArray:
    """Each row's level: its layer, or else 1 for a bridge, -1 for a tunnel and 0 on the ground."""
    decks = np.zeros(len(frame), dtype=np.int64)
    for name, deck in (("tunnel", -1), ("bridge", 1)):
        if name in frame:
            marks = [{text.lower() for text in values_of(value)} for value in frame[name].tolist()]
            decks[[bool(mark - _NO) for mark in marks]] = deck
    if "layer" in frame:
        layers = _numbers(frame["layer"])
        # Drawings have a layer column too, which numbers kinds of line and has no ground level.
        if np.mean(layers == 0) >= 0.5:
            decks = np.where(layers != 0, layers.clip(-99, 99).astype(np.int64), decks)
    return decks


def _heights(
    frame: gpd.GeoDataFrame, z: FloatArray, line_of: IntArray, row_of: IntArray
) -> FloatArray:
    """Metres up for each point, from the levels of its line's two ends or else from its Z."""
    for start, end in _LEVEL_COLUMNS:
        if start in frame and end in frame:
            first = np.searchsorted(line_of, line_of)
            last = np.searchsorted(line_of, line_of, side="right") - 1
            share = (np.arange(len(z)) - first) / (last - first).clip(1)
            low, high = _numbers(frame[start])[row_of], _numbers(frame[end])[row_of]
            return (low + share * (high - low)) * 2 * CLEARANCE_METRES
    return np.nan_to_num(z, posinf=0, neginf=0)


def _numbers(column: pd.Series) -> FloatArray:
    numbers = pd.to_numeric(column.astype(str), errors="coerce").to_numpy(dtype=float)
    return np.nan_to_num(numbers, posinf=0, neginf=0)
