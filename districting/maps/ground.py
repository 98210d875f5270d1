"""The part of a map that all the plans of a study share, as JSON values for ``ground.js``."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import FloatArray, IntArray
from districting.geo.crs import Box, box_around, to_degrees
from districting.geo.units.units import Units
from districting.maps.density import density_data
from districting.planning.study.study import Study

# Only the picture is thinned to about a metre, never the analysis or the exports.
DECIMALS = 5
_SIMPLIFIED_METRES = 1.0
_TAIL = 0.005
_MARGIN_METRES = 300.0
_WEIGHT_QUANTILES = (0.0, 0.4, 0.7, 0.9, 0.98)


def ground_data(study: Study) -> dict[str, Any]:
    """The streets or areas by vertex, with their names, weights and the incidents' density."""
    units, weights = study.units, study.instance.weights
    shapes, owners, names = _shapes(units)
    shapes = shapely.simplify(shapes, _SIMPLIFIED_METRES)
    name_codes, distinct_names = pd.factorize(names)
    west, south, east, north = _frame(study)
    return {
        "isAreas": units.polygons is not None,
        "bounds": [[south, west], [north, east]],
        "attribution": units.attribution,
        "vertices": _encoded(units.lonlat),
        "points": _encoded(to_degrees(shapely.get_coordinates(shapes), units.crs)),
        "sizes": shapely.get_num_coordinates(shapes).tolist(),
        "owners": owners.tolist(),
        "names": distinct_names.tolist(),
        "nameCodes": name_codes.tolist(),
        "weights": weights.tolist(),
        "weightSteps": weight_steps(weights),
        "density": density_data(study),
    }


def weight_steps(weights: IntArray) -> list[int]:
    """Where each colour of the workload layer begins, in round numbers. Zero has no colour."""
    if not weights.any():
        return []
    least = np.quantile(weights[weights > 0], _WEIGHT_QUANTILES, method="lower").tolist()
    units = [10 ** max(len(str(weight)) - 2, 0) for weight in least]
    return sorted({weight // unit * unit for weight, unit in zip(least, units, strict=True)})


def _frame(study: Study) -> Box:
    """What the map opens on: everything but the far ends of bridges and highways with no work."""
    units = study.units
    corners = np.vstack([shapely.get_coordinates(units.boundary), units.xy])
    if units.spreads:
        ends = np.quantile(units.xy, [_TAIL, 1 - _TAIL], axis=0, method="nearest")
        core = np.vstack([ends, units.xy[study.instance.weights > 0]])
        low, high = core.min(axis=0) - _MARGIN_METRES, core.max(axis=0) + _MARGIN_METRES
        corners = corners.clip(low, high)
    return box_around(to_degrees(corners, units.crs))


def _shapes(units: Units) -> tuple[np.ndarray, IntArray, np.ndarray]:
    """Half streets or the rings of areas, each with its vertex and its name."""
    if units.polygons is None:
        halves = units.street_pieces(np.arange(len(units.ids)))
        halves = halves[~halves["is_link"]]
        names = halves["name"].fillna("").to_numpy()
        return halves.geometry.to_numpy(), halves["label"].to_numpy(), names
    parts, area_of = shapely.get_parts(units.polygons, return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    owners = area_of[part_of]
    return rings, owners, np.array(units.place_names(owners), object)


def _encoded(lonlat: FloatArray) -> dict[str, Any]:
    """Latitude and longitude in turn, each as a whole number of steps from the point before."""
    per_degree = 10**DECIMALS
    whole = np.rint(lonlat[:, ::-1] * per_degree).astype(np.int64)
    return {"steps": np.diff(whole, axis=0, prepend=0).ravel().tolist(), "perDegree": per_degree}
