"""The boundary or box to which a user confines a study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod

from districting.core.errors import InputError
from districting.geo.crs import Box, describe_box, from_degrees, to_degrees
from districting.geo.geometry.coverage import polygons_of

_LONGEST_SIDE_DEGREES = 0.01
_SLIVER_DEGREES = 0.0001


@dataclass(frozen=True)
class Fence:
    """A polygon in degrees, and whether somebody drew it as a border or it is a mere box."""

    outline: shapely.Geometry
    is_drawn: bool

    @classmethod
    def from_box(cls, box: Box) -> Fence:
        return cls(shapely.box(*box), is_drawn=False)

    @classmethod
    def from_polygons(cls, polygons: gpd.GeoDataFrame) -> Fence:
        """All that the polygons cover, with the slivers between them."""
        degrees = shapely.make_valid(to_degrees(polygons.geometry.to_numpy(), polygons.crs))
        parts = polygons_of(degrees)
        if len(polygons) > 1:
            parts = shapely.coverage_clean(parts, gap_width=_SLIVER_DEGREES)
        return cls(shapely.union_all(parts), is_drawn=True)

    @property
    def square_km(self) -> float:
        outline = shapely.orient_polygons(self.outline.segmentize(1.0))
        return abs(Geod(ellps="WGS84").geometry_area_perimeter(outline)[0]) / 1e6

    def near(self, box: Box, crs: CRS) -> shapely.Geometry:
        """The part within a degree of `box`, in `crs`, which does not hold for the far side."""
        nearby = self.outline.intersection(shapely.box(*np.add(box, (-1, -1, 1, 1))))
        parts = shapely.segmentize(polygons_of(nearby), _LONGEST_SIDE_DEGREES)
        if not len(parts):
            return shapely.Polygon()
        return shapely.union_all(polygons_of(shapely.make_valid(from_degrees(parts, crs))))

    def misses(self, subject: str, where: str) -> InputError:
        """The error for streets or areas that lie `where`, all of them outside."""
        return InputError(
            f"No {subject} lie inside the {'boundary' if self.is_drawn else 'box'}. It covers "
            f"{describe_box(self.outline.bounds)}; the {subject} cover {where}. Check that both "
            "are of one place, and that a box is west,south,east,north."
        )


def parse_box(box: Any) -> Box:
    """Four numbers, or the text "W,S,E,N", as a box in degrees."""
    try:
        west, south, east, north = map(float, box.split(",") if isinstance(box, str) else box)
    except (TypeError, ValueError):
        raise InputError(
            f"A box is four numbers, west,south,east,north, as in -87.64,41.87,-87.61,41.89; "
            f"not {box!r}."
        ) from None
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        raise InputError(
            f"{west:g},{south:g},{east:g},{north:g} is no box. Give west,south,east,north in "
            "degrees, with west below east and south below north. It cannot cross the antimeridian."
        )
    return west, south, east, north
