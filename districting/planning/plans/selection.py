"""The vertices meant by a click or by a shape drawn on the map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.geo.crs import box_around, describe_box, from_degrees
from districting.geo.units.territory import Territory

# A point farther than this many metres from every street or area is a mistake.
REACH = 500.0


def vertex_at(territory: Territory, longitude: float, latitude: float) -> int:
    """The area at a point, or the nearer end of the nearest street."""
    point = _projected(territory, shapely.Point(longitude, latitude))
    shapes = territory.segments if territory.units is None else territory.units
    found = shapes.sindex.nearest(point, max_distance=REACH)[1]
    if not len(found):
        raise InputError(
            f"Longitude {longitude:g}, latitude {latitude:g} is over {REACH:g} m from the study "
            f"area, which spans {describe_box(box_around(territory.lonlat))}. Choose a point in it."
        )
    if territory.units is not None:
        return int(found.min())
    street = territory.segments.iloc[int(found.min())]
    is_nearer_start = street.geometry.project(point, normalized=True) <= 0.5
    return int(street["u"] if is_nearer_start else street["v"])


def vertices_near(
    territory: Territory, longitude: float, latitude: float, radius: float = 0.0
) -> IntArray:
    """The vertex at a point, and all others within `radius` metres of it."""
    nearest = vertex_at(territory, longitude, latitude)
    point = _projected(territory, shapely.Point(longitude, latitude))
    distances = np.hypot(*(territory.xy - (point.x, point.y)).T)
    return np.union1d(np.flatnonzero(distances <= radius), [nearest])


def vertices_within(territory: Territory, shape: shapely.Geometry | Mapping[str, Any]) -> IntArray:
    """The vertices inside a polygon in degrees, given as a shapely or a GeoJSON geometry."""
    if isinstance(shape, Mapping):
        try:
            shape = shapely.geometry.shape(shape)
        except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError):
            raise InputError("That is not a shape. Draw a polygon on the map.") from None
    # A hand-drawn ring often crosses itself.
    outline = shapely.make_valid(_projected(territory, shape))
    return np.flatnonzero(shapely.intersects_xy(outline, *territory.xy.T))


def vertices_meant(
    territory: Territory, where: tuple[float, float] | shapely.Geometry, radius: float
) -> IntArray:
    """The vertices near a point, or inside any other shape."""
    if isinstance(where, shapely.Point):
        return vertices_near(territory, where.x, where.y, radius)
    if isinstance(where, shapely.Geometry):
        return vertices_within(territory, where)
    longitude, latitude = where
    return vertices_near(territory, longitude, latitude, radius)


def _projected(territory: Territory, shape: shapely.Geometry) -> shapely.Geometry:
    projected = from_degrees(shape, territory.crs)
    if projected is None or not np.isfinite(shapely.get_coordinates(projected)).all():
        raise InputError(
            "That place is not in the study area. Give longitude, then latitude, in degrees."
        )
    return projected
