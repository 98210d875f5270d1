"""Making sure that a table of shapes holds the kind that we need, at a known place on Earth."""

from typing import Any, Literal

import geopandas as gpd
import numpy as np
import shapely

from districting.core.errors import InputError, mention
from districting.geo.crs import WGS84, are_degrees, parse_crs, to_degrees

Shape = Literal["lines", "polygons", "lines or polygons"]

_DIMENSIONS = {"points": 0, "lines": 1, "polygons": 2}


class UnknownCrsError(InputError):
    """The coordinates are not degrees, and nothing says what they are."""


def placed(
    frame: gpd.GeoDataFrame, shape: Shape, crs: Any = None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The rows that hold `shape` at real coordinates, with a CRS; `crs` overrules the frame's."""
    if frame.active_geometry_name is None:
        raise InputError(f"It is a table without geometry. Give {shape}.")
    if frame.active_geometry_name != "geometry":
        frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    shapes = frame.geometry.to_numpy()
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    wanted = [_DIMENSIONS[name] for name in shape.split(" or ")]
    if not (is_usable := np.isin(dimensions, wanted)).any():
        raise InputError(_wrong_shape(dimensions, shape))
    xy, rows = shapely.get_coordinates(shapes, return_index=True)
    is_usable[rows[~np.isfinite(xy).all(axis=1)]] = False
    frame, notes = _with_crs(frame, xy[is_usable[rows]], crs)
    is_usable[rows[~are_degrees(to_degrees(xy, frame.crs))]] = False
    if not is_usable.any():
        raise InputError(
            f"Its coordinates are out of range for {frame.crs.name}. Name the right "
            f"coordinate system with {mention('area_crs')}."
        )
    if skipped := np.count_nonzero(~is_usable):
        notes.append(
            f"Left out {skipped:,} of {len(frame):,} features that are not usable {shape}."
        )
    return frame[is_usable], notes


def _with_crs(frame: gpd.GeoDataFrame, xy: Any, crs: Any) -> tuple[gpd.GeoDataFrame, list[str]]:
    if crs is not None:
        return frame.set_crs(parse_crs(crs), allow_override=True), []
    if frame.crs is not None and frame.crs.is_projected:
        return frame, []
    if not len(xy) or are_degrees(xy).mean() > 0.5:
        if frame.crs is not None and frame.crs.is_geographic:
            return frame, []
        note = "The file names no coordinate system, so it was read as longitude and latitude."
        return frame.set_crs(WGS84, allow_override=True), [note]
    example = f"Its coordinates, such as ({xy[0, 0]:.8g}, {xy[0, 1]:.8g}),"
    if are_degrees(xy[:, ::-1]).all():
        raise InputError(f"{example} have the latitude first. Export it with the longitude first.")
    raise UnknownCrsError(
        f"{example} are not degrees, and it does not say what they are. Name the coordinate "
        f"system with {mention('area_crs')} (such as EPSG:2263), or put a shapefile's .prj file "
        "beside it."
    )


def _wrong_shape(dimensions: Any, shape: Shape) -> str:
    found = [name for name, dimension in _DIMENSIONS.items() if dimension in dimensions]
    if not found:
        return f"It holds no {shape}, nor any other shapes. Export it again."
    option = mention({"points": "incidents", "lines": "streets", "polygons": "areas"}[found[-1]])
    return f"It holds {' and '.join(found)}, but no {shape}. Give {found[-1]} with {option}."
