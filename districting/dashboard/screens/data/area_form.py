"""The Data page's questions about the area, and about today's districts on it."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from districting.core.options import options_of
from districting.dashboard.state.loading import TodayChoice
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, ask_each, declared
from districting.dashboard.widgets.files import look_once, upload_box
from districting.dashboard.widgets.layout import kept, row, show_heading
from districting.geo.layers.polygons import read_polygons
from districting.geo.presets import PRESETS
from districting.geo.sources.places import USAGE_POLICY, find_places
from districting.planning.plans.overlay import is_district_heading, name_columns
from districting.planning.plans.scoring import district_columns
from districting.planning.study.options import StudyRequest

SOURCES = {
    "streets": "Streets file",
    "areas": "Areas file",
    "place": "Place",
    "bbox": "Box",
    "preset": "Preset",
    "sample": "Sample",
    "saved": "Saved study",
}

_OF_FILES = {"area_crs", "layer"}
_OF_STREETS = {"network", "max_edge"}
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
        return self.options.get(self.source) is not None


def ask_area(workspace: Workspace) -> Area:
    show_heading("1. Area")
    source = st.pills(
        "Where the area comes from",
        SOURCES,
        default="streets",
        required=True,
        format_func=SOURCES.__getitem__,
        label_visibility="collapsed",
        **kept("area_source"),
    )
    area = Area(source or "streets")
    area.options[area.source] = _ask_source(workspace, area.source)
    if area.source in ("streets", "areas", "place", "bbox", "preset") and area.is_given:
        with st.expander("Area options"):
            _ask_options(workspace, area)
    return area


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
        st.session_state["places"] = ()
        with workspace.changing():
            st.session_state["places"] = find_places(st.session_state["area_place"])

    with st.form("place", border=False), row():
        st.text_input("Name", placeholder="Loop, Chicago", **kept("area_place"))
        st.form_submit_button("Look up", icon=":material/search:", on_click=look_up)
    st.caption(
        f"The name is sent to OpenStreetMap's Nominatim, under its [usage policy]({USAGE_POLICY}), "
        "and the streets are downloaded from OpenStreetMap."
    )
    places = {str(place): place for place in st.session_state.get("places", ())}
    if not places:
        return None
    return places[st.selectbox("Match", places, **kept(f"area_match {hash(tuple(places))}"))]


def _ask_options(workspace: Workspace, area: Area) -> None:
    options, is_file = area.options, area.source in ("streets", "areas")
    placed = {*SOURCES, *_OF_FILES, "area_id_column", *(_OF_STREETS if "areas" in options else ())}
    plain = [*declared(StudyRequest, group="area"), options_of(StudyRequest)["max_edge"]]
    options |= ask_each((each for each in plain if each.name not in placed), "area")
    if not is_file:
        return
    about = f"{area.source} {options[area.source].name}"
    options |= ask_each((each for each in plain if each.name in _OF_FILES), about)
    upload_box(workspace, "boundary", "Boundary, to use only a part of the area")
    options["boundary"] = workspace.uploads.data_set("boundary")
    if area.source == "areas":
        _read_columns(workspace, area)
        ids = options_of(StudyRequest)["area_id_column"]
        options[ids.name] = ask(ids, str(hash(tuple(area.name_columns))), area.name_columns)


def _read_columns(workspace: Workspace, area: Area) -> None:
    source = area.options["areas"], area.options["area_crs"], area.options["layer"]

    def read() -> tuple[list[str], list[str]]:
        table = read_polygons(*source)
        return name_columns(table), list(table.select_dtypes("number").columns)

    key = (*source, workspace.uploads.versions["areas"])
    area.name_columns, area.number_columns = look_once(workspace, "areas", key, read) or ([], [])


def ask_today(workspace: Workspace, area: Area) -> TodayChoice | None:
    uploads = workspace.uploads
    show_heading("3. Today's districts", "optional")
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
            placeholder="Automatic" if file else "None",
            **kept(_guessed(f"today_column {hash((file, *columns))}", columns, file is None)),
        )
    return TodayChoice(file, column, version) if file or column else None


def _guessed(key: str, columns: list[str], is_wanted: bool) -> str:
    """Start the control at a column that plainly names districts, and still let it be cleared."""
    if is_wanted and key not in st.session_state and is_district_heading(columns[0]):
        st.session_state[key] = columns[0]
    return key
