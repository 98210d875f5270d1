"""The vertices meant by a click or by a shape drawn on the map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.geo.crs import box_around, describe_box, from_degrees
from districting.geo.units.units import Units
from districting.planning.rules.rules import shape_of

# A point farther than this many metres from every street or area is a mistake.
REACH = 500.0


def vertex_at(units: Units, longitude: float, latitude: float) -> int:
    """The unit at a point, or the nearest."""
    found = units.unit_at(_projected(units, shapely.Point(longitude, latitude)), REACH)
    if found is None:
        raise InputError(
            f"Longitude {longitude:g}, latitude {latitude:g} is over {REACH:g} m from the study "
            f"area, which spans {describe_box(box_around(units.lonlat))}. Choose a point in it."
        )
    return found


def vertices_near(units: Units, longitude: float, latitude: float, radius: float = 0.0) -> IntArray:
    """The vertex at a point, and all others within `radius` metres of it."""
    nearest = vertex_at(units, longitude, latitude)
    point = _projected(units, shapely.Point(longitude, latitude))
    distances = np.hypot(*(units.xy - (point.x, point.y)).T)
    return np.union1d(np.flatnonzero(distances <= radius), [nearest])


def vertices_within(units: Units, shape: shapely.Geometry | Mapping[str, Any]) -> IntArray:
    """The vertices inside a polygon in degrees, given as a shapely or a GeoJSON geometry."""
    if isinstance(shape, Mapping):
        shape = shape_of(shape)
    # A hand-drawn ring often crosses itself.
    outline = shapely.make_valid(_projected(units, shape))
    return np.flatnonzero(shapely.intersects_xy(outline, *units.xy.T))


def vertices_meant(
    units: Units, where: tuple[float, float] | shapely.Geometry, radius: float
) -> IntArray:
    """The vertices near a point, or inside any other shape."""
    if isinstance(where, shapely.Point):
        return vertices_near(units, where.x, where.y, radius)
    if isinstance(where, shapely.Geometry):
        return vertices_within(units, where)
    longitude, latitude = where
    return vertices_near(units, longitude, latitude, radius)


def _projected(units: Units, shape: shapely.Geometry) -> shapely.Geometry:
    projected = from_degrees(shape, units.crs)
    if projected is None or not np.isfinite(shapely.get_coordinates(projected)).all():
        raise InputError(
            "That place is not in the study area. Give longitude, then latitude, in degrees."
        )
    return projected
