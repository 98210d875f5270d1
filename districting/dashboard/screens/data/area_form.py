"""The Data page's questions about the area, and about today's districts on it."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from districting.core.options import options_of
from districting.dashboard.state.loading import TOWN, TodayChoice, town_file
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, ask_each, declared
from districting.dashboard.widgets.files import look_once, upload_box
from districting.dashboard.widgets.layout import kept, row, show_heading
from districting.geo.layers.polygons import read_polygons, read_shapes
from districting.geo.presets import PRESETS
from districting.geo.sources.places import USAGE_POLICY, find_places
from districting.planning.plans.overlay import is_district_heading, name_columns
from districting.planning.plans.scoring import district_columns
from districting.planning.study.options import StudyRequest

_USUAL = {"streets": "Streets file", "areas": "Areas file", "place": "Place", "other": "Other"}
_OTHERS = {
    "saved": "Saved study",
    "bbox": "Box",
    "preset": "Preset",
    "sample": "Sample",
    "town": TOWN,
}

_OPTIONS = options_of(StudyRequest)
_OF_FILES = ("area_crs", "layer")
_OF_STREETS = ("network", "max_edge")
_OF_AREAS = ("border_costs",)
_OF_ROAD_FILES = ("road_class_column", "main_roads", "speed_column", "speed_unit")
# The options that have their own places. Any other stands under Area options.
_PLACED = {
    *(*_USUAL, *_OTHERS, *_OF_FILES, *_OF_STREETS, *_OF_AREAS, *_OF_ROAD_FILES),
    *("units", "match", "boundary", "roads", "area_id_column", "incidents", "portal"),
    *(name for name, option in _OPTIONS.items() if option.group == "weighting"),
}
# What GDAL adds to the columns of a KML file.
_KML_FIELDS = {"tessellate", "extrude", "visibility", "drawOrder"}
_MOST_CLASSES = 200
_SHAPEFILE = "Give a shapefile zipped, or choose all its parts at once."


@dataclass
class Area:
    """The answers: the source, its fields of `StudyRequest`, and the columns of an areas file."""

    source: str
    options: dict[str, Any] = field(default_factory=dict)
    name_columns: list[str] = field(default_factory=list)
    number_columns: list[str] = field(default_factory=list)

    @property
    def is_given(self) -> bool:
        return self.options.get("streets" if self.source == "town" else self.source) is not None


def ask_area(workspace: Workspace) -> Area:
    show_heading("1. Area")
    source = _choose("Where the area comes from", _USUAL, "area_source")
    area = Area(_choose("Other sources", _OTHERS, "area_other") if source == "other" else source)
    if area.source == "town":
        st.caption("A generated town, with its calls and today's beats. None of it is real.")
        area.options["streets"] = town_file("streets.osm.pbf")
    else:
        area.options[area.source] = _ask_source(workspace, area.source)
    if area.is_given and area.source not in ("areas", "saved"):
        titles = dict(sorted(_OPTIONS["units"].choices.items()))
        area.options["units"] = _choose(
            _OPTIONS["units"].label,
            titles,
            "area units",
            label_visibility="visible",
            help=_OPTIONS["units"].help,
        )
    if area.is_given and area.source not in ("saved", "sample", "town"):
        with st.expander("Area options"):
            _ask_options(workspace, area)
    return area


def _choose(label: str, titles: dict[str, str], key: str, **looks: Any) -> str:
    st.session_state.setdefault(key, next(iter(titles)))
    looks = {"label_visibility": "collapsed", **kept(key), **looks}
    return st.pills(label, titles, required=True, format_func=titles.__getitem__, **looks) or ""


def _ask_source(workspace: Workspace, source: str) -> Any:
    if source == "sample":
        st.caption("Real streets and crimes in Mesa, Arizona, from PySAL's GeoDaNet example.")
        return True
    if source == "place":
        return _ask_place(workspace)
    if source == "bbox":
        text = st.text_input(
            "West, south, east, north, in degrees",
            placeholder="-87.64, 41.87, -87.61, 41.89",
            **kept("area_box"),
        )
        st.caption("The streets are downloaded from OpenStreetMap.")
        return (text or "").strip() or None
    if source == "preset":
        titles = {name: preset.title for name, preset in PRESETS.items()}
        name = st.selectbox(
            "Patrol area", titles, format_func=titles.__getitem__, **kept("area_preset")
        )
        st.caption("The streets are downloaded from OpenStreetMap.")
        return name
    label, hint = {
        "streets": (
            "Street lines, or an OpenStreetMap extract",
            f"Shapefile, GeoPackage, GeoJSON, .osm, .osm.pbf or GraphML. {_SHAPEFILE}",
        ),
        "areas": (
            "Polygons to group, such as reporting areas",
            f"Shapefile, GeoPackage, GeoJSON or KML. {_SHAPEFILE}",
        ),
        "saved": ("A .study file from the Export page", None),
    }[source]
    upload_box(workspace, source, label, hint=hint)
    return workspace.uploads.data_set(source)


def _ask_place(workspace: Workspace) -> Any:
    def look_up() -> None:
        workspace.memory["places"] = ()
        with workspace.changing():
            workspace.memory["places"] = find_places(st.session_state["area_place"])

    with st.form("place", border=False), row():
        st.text_input("Name", placeholder="Loop, Chicago", **kept("area_place"))
        st.form_submit_button("Look up", icon=":material/search:", on_click=look_up)
    st.caption(
        f"The name is sent to OpenStreetMap's Nominatim, under its [usage policy]({USAGE_POLICY}), "
        "and the streets are downloaded from OpenStreetMap."
    )
    places = {str(place): place for place in workspace.memory.get("places", ())}
    if not places:
        return None
    return places[st.selectbox("Match", places, **kept(f"area_match {hash(tuple(places))}"))]


def _ask_options(workspace: Workspace, area: Area) -> None:
    options, is_areas = area.options, area.source == "areas"
    own = map(_OPTIONS.__getitem__, _OF_AREAS if is_areas else _OF_STREETS)
    options |= ask_each([*declared(StudyRequest, but=_PLACED, nested=False), *own], "area")
    if area.source not in ("streets", "areas"):
        return
    options |= ask_each(map(_OPTIONS.__getitem__, _OF_FILES), f"area {options[area.source].name}")
    if is_areas:
        _read_columns(workspace, area)
        about = str(hash(tuple(area.name_columns)))
        options["area_id_column"] = ask(_OPTIONS["area_id_column"], about, area.name_columns)
        upload_box(workspace, "roads", "Roads file, for drive times between the areas")
        options["roads"] = workspace.uploads.data_set("roads")
    _ask_road_columns(workspace, area, "roads" if is_areas else "streets")
    upload_box(workspace, "boundary", "Boundary, to use only a part of the area")
    options["boundary"] = workspace.uploads.data_set("boundary")


def _ask_road_columns(workspace: Workspace, area: Area, slot: str) -> None:
    file, options = area.options[slot], area.options
    if file is None or {".osm", ".pbf", ".graphml"} & set(map(str.lower, file.suffixes)):
        return
    about = f"roads {file.name}"
    if not st.toggle("The streets have a column of road classes or speeds", **kept(about)):
        return

    def read() -> dict[str, list[str]]:
        table = read_shapes(
            file, options["area_crs"], options["layer"] if slot == "streets" else None
        )
        columns = table.columns.drop(table.geometry.name)
        return {
            name: sorted(table[name].dropna().astype(str).unique()[:_MOST_CLASSES])
            for name in columns
        }

    key = file, options["area_crs"], options["layer"], workspace.uploads.versions[slot]
    values = look_once(workspace, "roads", key, read) or {}
    with row():
        column = ask(_OPTIONS["road_class_column"], about, [*values])
        main_roads = ask(_OPTIONS["main_roads"], about, values.get(column, []))
    options |= {"road_class_column": column, "main_roads": main_roads}
    options |= ask_each(map(_OPTIONS.__getitem__, _OF_ROAD_FILES[2:]), about, [*values])


def _read_columns(workspace: Workspace, area: Area) -> None:
    source = area.options["areas"], area.options["area_crs"], area.options["layer"]

    def read() -> tuple[list[str], list[str]]:
        table = read_polygons(*source)
        columns = table.columns.drop([table.geometry.name, *_KML_FIELDS], errors="ignore")
        return name_columns(table), [name for name in columns if _holds_numbers(table[name])]

    key = (*source, workspace.uploads.versions["areas"])
    area.name_columns, area.number_columns = look_once(workspace, "areas", key, read) or ([], [])


def _holds_numbers(column: pd.Series) -> bool:
    """Also as text, which is all that KML has."""
    texts = column.dropna().astype(str).str.strip()
    return bool((texts != "").any() and texts.str.fullmatch(r"([-+]?[\d.,]+(e[-+]?\d+)?)?").all())


def ask_today(workspace: Workspace, area: Area) -> TodayChoice | None:
    uploads = workspace.uploads
    if area.source == "town":
        return TodayChoice(town_file("beats.geojson"), None)
    show_heading("2. Today's districts", "optional")
    upload_box(workspace, "today", "Polygons of the beats in use, to compare with", hint=_SHAPEFILE)
    file, version = uploads.data_set("today"), uploads.versions["today"]
    if file is None:
        columns = area.name_columns
    else:
        study = workspace.work.study
        columns = (
            look_once(workspace, "today", version, lambda: district_columns(study, file)) or []
        )
    column = None
    if columns:
        column = st.selectbox(
            "Column that names the districts" if file else "Or a column of the areas",
            columns,
            None,
            placeholder="automatic" if file else "none",
            **kept(_guessed(f"today_column {hash((file, *columns))}", columns, file is None)),
        )
    can_confine = file and area.is_given and area.source not in ("saved", "sample")
    if can_confine and st.checkbox(
        "Stay within these districts", **kept(stay_within_key(workspace))
    ):
        _confine(area, file)
    return TodayChoice(file, column, version) if file or column else None


def stay_within_key(workspace: Workspace) -> str:
    return f"stay within {workspace.uploads.versions['today']}"


def _confine(area: Area, boundary: Any) -> None:
    """A place, a box or a preset gives way, and the streets of the boundary are downloaded."""
    for name in ("place", "bbox", "preset"):
        area.options.pop(name, None)
    area.options["boundary"] = boundary


def _guessed(key: str, columns: list[str], is_wanted: bool) -> str:
    """Start the control at a column that plainly names districts, and still let it be cleared."""
    if is_wanted and key not in st.session_state and is_district_heading(columns[0]):
        st.session_state[key] = columns[0]
    return key
