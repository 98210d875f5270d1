"""The Export page: the report, the study, and files for other tools."""

import streamlit as st

from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import (
    file_stem,
    offer_beat_pages,
    offer_file,
    offer_format,
)
from districting.dashboard.widgets.layout import show_heading
from districting.dashboard.widgets.picking import pick_plan
from districting.maps.page import map_html
from districting.maps.report import report_html
from districting.planning.exports import study_file
from districting.planning.exports.writers import FORMATS
from districting.planning.measures.outcome import CAVEAT
from districting.planning.plans.plan import Plan

_USES = {
    "geojson": "One polygon a district, with its figures. It can be opened here again.",
    "streets": "Every area with its district, or every street with the district on each side.",
    "zones": "One polygon a zone.",
    "gpkg": "Districts, streets and posts in one file, for QGIS or ArcGIS.",
    "shapefile": "For older GIS and dispatch systems.",
    "kml": "For Google Earth.",
    "csv": "The district of each block, junction or area, for a spreadsheet.",
    "locks": "For the command line's lock option.",
}


def show_screen(workspace: Workspace) -> None:
    work = workspace.work
    plan = pick_plan(workspace, "Export", key="exported")
    left, right = st.columns(2, gap="large")
    with left:
        if plan is not None:
            _offer_pages(work, plan)
        _offer_study(work)
    if plan is None:
        return
    with right, st.container(border=True):
        show_heading("For other tools")
        needs = {"locks": plan.locked or plan.pins, "zones": plan.zones}
        offered = [key for key in FORMATS if needs.get(key, True)]
        listing = st.container(key="formats")
        include_incidents = work.study.incidents is not None and st.checkbox(
            "Put the single incidents in the GeoPackage, Shapefile and KML too",
            help="Their positions can point to people. Without this, only totals leave.",
        )
        for key in offered:
            button, use = listing.columns([4, 5], vertical_alignment="center")
            with button:
                offer_format(plan, key, FORMATS[key].title, include_incidents=include_incidents)
            use.caption(_USES.get(key, ""))
    st.caption(CAVEAT)


def _offer_pages(work: Work, plan: Plan) -> None:
    stem = file_stem(work.study.name, plan.title)
    with st.container(border=True):
        show_heading("For the meeting")
        st.caption(
            "One file each, which opens in any browser with no internet. The report prints, and "
            "holds the map, the figures, the account of the data and the settings."
        )
        title = st.text_input("Title", f"{plan.study.name}: {plan.title}")
        others = {other.title: other for other in work.plans if other.title != plan.title}
        beside = []
        if others:
            usual = [other.title for other in others.values() if other is work.today]
            beside = [others[name] for name in st.multiselect("Compare with", others, usual)]
        with st.container(horizontal=True):
            offer_file(
                "Report",
                lambda: report_html(plan, beside=beside, title=title),
                f"{stem}-report.html",
            )
            first = beside[0] if beside else None
            offer_file("Map", lambda: map_html(plan, beside=first), f"{stem}-map.html")
            offer_beat_pages(plan, title)


def _offer_study(work: Work) -> None:
    plans = [*filter(None, [work.today]), *work.kept, *filter(None, [work.plan])]
    with st.container(border=True):
        show_heading("To keep or pass on")
        st.caption(
            "The area, the workload and all the plans. Open it on the Data page, here or on "
            "another machine. A study holds each incident's place, time and category, so guard it "
            "as you would the crime file."
        )
        offer_file(
            "Save the study",
            lambda: study_file.study_bytes(work.all_hours, plans),
            file_stem(work.study.name) + study_file.SUFFIX,
            "application/octet-stream",
        )
