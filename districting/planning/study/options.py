"""Everything that a user says about a study: its area, its workload, and how that is weighed."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from districting.core.errors import InputError, mention
from districting.core.options import Options, option
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.presets import PRESETS, find_preset

_area = partial(option, group="area")
_extent = partial(
    option, group="extent (cuts a file down; without a file, downloads from OpenStreetMap)"
)
_weighting = partial(option, group="weighting")
_streets = partial(option, group="road classes and speeds")

# In metres. A block shares only the incidents on its streets and corners.
DEFAULT_RADIUS = 200.0
BLOCK_RADIUS = 10.0

_SOURCES = ("streets", "areas", "sample")
_EXTENTS = ("place", "bbox", "preset", "boundary")
_WORKLOADS = ("incidents", "portal", "area_weight_column")
_RIVALS = (_SOURCES, _EXTENTS, _WORKLOADS, ("areas", "weight_by_length"), ("speed", "speed_column"))
_NEEDS = {
    "match": ("place",),
    "layer": ("streets", "areas"),
    "area_crs": ("streets", "areas", "boundary"),
    "area_id_column": ("areas",),
    "area_weight_column": ("areas",),
    "roads": ("areas",),
    "border_costs": ("areas",),
    "road_class_column": ("streets", "roads"),
    "speed_column": ("streets", "roads"),
}


def _box(box: Any) -> Box:
    from districting.geo.extent import parse_box

    return parse_box(box)


def _preset(name: str) -> str:
    find_preset(str(name))
    return name


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyRequest(Options):
    """Where a study's area and workload come from. Nothing is read until it is built.

    A file may also be given as data: a GeoDataFrame; for `streets` a networkx graph, for
    `boundary` a shapely polygon in degrees, and for `incidents` a DataFrame. `place` may be a
    `Place` that has been looked up already.
    """

    streets: Any = _area(
        None,
        "Streets file",
        "Street lines. OSM, PBF, Overpass JSON, GraphML or any GIS format.",
        kind="file",
        common=True,
    )
    areas: Any = _area(
        None, "Areas file", "Polygons to group, such as reporting areas.", kind="file", common=True
    )
    sample: bool = _area(False, "Sample", "Real streets and crimes of Mesa, Arizona.", common=True)
    units: str = _area(
        "junctions",
        "Districts are made of",
        "Group street junctions, or city blocks. Borders between blocks run along streets.",
        choices={"junctions": "Street junctions", "blocks": "City blocks"},
        metavar="junctions|blocks",
        common=True,
    )
    network: str = _area(
        "drive",
        "Streets for",
        "Which of OpenStreetMap's ways count as streets.",
        choices={"drive": "Cars", "walk": "Walking", "all": "Both"},
    )
    islands: str = _area(
        "join",
        "Separate pieces",
        "Join separate pieces of the area by links, or keep only the largest.",
        choices={"join": "Join them", "drop": "Keep the largest"},
    )
    layer: str | None = _area(None, "Layer", "The layer, where the file has several.")
    area_crs: Any = _area(
        None,
        "Coordinate system of the area",
        "For streets or areas that lack a coordinate system, as in EPSG:2263.",
        metavar="CRS",
    )
    area_id_column: str | None = _area(
        None, "Id of each area", "The column that names each area.", kind="column"
    )
    roads: Any = _area(None, "Roads file", "Streets to drive on, between the areas.", kind="file")
    border_costs: bool = _area(
        False, "Simple borders", "Prefer short, straight borders between areas, along main roads."
    )
    road_class_column: str | None = _streets(
        None, "Road class", "The class of each street, if not OpenStreetMap's.", kind="column"
    )
    main_roads: tuple[str, ...] = _streets(
        (), "Main roads", "The classes that are main roads.", many=True, metavar="VALUE"
    )
    speed_column: str | None = _streets(
        None, "Speed limit", "The speed on each street, if not OpenStreetMap's.", kind="column"
    )
    speed_unit: str = _streets(
        "kmh", "Speeds are in", "The unit of that column.", choices={"kmh": "km/h", "mph": "mph"}
    )
    speed: float | None = _streets(
        None,
        "One speed everywhere",
        "One speed everywhere: time is length over speed, and nothing else.",
        kind="float",
        above=0,
        unit="km/h",
        metavar="KMH",
    )
    boundary: Any = _extent(None, "Boundary", "Polygons to stay within.", kind="file")
    bbox: Box | None = _extent(
        None,
        "Box",
        "West, south, east and north in degrees, as in -87.64,41.87,-87.61,41.89.",
        metavar="W,S,E,N",
        convert=_box,
    )
    preset: str | None = _extent(
        None, "Preset", f"An area of Ota's thesis: {', '.join(PRESETS)}.", convert=_preset
    )
    place: Any = _extent(
        None,
        "Place",
        "A city or neighbourhood to look up. Nominatim finds it, under its usage policy: "
        "https://operations.osmfoundation.org/policies/nominatim/",
        common=True,
    )
    match: int | None = _extent(
        None, "Match", "Which of the places of that name to take, from 1.", kind="int"
    )
    incidents: Any = option(
        None,
        "Crime files",
        "Files or folders of incidents. CSV, Excel, Parquet, JSON, GIS points, zip or gz.",
        kind="file",
        many=True,
        group="incidents",
        common=True,
    )
    portal: str | None = option(
        None,
        "Portal",
        "Download the incidents: chicago, los-angeles, new-york, san-francisco or HOST/DATASET.",
        group="incidents",
    )
    incident_options: IncidentOptions = field(default_factory=IncidentOptions)
    area_weight_column: str | None = _weighting(
        None, "A column", "Balance this column of the areas, not incidents.", kind="column"
    )
    weight_by_length: bool = _weighting(
        False, "Street length", "Balance street length. Any incidents are only counted."
    )
    radius: float = _weighting(
        None,
        "Radius",
        "How far an incident's weight is spread.",
        kind="float",
        above=0,
        unit="metres",
        placeholder=f"{DEFAULT_RADIUS:g}, or {BLOCK_RADIUS:g} for blocks",
    )
    sigma: float = _weighting(
        0.5, "Sigma", "The standard deviation of that spread, as a part of the radius.", above=0
    )
    max_edge: float = _weighting(
        200.0, "Longest edge", "Cut longer streets into parts.", above=0, unit="metres"
    )

    def __post_init__(self) -> None:
        # The first release took these as text too, and programs may rely on that.
        for name in ("radius", "sigma", "max_edge"):
            with suppress(TypeError, ValueError):
                object.__setattr__(self, name, float(getattr(self, name)))
        super().__post_init__()
        if self.radius is None:
            radius = BLOCK_RADIUS if self.units == "blocks" else DEFAULT_RADIUS
            object.__setattr__(self, "radius", radius)
        if self.units == "blocks" and self.areas is not None:
            raise InputError(
                f"{mention('units', 'blocks')} makes blocks from streets. With {mention('areas')} "
                f"the areas are the units; for simple borders add {mention('border_costs', True)}."
            )
        if not self.given(*_SOURCES, *_EXTENTS):
            ways = ", ".join(map(mention, ("streets", "areas", *_EXTENTS)))
            raise InputError(f"Name the area with {ways} or {mention('sample', True)}.")
        for rivals in _RIVALS:
            if len(given := self.given(*rivals)) > 1:
                raise InputError(f"Give only one of {' and '.join(map(mention, given))}.")
        for name, needs in _NEEDS.items():
            if self.given(name) and not self.given(*needs):
                raise InputError(f"{mention(name)} needs {' or '.join(map(mention, needs))}.")
        if self.area_weight_column is not None and self.incident_options.to_json().keys() - {"crs"}:
            raise InputError(
                f"Options for incidents do nothing with {mention('area_weight_column')}. "
                "Leave them out."
            )

    def check_workload(self) -> None:
        """Refuse a request that has nothing to balance, before any long work is done for it."""
        if self.given("sample", *_WORKLOADS, "weight_by_length") or self.incident_portal:
            return
        other = mention("weight_by_length", True)
        if self.areas is not None:
            other = mention("area_weight_column")
        opening = "There is nothing to balance."
        if self.preset is not None:
            opening = "Campinas has no portal: get a crime file from São Paulo's SSP."
        raise InputError(f"{opening} Give {mention('incidents')}, {mention('portal')} or {other}.")

    @property
    def incident_portal(self) -> str | None:
        """The portal named, or else the preset's if there is no other workload."""
        if self.preset is None or self.given(*_WORKLOADS, "weight_by_length"):
            return self.portal
        return find_preset(self.preset).portal

    def to_json(self) -> dict[str, Any]:
        """The options that are set, with files by their names alone."""
        values = super().to_json()
        values["place"] = getattr(self.place, "name", self.place)
        if hasattr(self.area_crs, "to_string"):
            values["area_crs"] = self.area_crs.to_string()
        return {name: values[name] for name in self.given(*values)}
