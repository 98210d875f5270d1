"""The Data page's questions about the workload: its source, its columns and its spread."""

from dataclasses import replace
from typing import Any

import streamlit as st

from districting.dashboard.screens.data.area_form import Area
from districting.dashboard.screens.data.filter_form import (
    FILTERS,
    ask_filters,
    ask_piles,
    ask_severities,
)
from districting.dashboard.state.loading import sample_study, town_file
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask_each, declared
from districting.dashboard.widgets.files import look_once, upload_box
from districting.dashboard.widgets.layout import (
    kept,
    show,
    show_heading,
    show_notes,
    show_notice,
)
from districting.geo.incidents.model import Preview
from districting.geo.incidents.options import IncidentOptions
from districting.geo.incidents.read import preview_incidents
from districting.geo.presets import PRESETS
from districting.geo.sources.portals import known_portals
from districting.maps.panels import table_html
from districting.planning.measures.tables import Table
from districting.planning.study.options import StudyRequest

_SOURCES = {
    "incidents": "Crime files",
    "portal": "Portal",
    "area_weight_column": "A column",
    "weight_by_length": "Street length",
}
_SPREAD = [
    option
    for option in declared(StudyRequest, but={*_SOURCES, "max_edge"})
    if option.group == "weighting"
]
# How the files are read, with the columns first.
_READING = sorted(declared(IncidentOptions, but=FILTERS), key=lambda each: each.kind != "column")


def ask_workload(workspace: Workspace, area: Area) -> dict[str, Any] | None:
    """The workload's fields of `StudyRequest`, or None while there is nothing to balance."""
    if area.source == "town":
        return {"incidents": (town_file("calls.csv"),)}
    show_heading("3. Workload")
    options = _ask_sample(workspace) if area.source == "sample" else _ask_source(workspace, area)
    if options is not None and "weight_by_length" not in options and area.source != "areas":
        with st.expander("How far an incident counts"):
            options |= ask_each(_SPREAD, "area")
    return options


def _ask_sample(workspace: Workspace) -> dict[str, Any]:
    incidents = sample_study().incidents
    assert incidents is not None
    with st.expander("Filters"):
        return {"excluded_points": ask_piles(workspace.memory, "sample", incidents.piles)}


def _ask_source(workspace: Workspace, area: Area) -> dict[str, Any] | None:
    is_areas = area.source == "areas"
    portal = PRESETS[area.options["preset"]].portal if area.source == "preset" else None
    absent = "weight_by_length" if is_areas else "area_weight_column"
    source = st.pills(
        "Where the workload comes from",
        [source for source in _SOURCES if source != absent],
        default="portal" if portal else "incidents",
        required=True,
        format_func=_SOURCES.__getitem__,
        label_visibility="collapsed",
        **kept(f"workload_source {is_areas} {portal}"),
    )
    if source == "weight_by_length":
        st.caption("Every metre of street counts the same.")
        return {source: True}
    if source == "area_weight_column":
        column = st.selectbox(
            "Column with each area's workload",
            area.number_columns,
            None,
            **kept(f"weight_column {hash(tuple(area.number_columns))}"),
        )
        return None if column is None else {source: column}
    return _ask_portal(workspace, portal) if source == "portal" else _ask_files(workspace)


def _ask_portal(workspace: Workspace, usual: str | None) -> dict[str, Any] | None:
    portals = look_once(workspace, "portals", "once", known_portals) or {}
    titles = {name: portal.title for name, portal in portals.items()}
    portal = st.selectbox(
        "City, or the address of any Socrata dataset",
        titles,
        list(titles).index(usual) if usual in titles else None,
        format_func=lambda name: titles.get(name, name),
        accept_new_options=True,
        **kept(f"portal {usual}"),
    )
    if portal is None:
        return None
    note = portals[portal].note if portal in portals else ""
    advice = "The portal is asked for the area's box and your dates. Without dates, it sends all."
    show_notes(tuple(filter(None, [note, advice])))
    options = _ask_selection(workspace, None, f"portal {portal}")
    return {"portal": portal} | options


def _ask_files(workspace: Workspace) -> dict[str, Any] | None:
    upload_box(
        workspace,
        "incidents",
        "One or more files, as the portal published them",
        hint="CSV, Excel, JSON, GeoJSON, Parquet or GIS points, zipped or not. They stay on this "
        "machine, and only the columns named below are read.",
        is_one=False,
    )
    files = tuple(workspace.uploads.data_sets("incidents"))
    if not files:
        return None
    # Answers are kept by the first file, so adding next month's keeps them and another city's not.
    about = files[0].name
    reading: dict[str, Any] = {
        each.name: st.session_state.get(f"{about} {each.name}") or None for each in _READING
    }
    key = workspace.uploads.versions["incidents"], repr(reading)
    preview = look_once(
        workspace, "incidents", key, lambda: preview_incidents(files, IncidentOptions(**reading))
    )
    if preview is None:
        preview = workspace.memory.get(f"last preview {about}")
    elif preview.problem:
        show_notice("warning", workspace.uploads.without_folders(preview.problem))
    else:
        parts = preview.columns.by_part().items()
        found = "; ".join(f"{part}: {', '.join(names)}" for part, names in parts)
        show_notes((f"Columns for {found}.",))
    workspace.memory[f"last preview {about}"] = preview
    with st.expander("Change the columns", expanded=preview is None or bool(preview.problem)):
        if preview is not None and preview.rows and not preview.problem:
            show(table_html(_preview_table(preview), is_plain=True))
        _ask_columns(preview, about)
    options = _ask_selection(workspace, preview, about)
    return {"incidents": files} | reading | options


def _preview_table(preview: Preview) -> Table:
    """A row for each column in use, since the form is narrow."""
    values = dict(zip(preview.columns.names, zip(*preview.rows, strict=True), strict=True))
    rows = [
        (part.capitalize(), name, ", ".join(dict.fromkeys(filter(None, values[name]))))
        for part, names in preview.columns.by_part().items()
        for name in names
    ]
    return Table(("Read as", "Column", "First rows"), tuple(rows))


def _ask_columns(preview: Preview | None, about: str) -> None:
    names = () if preview is None else preview.column_names
    options = []
    for option in _READING:
        if option.kind == "column":
            found = getattr(preview and preview.columns, option.name.removesuffix("_column"), None)
            found = " + ".join(found) if isinstance(found, tuple) else found
            option = replace(option, placeholder=found or "none")
        options.append(option)
    ask_each(options, about, names)


def _ask_selection(workspace: Workspace, preview: Preview | None, about: str) -> dict[str, Any]:
    loaded = workspace.work.study.incidents
    if workspace.work.study.settings.get("sample"):
        loaded = None
    categories = dict.fromkeys(preview.categories if preview else ())
    if loaded is not None and (preview is None or preview.columns == loaded.columns):
        categories |= dict.fromkeys(loaded.category_names)
    with st.expander("Filters", expanded=preview is None):
        options = ask_filters(
            workspace.memory, about, sorted(categories), loaded.piles if loaded else ()
        )
    with st.expander("Severity"):
        return options | ask_severities(about, sorted(categories))
