"""From the files, columns, shapes and texts that a user gives, to rules."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from districting.core.errors import InputError, mention
from districting.formats.assignments import district_name
from districting.geo.crs import WGS84, box_around, describe_box, to_degrees
from districting.geo.layers.polygons import read_polygons, read_shapes
from districting.geo.units.units import Units
from districting.planning.plans import overlay
from districting.planning.plans.scoring import district_polygons
from districting.planning.rules.bands import check_shift_rule
from districting.planning.rules.rules import NO_RULES, Place, Rules, projected, shape_of
from districting.planning.study.shifts import Shift
from districting.planning.study.study import Study
from districting.tables.source import stem_of

# Shapes are kept to about a millimetre, so that a rule is the same once saved.
_DECIMALS = 8


def load_rules(
    study: Study,
    base: Rules = NO_RULES,
    *,
    staffing: Any = None,
    within: Any = None,
    within_column: str | None = None,
    zones: int | None = None,
    barriers: Any = None,
    keep_whole: Any = None,
    shift_tolerance: float | None = None,
    shifts: Sequence[Shift] | None = None,
    max_area: float | None = None,
) -> Rules:
    """The rules of `base`, with each that is given in place of its own.

    Parameters
    ----------
    within
        Polygons, named by `within_column` or by a guess; or the name of a column of the areas.
    barriers, keep_whole
        A path, a GeoDataFrame, a shapely or GeoJSON shape in degrees, or a list of these. Shapes
        beyond the study area are left out.
    """
    units = study.units
    given = {
        "staffing": Rules(staffing).staffing,
        "within": _zones(units, within, within_column) or None,
        "zones": zones,
        "barriers": _places(units, barriers, read_shapes, "barriers", "Barrier") or None,
        "keep_whole": _places(units, keep_whole, read_polygons, "keep_whole", "Place") or None,
        "shift_tolerance": shift_tolerance,
        "shifts": shifts or None,
        "max_area": max_area,
    }
    rules = base.but(**{name: value for name, value in given.items() if value is not None})
    if shift_tolerance is not None:
        check_shift_rule(study, rules)
    return rules


def _zones(units: Units, source: Any, column: str | None) -> list[Place]:
    is_name = isinstance(source, str | os.PathLike) and not Path(source).exists()
    if units.columns is not None and (is_name or (source is None and column)):
        column = column if source is None else str(source)
        if source is not None and str(source).casefold() not in map(str.casefold, units.columns):
            raise InputError(
                f"There is no such file, and no such column of the areas. For {mention('within')} "
                f"give polygons, or one of: {', '.join(overlay.name_columns(units.columns))}.",
                file=source,
            )
        polygons = GeoDataFrame(units.columns, geometry=units.polygons, crs=units.crs)
    elif source is None:
        if column:
            raise InputError(f"{mention('within_column')} needs the zones: {mention('within')}.")
        return []
    else:
        polygons = _read(source, district_polygons)
    rows, _ = overlay.named_rows(polygons, column)
    shapes = overlay.district_shapes(polygons, rows, units)
    if column and rows.names[0] == "0" and _is_placeholder(shapes):
        shapes[0] = shapely.Polygon()
    places = _in_degrees(rows.names, shapes, units.crs)
    return _near(units, places, "within", source, polygons)


def _is_placeholder(shapes: np.ndarray) -> bool:
    """Whether the first zone, named 0, is scattered, as a code for no zone is."""
    return len(shapes) > 2 and shapely.get_num_geometries(shapes[0]) > 1


def _places(
    units: Units, sources: Any, reader: Callable[[Any], GeoDataFrame], option: str, noun: str
) -> list[Place]:
    if sources is None:
        return []
    places: list[Place] = []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, Place):
            places.append(source)
            continue
        frame = _read(source, reader)
        names = _names(frame, source, noun, len(places))
        found = _in_degrees(names, frame.geometry.to_numpy(), frame.crs)
        places += _near(units, found, option, source, frame)
    return places


def _names(frame: GeoDataFrame, source: Any, noun: str, earlier: int) -> list[str]:
    """From a column of names, or the one that best tells the rows apart; else by file or number."""
    columns = overlay.name_columns(frame)
    columns.sort(key=lambda name: ("name" not in name.casefold(), -frame[name].nunique()))
    texts = list(map(district_name, frame[columns[0]])) if columns else [""] * len(frame)
    if not isinstance(source, str | os.PathLike):
        return [text or f"{noun} {number}" for number, text in enumerate(texts, earlier + 1)]
    stem = stem_of(Path(source))
    if len(frame) == 1 or noun == "Barrier":
        return [text if text and not text.isdecimal() else stem for text in texts]
    texts = [text or str(number) for number, text in enumerate(texts, 1)]
    return [f"{stem} {text}" if text.isdecimal() else text for text in texts]


def _read(source: Any, reader: Callable[[Any], GeoDataFrame]) -> GeoDataFrame:
    if isinstance(source, Mapping):
        source = shape_of(source)
    if isinstance(source, shapely.Geometry):
        source = GeoDataFrame(geometry=[source], crs=WGS84)
    return reader(source)


def _in_degrees(names: Sequence[str], shapes: np.ndarray, crs: Any) -> list[Place]:
    rounded = shapely.transform(to_degrees(shapes, crs), lambda xy: xy.round(_DECIMALS))
    return list(map(Place, names, rounded))


def _near(
    units: Units, places: list[Place], option: str, source: Any, frame: GeoDataFrame
) -> list[Place]:
    """The places that reach the study area, of which there must be one."""
    is_near = shapely.intersects(projected(places, units.crs), units.boundary.convex_hull)
    if not is_near.any():
        corners = to_degrees(shapely.get_coordinates(frame.geometry), frame.crs)
        raise InputError(
            f"None of the shapes for {mention(option)} is in the study area. They span "
            f"{describe_box(box_around(corners))}, and the area spans "
            f"{describe_box(units.area_box)}.",
            file=source if isinstance(source, str | os.PathLike) else None,
        )
    return [place for place, is_kept in zip(places, is_near, strict=True) if is_kept]
