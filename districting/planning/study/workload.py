"""Putting a workload on the units: incidents, a column of the areas, or street length."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.errors import InputError, mention
from districting.core.instance import MAX_TOTAL_WEIGHT, Instance
from districting.core.result import OnStep, ignore_step
from districting.geo.crs import Box, box_around, describe_box
from districting.geo.incidents.model import Incidents
from districting.geo.layers.polygons import as_text, column_named, locate
from districting.geo.streets.linework import BOUNDARY_SLACK_METRES
from districting.geo.units.areas import SLIVER_METRES
from districting.geo.units.components import Piece
from districting.geo.units.units import Units
from districting.planning.study.study import Study, Weighting, incident_positions

_METRES_PER_DEGREE = 110_000  # a little under the least that it is, so that boxes err wide
_BARE_SHARE = 0.75


def incident_box(units: Units, radius: float) -> Box:
    """A box in degrees, outside which no incident can count."""
    west, south, east, north = units.area_box
    up = (radius if units.spreads else SLIVER_METRES) / _METRES_PER_DEGREE
    across = up / np.cos(np.radians(min(89.9, max(abs(south), abs(north)) + up))).item()
    return (
        max(west - across, -180),
        max(south - up, -90),
        min(east + across, 180),
        min(north + up, 90),
    )


def weighed_study(
    units: Units,
    incidents: Incidents | None,
    weighting: Weighting,
    *,
    column: str | None = None,
    settings: Mapping[str, Any],
    on_step: OnStep = ignore_step,
) -> Study:
    """Weigh the vertices on the weighting's basis. `column` is for the basis "column"."""
    notes, warnings = list(units.notes), list(units.warnings)
    vertex, pieces, scale = None, units.pieces, weighting.scale
    if incidents is not None:
        loads, vertex, pieces = _spread(units, incidents, weighting, on_step)
        incidents, vertex = incidents.keep(vertex >= 0, "outside_area"), vertex[vertex >= 0]
        notes += incidents.notes
        warnings += incidents.warnings
    if weighting.basis == "length":
        assert units.street_lengths is not None
        loads, scale = np.rint(units.street_lengths).clip(1), 1
        notes.append("The weights are metres of street.")
    elif not units.spreads:
        if column is not None:
            loads = _column_loads(units, column, notes)
        scale = _scale_of(loads)
        loads = np.rint(loads * scale)
        if scale != 1:
            notes.append(f"Weights are whole numbers, so all were multiplied by {scale:,g}.")
    if not loads.any():
        raise _all_zero(units, column)
    if units.spreads and np.mean(loads == 0) > _BARE_SHARE:
        warnings.append(
            f"{np.mean(loads == 0):.0%} of the {units.plural} have no incident near them, and "
            "weigh nothing. If the incidents cover only part of the area, cut it down with "
            f"{mention('boundary')}."
        )
    return Study(
        name=units.name,
        units=units,
        incidents=incidents,
        incident_vertex=vertex,
        instance=Instance(units.graph, loads, units.ids, units.lonlat, units.name),
        weighting=replace(weighting, scale=scale),
        settings=settings,
        pieces=pieces,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _spread(
    units: Units, incidents: Incidents, weighting: Weighting, on_step: OnStep
) -> tuple[np.ndarray, IntArray, tuple[Piece, ...]]:
    """The load on each vertex, each incident's vertex or -1, and the pieces with their counts."""
    xy = incident_positions(incidents, units)
    vertex = np.full(len(xy), -1)
    is_inside = _inside_fence(units, xy)
    radius, sigma = weighting.radius, weighting.sigma
    loads, vertex[is_inside] = units.spread(
        xy[is_inside], incidents.severity[is_inside], radius, sigma, on_step
    )
    piece = _nearest_pieces(units, xy[is_inside], vertex[is_inside], radius)
    if (vertex < 0).all():
        raise _none_inside(units, incidents, weighting.radius)
    counts = np.bincount(piece[piece >= 0], minlength=len(units.pieces)).tolist()
    counted = zip(units.pieces, counts, strict=True)
    return loads, vertex, tuple(replace(piece, incidents=count) for piece, count in counted)


def _inside_fence(units: Units, xy: FloatArray) -> BoolArray:
    if units.fence is None:
        return np.ones(len(xy), dtype=bool)
    slack = units.fence.buffer(BOUNDARY_SLACK_METRES, quad_segs=2)
    return shapely.intersects_xy(slack, xy[:, 0], xy[:, 1])


def _nearest_pieces(units: Units, xy: FloatArray, vertex: IntArray, radius: float) -> IntArray:
    """The piece, kept or dropped, that is nearest to each incident; -1 if none is in reach."""
    piece = np.where(vertex >= 0, units.piece_of[vertex], -1)
    if len(units.dropped) and not units.spreads:
        holder = locate(units.dropped.geometry.to_numpy(), xy[vertex < 0], SLIVER_METRES)
        piece[vertex < 0] = np.append(units.dropped["piece"], -1)[holder]
    elif len(units.dropped):
        dropped = KDTree(shapely.get_coordinates(units.dropped.geometry))
        distances, nearest = dropped.query(xy, distance_upper_bound=radius)
        kept = np.where(vertex >= 0, np.hypot(*(xy - units.xy[vertex]).T), np.inf)
        piece[distances < kept] = units.dropped["piece"].to_numpy()[nearest[distances < kept]]
    return piece


def _column_loads(units: Units, name: str, notes: list[str]) -> FloatArray:
    column = column_named(units.columns, name)
    texts = pd.Series(as_text(column)).str.strip()
    # 1,234 may be a thousand or just over one, so it is refused below with the other text.
    loads = pd.to_numeric(texts.replace("", "0"), errors="coerce").to_numpy(dtype=float)
    is_faulty = ~(np.isfinite(loads) & (loads >= 0))
    if is_faulty.any():
        first = int(np.argmax(is_faulty))
        raise InputError(
            f"{np.count_nonzero(is_faulty):,} areas have no usable weight, such as "
            f"{texts[first]!r} for area {units.ids[first]!r}. Write numbers of zero or more, "
            "as in 1234.5.",
            column=name,
        )
    if blanks := int((texts == "").sum()):
        notes.append(f"{blanks:,} areas have no value in {name!r}, and weigh nothing.")
    return loads


def _scale_of(loads: FloatArray) -> float:
    """The power of ten that makes loads whole, or makes their rounding too small to matter."""
    scale = 1.0
    while loads.mean() * scale < 10_000 and scale < 1e30:
        if np.allclose(loads * scale, np.rint(loads * scale), rtol=1e-9, atol=0):
            break
        scale *= 10
    while loads.sum() * scale > MAX_TOTAL_WEIGHT / 2 and scale > 1e-300:
        scale /= 10
    return scale


def _none_inside(units: Units, incidents: Incidents, radius: float) -> InputError:
    where = f"the {units.plural} cover {describe_box(units.area_box)}"
    if len(incidents):
        lonlat = np.column_stack([incidents.longitude, incidents.latitude])
        where = f"The {len(incidents):,} nearest lie at {describe_box(box_around(lonlat))}; {where}"
    if not units.spreads:
        return InputError(
            f"No incident lies in any area. {where}. Check that both are of one place."
        )
    inside = "" if units.fence is None else " inside the boundary and"
    return InputError(
        f"No incident lies{inside} within {radius:g} m of any {units.noun}. {where}. Check that "
        f"both are of one place, or raise {mention('radius')}."
    )


def _all_zero(units: Units, column: str | None) -> InputError:
    cause = "every incident used counts for 0" if column is None else f"{column!r} is 0 everywhere"
    remedy = (
        "Choose another column"
        if column
        else f"Change {mention('weight_column')} or {mention('severity')}"
    )
    if units.spreads:
        remedy += f", or balance street length with {mention('weight_by_length')}"
    return InputError(f"All weights are zero, because {cause}. {remedy}.")
