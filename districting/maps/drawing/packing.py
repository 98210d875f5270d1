"""Whole numbers and lines as short text, which ``ground.js`` unpacks. A city's must fit a page."""

import string
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from districting.core.arrays import FloatArray
from districting.geo.crs import to_degrees
from districting.geo.geometry.polylines import number_within, parts_of

# Only the picture is thinned to about a metre, never the analysis or the exports.
DECIMALS = 5
SIMPLIFIED_METRES = 1.0

_DIGITS = np.frombuffer(f"{string.ascii_letters}{string.digits}-_".encode(), dtype=np.uint8)


def packed(numbers: Any) -> str:
    """Five bits a character, the lowest first, with a sixth that says whether more follow."""
    signed = np.asarray(numbers, dtype=np.int64).ravel()
    folded = np.where(signed < 0, -2 * signed - 1, 2 * signed)
    sizes = 1 + np.searchsorted(32 ** np.arange(1, 13), folded, side="right")
    number, place = number_within(sizes)
    digits = ((folded[number] >> 5 * place) & 31) + 32 * (place < sizes[number] - 1)
    return _DIGITS[digits].tobytes().decode()


def packed_steps(numbers: Any) -> str:
    """Numbers, or rows of them, each as the step from the one before."""
    return packed(np.diff(np.asarray(numbers, dtype=np.int64), axis=0, prepend=0))


def packed_points(lonlat: FloatArray) -> str:
    """Latitude and longitude in turn, in steps of `DECIMALS`."""
    return packed_steps(np.rint(lonlat[:, ::-1] * 10**DECIMALS))


def packed_lines(shapes: Any, crs: CRS | None) -> dict[str, str]:
    """The lines and rings in these shapes, which are in `crs` or else in degrees."""
    parts = parts_of(parts_of(shapes))
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([shapely.get_rings(parts[dimensions == 2]), parts[dimensions == 1]])
    lines = lines[~shapely.is_empty(lines)]
    if crs is not None:
        lines = shapely.simplify(lines, SIMPLIFIED_METRES, preserve_topology=False)
    xy = shapely.get_coordinates(lines)
    points = packed_points(xy if crs is None else to_degrees(xy, crs))
    return {"points": points, "sizes": packed(shapely.get_num_coordinates(lines))}


def positions(lonlat: np.ndarray) -> Any:
    """A few points as Leaflet takes them."""
    return lonlat[..., ::-1].round(DECIMALS).tolist()
