"""Street lines from a GIS layer, such as a city's centreline file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.geo.crs import from_degrees, to_degrees
from districting.geo.layers.georeferencing import placed
from districting.geo.layers.polygons import column_named
from districting.geo.streets.linework import (
    OPENSTREETMAP,
    Linework,
    landmark_table,
    real_steps,
    steps_along,
    unnamed,
)
from districting.geo.streets.noding import CLEARANCE_METRES, noded
from districting.geo.streets.tags import (
    MAIN_ROADS,
    TAG_KEYS,
    WAY,
    is_in_network,
    landmark_of,
    speed_of,
    street_name,
    values_of,
    way_of,
)

# Column names are compared in lower case, without spaces or underscores.
_NAME_COLUMNS = (
    *("name", "fullname", "streetname", "stnamefull", "fullstreet", "stlabel", "streetnam"),
    *("stname", "roadname", "name1", "street", "nome", "logradouro", "nombre", "calle"),
)
_LEVEL_COLUMNS = (("fzlev", "tzlev"), ("felev", "telev"), ("fromlevel", "tolevel"))
# Geofabrik's shapefiles call the highway tag fclass.
_HIGHWAY_COLUMNS = ("highway", "fclass")
_OPENSTREETMAP_COLUMNS = ("osmid", "@id", "fullid", "othertags")
_ROAD_CLASSES = {
    *MAIN_ROADS,
    *("tertiary", "residential", "unclassified", "living_street", "service", "track"),
    *("pedestrian", "footway", "cycleway", "path"),
}
_MAIN_WORDS = re.compile(
    "arterial|freeway|expressway|interstate|highway|motorway|trunk|primary|secondary|major|principal",
    re.IGNORECASE,
)
_OTHER_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')


@dataclass(frozen=True)
class StreetColumns:
    """The columns that the user named for each line's class and speed."""

    road_class: str | None = None
    speed: str | None = None
    speed_unit: str = "kmh"


def linework_from_lines(
    frame: gpd.GeoDataFrame, network: str, crs: Any, columns: StreetColumns
) -> Linework:
    """The streets among a frame's lines. `network` applies where it has OpenStreetMap's classes."""
    given, notes = placed(frame, "lines", crs)
    frame = given.rename(columns=lambda name: str(name).lower().replace("_", "").replace(" ", ""))
    frame = frame.loc[:, ~frame.columns.duplicated()]
    kinds, kind_of, has_classes = _tags(frame)
    ways = np.array([way_of(tags) for tags in kinds], dtype=WAY)[kind_of]
    ways["name"] = _each(_column(frame, _NAME_COLUMNS), street_name, ways["name"])
    _read_columns(ways, given, columns)
    marks = np.array([landmark_of(tags) or "" for tags in kinds], dtype=object)[kind_of]
    is_wanted = np.array(
        [not has_classes or ("highway" in tags and is_in_network(tags, network)) for tags in kinds]
    )[kind_of]
    is_wanted &= (marks == "") | (ways["road_class"] != "")
    if not is_wanted.any():
        raise InputError(
            f"None of its lines is in the {network} network. Try {mention('network', 'all')}."
        )
    if network != "drive" and not has_classes:
        notes.append("The lines have no OpenStreetMap road classes, so all of them are used.")
    is_mark = (marks != "") & ~is_wanted
    shapes = to_degrees(frame.geometry.to_numpy()[is_mark], frame.crs)
    landmarks = landmark_table(
        list(zip(marks[is_mark], ways["name"][is_mark], shapes, strict=True))
    )
    frame, ways = frame[is_wanted], ways[is_wanted]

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
        ways=ways[row_of[steps[:, 0]]],
        notes=(*notes, *strays),
        attribution=OPENSTREETMAP if _is_openstreetmap(frame) else "",
        landmarks=landmarks,
    )
    heights = _heights(frame, xyz[:, 2], line_of, row_of)
    return noded(linework, heights, _decks(frame, ways)[row_of[steps[:, 0]]])


