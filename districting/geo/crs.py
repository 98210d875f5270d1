"""Coordinate systems: files come in any, we measure in local metres, and maps take degrees."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from districting.core.arrays import BoolArray, FloatArray
from districting.core.errors import InputError, mention

WGS84 = CRS.from_epsg(4326)

Box = tuple[float, float, float, float]  # west, south, east, north, in degrees

_EARTH_RADIUS_KM = 6371.0


def parse_crs(name: Any) -> CRS:
    """The CRS that a user named, such as "EPSG:2263" or 2263."""
    try:
        return CRS.from_user_input(name)
    except ProjError:
        raise InputError(
            f"{name!r} is not a coordinate system. Give a code such as EPSG:2263."
        ) from None


def centre_of(lonlat: FloatArray) -> tuple[float, float]:
    """A point among the bulk of the points, which strays and the antimeridian do not move."""
    longitude, latitude = np.quantile(lonlat, 0.5, axis=0, method="lower")
    return float(longitude), float(latitude)


def local_crs(lonlat: FloatArray) -> CRS:
    """A transverse Mercator in metres, centred on the points: true to 0.01% for 90 km around."""
    longitude, latitude = centre_of(lonlat)
    return CRS.from_proj4(
        f"+proj=tmerc +lat_0={latitude:.1f} +lon_0={longitude:.1f} +k=1 +datum=WGS84 +units=m"
    )


def kilometres_from(centre: tuple[float, float], lonlat: FloatArray) -> FloatArray:
    """The great-circle distance from `centre` to each point."""
    (east, north), (longitude, latitude) = np.radians(centre), np.radians(lonlat).T
    haversine = (
        np.sin((latitude - north) / 2) ** 2
        + np.cos(north) * np.cos(latitude) * np.sin((longitude - east) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def are_degrees(xy: FloatArray) -> BoolArray:
    """Which rows could be a longitude and a latitude."""
    return (np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90)


def to_degrees(shapes: Any, crs: CRS) -> Any:
    """Move an (n, 2) array, a geometry or geometries from `crs` to longitude and latitude."""
    return _moved(shapes, _transformer(crs, WGS84))


def from_degrees(shapes: Any, crs: CRS) -> Any:
    """Move an (n, 2) array, a geometry or geometries from longitude and latitude to `crs`."""
    return _moved(shapes, _transformer(WGS84, crs))


def describe_box(box: Box) -> str:
    west, south, east, north = box
    return f"longitude {west:.3f} to {east:.3f}, latitude {south:.3f} to {north:.3f}"


def box_around(lonlat: FloatArray) -> Box:
    (west, south), (east, north) = lonlat.min(axis=0).tolist(), lonlat.max(axis=0).tolist()
    return west, south, east, north


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError:
        raise InputError(
            f"The coordinate system {source.name!r} is not tied to a place on Earth. "
            f"Name the right one with {mention('area_crs')}."
        ) from None


def _moved(shapes: Any, transformer: Transformer) -> Any:
    def move(xy: FloatArray) -> FloatArray:
        return np.column_stack(transformer.transform(xy[:, 0].copy(), xy[:, 1].copy()))

    if isinstance(shapes, np.ndarray) and shapes.dtype != object:
        return move(shapes)
    return shapely.transform(shapes, move)
