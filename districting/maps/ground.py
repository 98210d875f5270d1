"""The part of a map that all the plans of a study share, as JSON values for ``ground.js``."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from districting.core.arrays import IntArray
from districting.geo.crs import Box, box_around, to_degrees
from districting.geo.geometry.coverage import polygons_of, ring_points
from districting.geo.streets.network import Network
from districting.geo.units.units import Units
from districting.maps.drawing.density import density_data
from districting.maps.drawing.packing import (
    SIMPLIFIED_METRES,
    packed,
    packed_lines,
    packed_points,
    packed_steps,
)
from districting.planning.measures.memo import remembered
from districting.planning.measures.wording import long_unit
from districting.planning.measures.workload import workload_unit
from districting.planning.study.study import Study

_TAIL = 0.005
_MARGIN_METRES = 300.0
_WEIGHT_QUANTILES = (0.0, 0.4, 0.7, 0.9, 0.98)
# A street's rank is 0, or 1 for a main road, or 2 for a motorway.
_RANKS = 3


def ground_data(study: Study) -> dict[str, Any]:
    """The units, streets, water and railways, with the weights and the incidents' density."""
    weights = study.instance.weights
    west, south, east, north = _frame(study)
    return shape_data(study.units) | {
        "bounds": [[south, west], [north, east]],
        "weights": packed(weights),
        "weightSteps": weight_steps(weights),
        "weightUnit": workload_unit(study).weight,
        "isImperial": long_unit()[0] != "km",
        "density": density_data(study),
    }


@remembered
def shape_data(units: Units) -> dict[str, Any]:
    """What does not depend on the workload."""
    network, noun = units.network, "street" if units.polygons is None else units.noun
    return {
        "isAreas": units.polygons is not None,
        "unitName": f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}",
        "attribution": units.attribution,
        "vertices": packed_points(units.lonlat),
        "rings": None if units.polygons is None else _rings(units),
        # Blocks and junctions are known by their streets.
        "names": None if units.columns is None else units.place_names(range(len(units.ids))),
        "streets": None if network is None else _streets(network, units),
        **_surroundings(network, units),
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
    if units.spreads and units.fence is None:
        ends = np.quantile(units.xy, [_TAIL, 1 - _TAIL], axis=0, method="nearest")
        core = np.vstack([ends, units.xy[study.instance.weights > 0]])
        low, high = core.min(axis=0) - _MARGIN_METRES, core.max(axis=0) + _MARGIN_METRES
        corners = corners.clip(low, high)
    return box_around(to_degrees(corners, units.crs))


def _rings(units: Units) -> dict[str, str]:
    assert units.polygons is not None
    xy, ring_of, unit_of = ring_points(units.polygons)
    rings = shapely.linestrings(xy, indices=ring_of)
    return packed_lines(rings, units.crs) | {"owners": packed_steps(unit_of)}


def _streets(network: Network, units: Units) -> dict[str, Any]:
    """Each street by its two vertices, which are sent once, and the bends between them."""
    rows = np.flatnonzero(~network.segments["is_link"].to_numpy())
    rows = rows[np.argsort(network.segment_ends[rows, 0], kind="stable")]
    streets, (tails, heads) = network.segments.iloc[rows], network.segment_ends[rows].T
    lines = streets.geometry.to_numpy().copy()
    is_bent = shapely.get_num_coordinates(lines) > 2
    lines[is_bent] = shapely.simplify(lines[is_bent], SIMPLIFIED_METRES, preserve_topology=False)
    xy, line_of = shapely.get_coordinates(lines, return_index=True)
    is_bend = (np.diff(line_of, prepend=-1) == 0) & (np.diff(line_of, append=-1) == 0)
    bends = np.bincount(line_of[is_bend], minlength=len(lines))
    ranks = streets["is_main"].to_numpy() * (1 + (streets["road_class"] == "motorway").to_numpy())
    codes, names = pd.factorize(streets["name"].fillna(""))
    is_own = units.polygons is None
    return {
        "nodes": None if is_own else packed_points(to_degrees(network.xy, units.crs)),
        "tails": packed_steps(tails),
        "spans": packed(heads - tails),
        "bendsAndRanks": packed(_RANKS * bends + ranks),
        "bends": packed_points(to_degrees(xy[is_bend], units.crs)),
        "names": names.tolist(),
        "nameCodes": packed_steps(codes),
    }


def _surroundings(network: Network | None, units: Units) -> dict[str, Any]:
    water = rails = np.empty(0, dtype=object)
    if network is not None:
        water, rails = network.water.geometry.to_numpy(), network.railways.geometry.to_numpy()
    return {
        "lakes": packed_lines(polygons_of(water), units.crs),
        "rivers": packed_lines(water[shapely.get_dimensions(water) == 1], units.crs),
        "railways": packed_lines(rails, units.crs),
    }
