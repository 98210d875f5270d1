"""The two steps that make a study of a request: load the units, and weigh them."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from districting.core.errors import InputError, mention
from districting.core.result import OnStep, ignore_step
from districting.core.threads import Errand
from districting.geo.crs import Box
from districting.geo.extent import Fence
from districting.geo.incidents.model import Incidents
from districting.geo.incidents.read import read_incidents
from districting.geo.layers.georeferencing import UnknownCrsError
from districting.geo.layers.polygons import read_polygons
from districting.geo.presets import find_preset
from districting.geo.sample import SAMPLE_CREDIT, SAMPLE_NAME, sample_incidents, sample_streets
from districting.geo.streets.lines import StreetColumns
from districting.geo.streets.linework import Linework
from districting.geo.streets.read import read_streets
from districting.geo.units.areas import make_areas, with_border_costs, with_roads
from districting.geo.units.blocks import make_blocks
from districting.geo.units.junctions import make_junctions
from districting.geo.units.units import Units
from districting.planning.study.options import StudyRequest
from districting.planning.study.study import Study, Weighting
from districting.planning.study.workload import incident_box, weighed_study
from districting.tables.source import stem_of


def build_study(
    request: StudyRequest, on_step: OnStep = ignore_step, errand: Errand | None = None
) -> Study:
    """Load the area and weigh it. Given an `errand`, what outlines will need is begun with it."""
    request.check_workload()
    units = load_units(request, on_step)
    if errand is not None:
        errand(units.prepare_outlines)
    return weigh(units, request, on_step)


def load_units(request: StudyRequest, on_step: OnStep = ignore_step) -> Units:
    """Read or download the streets or areas, and make their graph."""
    source = sample_streets() if request.sample else request.streets
    source = request.areas if source is None else source
    fence, name, notes = _fence(request, has_source=source is not None)
    name = SAMPLE_NAME if request.sample else name or _name_of(source)
    options: dict[str, Any] = {"fence": fence, "islands": request.islands}
    units: Units
    if request.areas is not None:
        on_step("Reading the areas", None)
        polygons = _read(partial(read_polygons, source, layer=request.layer), request)
        on_step("Finding each area's neighbours", None)
        units = areas = make_areas(polygons, name, id_column=request.area_id_column, **options)
        if request.roads is not None:
            roads = _streets(request.roads, request, on_step, are_roads=True)
            units = areas = with_roads(areas, roads, request.max_edge)
        if request.border_costs:
            units = with_border_costs(areas)
    else:
        if source is None:
            from districting.geo.sources.osm import download_streets

            assert fence is not None
            linework = _classed(download_streets(fence, request.network, on_step), request)
        else:
            linework = _streets(source, request, on_step)
        on_step("Building the street graph", None)
        by_way = request.units == "blocks"
        units = make_junctions(linework, name, max_edge=request.max_edge, by_way=by_way, **options)
        if by_way:
            on_step("Finding the blocks", None)
            units = make_blocks(units)
    credit = SAMPLE_CREDIT if request.sample else units.attribution
    return replace(units, notes=(*notes, *units.notes), attribution=credit)


def weigh(units: Units, request: StudyRequest, on_step: OnStep = ignore_step) -> Study:
    """Read the workload and put it on the units."""
    request.check_workload()
    if units.area_box[2] - units.area_box[0] > 180:
        raise InputError(
            "The area crosses the antimeridian (longitude 180), where maps and GIS files break "
            f"apart. Plan each side by itself, with {mention('bbox')} or {mention('boundary')}."
        )
    weighting = Weighting(request.radius, request.sigma, request.max_edge)
    if request.weight_by_length or request.area_weight_column is not None:
        weighting = replace(weighting, basis="length" if request.weight_by_length else "column")
    return weighed_study(
        units,
        _incidents(request, incident_box(units, request.radius), on_step),
        weighting,
        column=request.area_weight_column,
        settings=request.to_json(),
        on_step=on_step,
    )


def _streets(
    source: Any, request: StudyRequest, on_step: OnStep, *, are_roads: bool = False
) -> Linework:
    """Read streets. Where they are the areas' roads, the layer and CRS given are not theirs."""
    on_step("Reading the streets", None)
    columns = StreetColumns(request.road_class_column, request.speed_column, request.speed_unit)
    layer = None if are_roads else request.layer
    read = partial(read_streets, source, network=request.network, layer=layer, columns=columns)
    return _classed(_read(read, request, overrule=not are_roads), request)


def _classed(linework: Linework, request: StudyRequest) -> Linework:
    """The streets with the main roads that the user named, or a note on those that we took."""
    if request.main_roads:
        return linework.with_main_roads(request.main_roads)
    if request.road_class_column is None:
        return linework
    main, other = (
        ", ".join(sorted(set(linework.ways["road_class"][is_main]) - {""})[:40]) or "none"
        for is_main in (linework.ways["is_main"], ~linework.ways["is_main"])
    )
    return linework.noting(
        f"Classes taken for main roads: {main}. Other classes: {other}. Choose with "
        f"{mention('main_roads')}."
    )


def _incidents(request: StudyRequest, area: Box, on_step: OnStep) -> Incidents | None:
    options = request.incident_options
    if request.incident_portal is not None:
        from districting.geo.sources.socrata import fetch_incidents

        return fetch_incidents(request.incident_portal, options, area=area, on_step=on_step)
    if request.incidents is not None:
        return read_incidents(request.incidents, options, area=area, on_step=on_step)
    if request.sample:
        # Notes on which columns were chosen mean nothing to a user who gave no file.
        return replace(read_incidents(sample_incidents(), options, area=area), notes=())
    return None


def _fence(request: StudyRequest, has_source: bool) -> tuple[Fence | None, str, list[str]]:
    """What confines the study, the name that this gives it if any, and notes."""
    if request.preset is not None:
        preset = find_preset(request.preset)
        return Fence.from_box(preset.box), preset.title, []
    if request.bbox is not None:
        return Fence.from_box(request.bbox), "", []
    if request.place is not None:
        from districting.geo.sources.places import USAGE_POLICY, Place, choose_place, find_places

        place = request.place
        if not isinstance(place, Place):
            place = choose_place(find_places(place), request.match)
        note = f"The place is {place}, found by Nominatim ({USAGE_POLICY})."
        return place.fence, place.name.split(",")[0], [note]
    if request.boundary is None:
        return None, "", []
    polygons = _read(partial(read_polygons, request.boundary), request, overrule=not has_source)
    name = "" if has_source else _name_of(request.boundary)
    return Fence.from_polygons(polygons), name, []


def _read(read: Callable[..., Any], request: StudyRequest, *, overrule: bool = True) -> Any:
    """Read a map in the CRS given for it; one that lacks a CRS may borrow the incidents'."""
    try:
        return read(crs=request.area_crs if overrule else None)
    except UnknownCrsError:
        if (crs := request.area_crs or request.incident_options.crs) is None:
            raise
        return read(crs=crs)


def _name_of(source: Any) -> str:
    return stem_of(Path(source)) if isinstance(source, str | os.PathLike) else "Study area"
