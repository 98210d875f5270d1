"""Everything that a user says about a study, and the two steps that make one of it."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from pyproj import CRS

from districting.core.errors import InputError
from districting.core.result import OnStep, ignore_step
from districting.geo.crs import Box
from districting.geo.extent import Fence, parse_box
from districting.geo.incidents.model import Incidents
from districting.geo.incidents.options import IncidentOptions
from districting.geo.incidents.read import read_incidents
from districting.geo.layers.containers import plain_name
from districting.geo.layers.georeferencing import UnknownCrsError
from districting.geo.layers.polygons import read_polygons
from districting.geo.presets import find_preset
from districting.geo.sample import SAMPLE_CREDIT, SAMPLE_NAME, sample_incidents, sample_streets
from districting.geo.sources.osm import download_streets
from districting.geo.sources.places import USAGE_POLICY, Place, choose_place, find_places
from districting.geo.streets.read import read_streets
from districting.geo.units.areas import area_territory
from districting.geo.units.junctions import street_territory
from districting.geo.units.territory import Territory
from districting.planning.study.study import Study, Weighting
from districting.planning.study.workload import incident_box, weighed_study

NETWORKS = ("drive", "walk", "all")
ISLANDS = ("join", "drop")


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRequest:
    """Where a study's area and workload come from. Nothing is read until it is built.

    Parameters
    ----------
    streets, areas, sample
        At most one of: a path, GeoDataFrame of lines or networkx graph; a path or GeoDataFrame of
        polygons; the built-in sample. With none, the streets are downloaded.
    place, bbox, preset, boundary
        At most one of: a name or a `Place`; (west, south, east, north) in degrees; a preset's
        name; a path, GeoDataFrame or shapely polygon in degrees. It confines the study.
    match
        Which of the matches for `place` to take, from 1.
    layer, area_crs, area_id_column
        The layer of the streets or areas, their CRS if they lack the right one, and the column
        that names each area.
    incidents, portal, area_weight_column, weight_by_length
        The workload: paths or a data frame; a portal's name; a column of the areas; or street
        length, in which case incidents are optional and only counted.
    radius, sigma, max_edge
        As in `Weighting`.
    """

    streets: Any = None
    areas: Any = None
    sample: bool = False
    place: str | Place | None = None
    match: int | None = None
    bbox: Box | None = None
    preset: str | None = None
    boundary: Any = None
    network: str = "drive"
    islands: str = "join"
    layer: str | None = None
    area_crs: Any = None
    area_id_column: str | None = None
    incidents: Any = None
    portal: str | None = None
    area_weight_column: str | None = None
    weight_by_length: bool = False
    incident_options: IncidentOptions = field(default_factory=IncidentOptions)
    radius: float = 200.0
    sigma: float = 0.5
    max_edge: float = 200.0

    def __post_init__(self) -> None:
        if isinstance(self.incidents, list | tuple) and not self.incidents:
            object.__setattr__(self, "incidents", None)
        if self.bbox is not None:
            object.__setattr__(self, "bbox", parse_box(self.bbox))
        if self.preset is not None:
            find_preset(self.preset)
        for name in ("streets", "areas", "boundary", "incidents"):
            object.__setattr__(self, name, _as_paths(getattr(self, name)))
        self._check_combinations()
        for name, choices in (("network", NETWORKS), ("islands", ISLANDS)):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{_flag(name)} is one of {', '.join(choices)}, not {value!r}.")
        for name in ("radius", "sigma", "max_edge"):
            object.__setattr__(self, name, _positive(name, getattr(self, name)))

    def check_workload(self) -> None:
        """Refuse a request that has nothing to balance, before any long work is done for it."""
        if self.sample or self._given("incidents", "area_weight_column", "weight_by_length"):
            return
        if self.incident_portal is None:
            other = "--weight-by-length" if self.areas is None else "--area-weight-column NAME"
            opening = "There is nothing to balance."
            if self.preset is not None:
                opening = "Campinas has no portal: get a crime file from São Paulo's SSP."
            raise InputError(f"{opening} Give --incidents FILE, --portal NAME or {other}.")

    @property
    def incident_portal(self) -> str | None:
        """The portal named, or else the preset's if there is no other workload."""
        if self.preset is None or self._given(*_WORKLOADS, "weight_by_length"):
            return self.portal
        return find_preset(self.preset).portal

    def to_json(self) -> dict[str, Any]:
        """The options that are set, with files by their names alone."""
        names = self._given(*(entry.name for entry in fields(self)))
        return {name: _json_value(getattr(self, name)) for name in names}

    def _given(self, *names: str) -> list[str]:
        values = {name: getattr(self, name) for name in names}
        return [name for name, value in values.items() if value is not None and value is not False]

    def _check_combinations(self) -> None:
        sources, fences = ("streets", "areas", "sample"), ("place", "bbox", "preset", "boundary")
        if not self._given(*sources, *fences):
            raise InputError(
                "Name the area with --streets FILE, --areas FILE, --place NAME, --bbox W,S,E,N, "
                "--boundary FILE, --preset NAME or --sample."
            )
        for rivals in (sources, fences, _WORKLOADS, ("areas", "weight_by_length")):
            if len(given := self._given(*rivals)) > 1:
                raise InputError(f"Give only one of {' and '.join(map(_flag, given))}.")
        for name, needs in _NEEDS.items():
            if self._given(name) and not self._given(*needs):
                raise InputError(f"{_flag(name)} needs {' or '.join(map(_flag, needs))}.")
        if self.area_weight_column is not None and self.incident_options.to_json().keys() - {"crs"}:
            raise InputError(
                "Options for incidents do nothing with --area-weight-column. Leave them out."
            )


