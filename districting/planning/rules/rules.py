"""A department's rules. Their shapes are in degrees, so that they hold on any study of the area."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from districting.core.errors import InputError
from districting.geo.crs import from_degrees
from districting.planning.plans.settings import RuleOptions
from districting.planning.rules.staffing import Staffing
from districting.planning.study.shifts import DEFAULT_SHIFTS, Shift, checked_shift

_NUMBERS = ("staffing", "zones", "shift_tolerance", "max_area")
_PLACES = ("within", "barriers", "keep_whole")


@dataclass(frozen=True)
class Place:
    """A zone, a barrier or a place to keep whole, in longitude and latitude."""

    name: str
    shape: shapely.Geometry


@dataclass(frozen=True)
class Rules:
    """What a plan must keep besides its balance. With no rule set, it is false.

    Attributes
    ----------
    staffing
        The cars of each district in order, or of some by name; the others then have one.
    within
        Zones whose borders no district crosses.
    zones
        The number of connected, even zones to group the districts into.
    shift_tolerance
        How far, in percent, a district may be from the mean in each of `shifts`.
    max_area
        Of a district, in square kilometres.
    """

    staffing: Staffing | None = None
    within: tuple[Place, ...] = ()
    zones: int | None = None
    barriers: tuple[Place, ...] = ()
    keep_whole: tuple[Place, ...] = ()
    shift_tolerance: float | None = None
    shifts: tuple[Shift, ...] = DEFAULT_SHIFTS
    max_area: float | None = None

    def __post_init__(self) -> None:
        checked = RuleOptions(**{name: getattr(self, name) for name in _NUMBERS})
        shifts = DEFAULT_SHIFTS if self.shift_tolerance is None else self.shifts or DEFAULT_SHIFTS
        for name, value in {
            "shifts": tuple(dict.fromkeys(map(checked_shift, shifts))),
            **{name: getattr(checked, name) for name in _NUMBERS},
            **{name: tuple(getattr(self, name)) for name in _PLACES},
        }.items():
            object.__setattr__(self, name, value)

    def __bool__(self) -> bool:
        return self != NO_RULES

    def __hash__(self) -> int:
        return hash((self.zones, self.shift_tolerance, self.max_area, len(self.barriers)))

    def but(self, **changes: Any) -> Rules:
        return replace(self, **changes)

    def to_json(self) -> dict[str, Any]:
        """Every field, with the shapes as GeoJSON."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        for name in _PLACES:
            values[name] = [
                {"name": place.name, "geometry": json.loads(shapely.to_geojson(place.shape))}
                for place in values[name]
            ]
        return values

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> Rules:
        places: dict[str, Any] = {
            name: [Place(str(each["name"]), shape_of(each["geometry"])) for each in values[name]]
            for name in _PLACES
        }
        return cls(**{**values, **places})


NO_RULES = Rules()


def shape_of(geometry: Mapping[str, Any]) -> shapely.Geometry:
    """A GeoJSON geometry or feature as a shape."""
    try:
        return shapely.geometry.shape(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError("That is not a shape. Draw it on the map again.") from None


def projected(places: Sequence[Place], crs: CRS) -> np.ndarray:
    """The places' shapes in metres, valid. One too far round the globe for `crs` is empty."""
    shapes = from_degrees(np.array([place.shape for place in places], dtype=object), crs)
    is_near = np.isfinite(shapely.bounds(shapes)).all(axis=-1)
    return shapely.make_valid(np.where(is_near, shapes, shapely.Polygon()))