def _column(frame: gpd.GeoDataFrame, names: Sequence[str]) -> pd.Series | None:
    return next((frame[name] for name in names if name in frame), None)


def _each(column: pd.Series | None, read: Callable[[Any], Any], otherwise: Any = None) -> Any:
    """What `read` makes of each value of a column, if there is one."""
    if column is None:
        return otherwise
    try:
        codes, values = pd.factorize(column, use_na_sentinel=False)
    except TypeError:  # osmnx puts lists into columns.
        return [read(value) for value in column.tolist()]
    return list(map([read(value) for value in values.tolist()].__getitem__, codes.tolist()))


def _tags(frame: gpd.GeoDataFrame) -> tuple[list[dict[str, Any]], IntArray, bool]:
    """The distinct sets of tags, each row's set, and whether they have OpenStreetMap's classes."""
    columns = {key: frame.get(key.replace("_", "")) for key in TAG_KEYS if key != "name"}
    columns |= {"highway": _column(frame, _HIGHWAY_COLUMNS), "other": frame.get("othertags")}
    texts = {
        key: _each(column, lambda value: tuple(values_of(value)))
        for key, column in columns.items()
        if column is not None
    }
    numbers: dict[tuple[Any, ...], int] = {}
    rows = zip([()] * len(frame), *texts.values(), strict=True)
    kind_of = np.array([numbers.setdefault(row[1:], len(numbers)) for row in rows])
    kinds: list[dict[str, Any]] = [
        {key: value for key, value in zip(texts, row, strict=True) if value} for row in numbers
    ]
    has_classes = any(_ROAD_CLASSES.intersection(tags.get("highway", ())) for tags in kinds)
    # Geofabrik writes F, T and B for forward, backward and both; others T and F for true and false.
    letters: dict[Any, str] = (
        {("F",): "yes", ("T",): "-1"} if "fclass" in frame else {("T",): "yes"}
    )
    for tags in kinds:
        # GDAL packs most tags into one column.
        packed = dict(_OTHER_TAG.findall("".join(tags.pop("other", ()))))
        if "oneway" in tags or "other" not in texts:
            rule = tags.get("oneway", None if "oneway" in texts else "no")
            tags["oneway"] = letters.get(rule, rule)
        tags |= packed
        if (classes := tags.pop("highway", None)) and has_classes:
            tags["highway"] = [name.partition("_grade")[0] for name in values_of(classes)]
    return kinds, kind_of, has_classes


def _read_columns(ways: np.ndarray, frame: gpd.GeoDataFrame, columns: StreetColumns) -> None:
    if columns.road_class is not None:
        classes = _each(_named(frame, columns.road_class), street_name)
        ways["road_class"] = [name.removesuffix(".0") for name in classes]
        ways["is_main"] = [bool(_MAIN_WORDS.search(name)) for name in classes]
    if columns.speed is not None:
        speeds = _named(frame, columns.speed)
        ways["speed"] = _each(speeds, lambda value: speed_of(value, columns.speed_unit))
        if np.isnan(ways["speed"]).all():
            raise InputError("It holds no speeds. Choose another column.", column=columns.speed)


def _named(frame: gpd.GeoDataFrame, name: str) -> pd.Series:
    try:
        return column_named(frame, name)
    except InputError as error:
        raise InputError(error.message.replace("The areas", "The streets", 1)) from None


def _is_openstreetmap(frame: gpd.GeoDataFrame) -> bool:
    is_numbered = "id" in frame and str(frame["id"].iloc[0]).startswith("way/")
    return is_numbered or any(name in frame for name in _OPENSTREETMAP_COLUMNS)


def _decks(frame: gpd.GeoDataFrame, ways: np.ndarray) -> IntArray:
    """Each row's level: its layer, or else 1 for a bridge, -1 for a tunnel and 0 on the ground."""
    decks = ways["level"].astype(np.int64)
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