_WORKLOADS = ("incidents", "portal", "area_weight_column")
_NEEDS = {
    "match": ("place",),
    "layer": ("streets", "areas"),
    "area_crs": ("streets", "areas", "boundary"),
    "area_id_column": ("areas",),
    "area_weight_column": ("areas",),
}


def build_study(request: StudyRequest, on_step: OnStep = ignore_step) -> Study:
    """Load the area and weigh it."""
    request.check_workload()
    return weigh(load_territory(request, on_step), request, on_step)


def load_territory(request: StudyRequest, on_step: OnStep = ignore_step) -> Territory:
    """Read or download the streets or areas, and make their graph."""
    source = sample_streets() if request.sample else request.streets
    source = request.areas if source is None else source
    fence, name, notes = _fence(request, has_source=source is not None)
    name = SAMPLE_NAME if request.sample else name or _name_of(source)
    options: dict[str, Any] = {"fence": fence, "islands": request.islands}
    if request.areas is not None:
        on_step("Reading the areas", None)
        polygons = _read(partial(read_polygons, source, layer=request.layer), request)
        on_step("Finding each area's neighbours", None)
        territory = area_territory(polygons, name, id_column=request.area_id_column, **options)
    else:
        if source is None:
            assert fence is not None
            linework = download_streets(fence, request.network, on_step)
        else:
            on_step("Reading the streets", None)
            read = partial(read_streets, source, network=request.network, layer=request.layer)
            linework = _read(read, request)
        on_step("Building the street graph", None)
        territory = street_territory(linework, name, max_edge=request.max_edge, **options)
    credit = SAMPLE_CREDIT if request.sample else territory.attribution
    return replace(territory, notes=(*notes, *territory.notes), attribution=credit)


def weigh(territory: Territory, request: StudyRequest, on_step: OnStep = ignore_step) -> Study:
    """Read the workload and put it on the territory's vertices."""
    request.check_workload()
    weighting = Weighting(request.radius, request.sigma, request.max_edge)
    if request.weight_by_length or request.area_weight_column is not None:
        weighting = replace(weighting, basis="length" if request.weight_by_length else "column")
    return weighed_study(
        territory,
        _incidents(request, incident_box(territory, request.radius), on_step),
        weighting,
        column=request.area_weight_column,
        settings=request.to_json(),
        on_step=on_step,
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
    return plain_name(Path(source)) if isinstance(source, str | os.PathLike) else "Study area"


def _as_paths(source: Any) -> Any:
    if isinstance(source, list | tuple):
        return tuple(map(_as_paths, source))
    return Path(source) if isinstance(source, str) else source


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _positive(name: str, value: Any) -> float:
    try:
        if 0 < float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{_flag(name)} must be a number above zero, not {value!r}.")


def _json_value(value: Any) -> Any:
    if isinstance(value, IncidentOptions):
        return value.to_json()
    if isinstance(value, Place):
        return value.name
    if isinstance(value, CRS):
        return value.to_string()
    if isinstance(value, os.PathLike):
        return Path(value).name
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Sequence):
        return [_json_value(part) for part in value]
    return f"a {type(value).__name__}"
