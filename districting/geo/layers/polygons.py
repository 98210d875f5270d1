"""Polygon files, such as patrol areas, beats and boundaries, and which polygon holds a point."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import InputError
from districting.geo.geometry.coverage import polygons_of
from districting.geo.layers.georeferencing import Shape, placed
from districting.geo.layers.read import map_files, read_layer

_CHUNK_POINTS = 200_000
_ROW_NUMBERS = re.compile(
    r"(?i)(objectid|fid|oid|gid|ogc_fid|globalid|gml_id|_\w*id|index|column|unnamed:)[_ ]?\d*"
)


def read_polygons(source: Any, crs: Any = None, layer: str | None = None) -> gpd.GeoDataFrame:
    """Read valid, flat polygons from a path, a GeoDataFrame, a GeoSeries or a shape in degrees.

    The frame keeps its own CRS, unless `crs` overrules it. Text such as "007" or "2E47" stays as
    it is written; use `as_text` for a column of ids. What was repaired is in ``attrs["notes"]``.
    """
    return _read(source, "polygons", layer, partial(_repaired, crs=crs))


def read_shapes(source: Any, crs: Any = None, layer: str | None = None) -> gpd.GeoDataFrame:
    """Read valid, flat lines and polygons, which may be mixed, as `read_polygons` does."""

    def repaired(frame: gpd.GeoDataFrame, notes: list[str]) -> gpd.GeoDataFrame:
        frame, placing = placed(frame, "lines or polygons", crs)
        shapes = shapely.make_valid(shapely.force_2d(frame.geometry.to_numpy()))
        frame = frame.set_geometry(shapes, crs=frame.crs).reset_index(drop=True)
        frame.attrs["notes"] = (*notes, *placing)
        return frame

    return _read(source, "lines or polygons", layer, repaired)


def _read(
    source: Any, shape: Shape, layer: str | None, repaired: Callable[..., gpd.GeoDataFrame]
) -> gpd.GeoDataFrame:
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return repaired(source, [])
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{shape.capitalize()} cannot be a {type(source).__name__}. "
            "Give a path or a GeoDataFrame."
        )
    with map_files(Path(source)) as files:
        return repaired(*read_layer(files, shape, layer))


def as_text(column: pd.Series) -> list[str]:
    """A column as ids: 12.0 is "12", text is unchanged, and a missing value is ""."""
    return [_text(value) for value in column.tolist()]


def column_named(frame: pd.DataFrame, name: str) -> pd.Series:
    """The column of that name, in any letter case."""
    names = [column for column in frame.columns if column != "geometry"]
    alike = [column for column in names if column.casefold() == name.strip().casefold()]
    if name not in names and not alike:
        found = f"Their columns are: {', '.join(names)}." if names else "They have no columns."
        raise InputError(f"The areas have no column {name!r}. {found}")
    return frame[name if name in names else alike[0]]


def locate(polygons: Any, xy: FloatArray, reach: float = 0.0) -> IntArray:
    """The one polygon that holds each point, or else the nearest within `reach`, or else -1.

    A point on a border, or in an overlap, goes to the first of its polygons.
    """
    shapes = np.asarray(polygons, dtype=object)
    # Portals move incidents to block centres, so millions of rows share far fewer points.
    spot_of, spots = pd.factorize(xy[:, 0] + 1j * xy[:, 1], use_na_sentinel=False)
    found = np.full(len(spots), len(shapes))
    for start in range(0, len(spots), _CHUNK_POINTS):
        chunk = spots[start : start + _CHUNK_POINTS]
        points = shapely.points(chunk.real, chunk.imag)
        holders, held = shapely.STRtree(points).query(shapes, predicate="intersects")
        np.minimum.at(found, start + held, holders)
        if reach:
            loose = np.flatnonzero(found[start : start + len(chunk)] == len(shapes))
            near, holders = shapely.STRtree(shapes).query_nearest(points[loose], max_distance=reach)
            np.minimum.at(found, start + loose[near], holders)
    return np.where(found == len(shapes), -1, found)[spot_of]


def _repaired(frame: gpd.GeoDataFrame, notes: list[str], crs: Any) -> gpd.GeoDataFrame:
    frame, placing = placed(frame, "polygons", crs)
    notes = [*notes, *placing]
    shapes = shapely.force_2d(frame.geometry.to_numpy())
    is_invalid = ~shapely.is_valid(shapes)
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_invalid | is_mixed):
        parts = shapely.make_valid(polygons_of(shapes[row]), method="structure")
        shapes[row] = shapely.union_all(polygons_of(parts))
    has_area = shapely.area(shapes) > 0
    if not has_area.any():
        raise InputError("All its polygons have zero area. Export it again.")
    if is_invalid.any():
        notes.append(f"Repaired {np.count_nonzero(is_invalid):,} invalid polygons.")
    if not has_area.all():
        notes.append(f"Left out {np.count_nonzero(~has_area):,} polygons of zero area.")
    table = pd.DataFrame(frame.drop(columns="geometry")).rename(columns=str)
    table = table.loc[:, ~table.columns.duplicated()]
    if any(name is not None and name not in table for name in table.index.names):
        table = table.reset_index(allow_duplicates=True).rename(columns=str)
    # Lists, dates and mixed values have no one form in the files that we write.
    columns = {
        name: column.to_numpy() if column.dtype.kind in "iufb" else as_text(column)
        for name, column in table.items()
    }
    repaired = gpd.GeoDataFrame(columns, geometry=shapes, crs=frame.crs)
    is_repeat = _is_repeat(repaired) & has_area
    if is_repeat.any():
        notes.append(f"Left out {np.count_nonzero(is_repeat):,} exact repeats of other polygons.")
    repaired = repaired[has_area & ~is_repeat].reset_index(drop=True)
    repaired.attrs["notes"] = tuple(notes)
    return repaired


def _is_repeat(frame: gpd.GeoDataFrame) -> BoolArray:
    """Rows with the shape and the values of an earlier row, apart from the row's own number."""
    shapes = frame.geometry.to_numpy()
    rows = np.flatnonzero(pd.DataFrame(shapely.bounds(shapes)).duplicated(keep=False))
    columns = [name for name in frame.columns if not _ROW_NUMBERS.fullmatch(name)]
    table = pd.DataFrame(frame[columns].iloc[rows])
    table["geometry"] = shapely.to_wkb(shapely.normalize(shapely.simplify(shapes[rows], 0)))
    is_repeat = np.zeros(len(frame), dtype=bool)
    is_repeat[rows] = table.duplicated()
    return is_repeat


def _text(value: Any) -> str:
    if np.ndim(value) == 0 and pd.isna(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
