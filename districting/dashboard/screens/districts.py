"""The Districts page: solve, read the outcome, and change the plan on the map."""

import streamlit as st

from districting.dashboard.state.editing import edit
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import offer_format
from districting.dashboard.widgets.layout import (
    map_and_panel,
    page,
    row,
    show,
    show_heading,
    show_notes,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.map_view import show_editor
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import show_controls, staleness, start_solve
from districting.maps import panels
from districting.partition.problem import FREE
from districting.planning.options import with_labels
from districting.planning.plans.plan import Plan


def show_screen(workspace: Workspace) -> None:
    work = workspace.work
    with row():
        show_controls(work)
        st.button(
            "Draw districts",
            type="primary",
            icon=":material/play_arrow:",
            on_click=start_solve,
            args=(workspace,),
            disabled=workspace.job is not None,
        )
    map_place, panel = map_and_panel()
    with map_place:
        show_editor(workspace)
    with panel:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            show_heading(work.study.name, panels.study_summary(work.study))
            if work.study.settings.get("sample"):
                st.page_link(page("data"), label="Use your own data", icon=":material/upload:")
        show_problem(workspace)
        if workspace.job is not None:
            show_job(workspace.job)
        elif work.plan is not None:
            _show_plan(workspace, work.plan)
        else:
            show_notice("fair", "Choose how many, and press Draw districts.", "No districts yet")
            if work.today is not None:
                show(panels.balance_chart_html([work.today]))


def _show_plan(workspace: Workspace, plan: Plan) -> None:
    if reason := staleness(workspace):
        show_notice("warning", f"This plan is out of date. {reason}")
    show(panels.outcome_html(plan, with_labels))
    with row():
        if len(plan.stranded) or FREE in plan.labels:
            st.button(
                "Mend",
                icon=":material/healing:",
                help="Give whatever is cut off, or in no district, to the nearest district.",
                on_click=edit,
                args=(workspace, "absorb"),
            )
        _offer_to_keep(workspace, plan)
        _offer_to_rename(workspace, plan)
        offer_format(plan, "geojson", "GeoJSON")
    show(panels.balance_chart_html([plan, *filter(None, [workspace.work.today])]))
    show(panels.district_table_html(plan))
    result = plan.result
    how = [] if result is None else [f"Drawn in {result.seconds:.1f} s, by {result.method}."]
    show_notes((*plan.notes, *panels.glossary(plan.study), *how))


def _offer_to_keep(workspace: Workspace, plan: Plan) -> None:
    def keep() -> None:
        with workspace.changing():
            workspace.work = workspace.work.keeping(plan, plan.title)

    is_kept = workspace.work.is_kept(plan)
    st.button(
        "Kept" if is_kept else "Keep to compare",
        key="keep",
        icon=":material/bookmark_added:" if is_kept else ":material/bookmark:",
        on_click=keep,
        disabled=is_kept,
    )


def _offer_to_rename(workspace: Workspace, plan: Plan) -> None:
    def rename() -> None:
        district, name = st.session_state["renamed_district"], st.session_state["district_name"]
        edit(workspace, "rename", district=plan.names.index(district), name=name)

    with (
        st.popover("Rename", icon=":material/edit:"),
        st.form("rename", border=False, clear_on_submit=True),
    ):
        st.selectbox("District", plan.names, key="renamed_district")
        st.text_input("New name", key="district_name", max_chars=80)
        st.form_submit_button("Rename the district", on_click=rename)
