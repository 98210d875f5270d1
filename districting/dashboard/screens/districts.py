"""The Districts page: solve, read the outcome, and change the plan on the map."""

import streamlit as st

from districting.dashboard.screens.rules import show_rules
from districting.dashboard.state.editing import edit
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import offer_beat_pages, offer_format
from districting.dashboard.widgets.layout import (
    go_to,
    kept,
    map_and_panel,
    row,
    show,
    show_heading,
    show_notes,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.map_view import show_editor
from districting.dashboard.widgets.picking import offer_town
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import (
    offer_to_keep,
    show_controls,
    staleness,
    start_solve,
)
from districting.maps import panels
from districting.partition.problem import FREE
from districting.planning.measures.remarks import minutes_notes
from districting.planning.measures.tables import zone_table
from districting.planning.options import with_labels
from districting.planning.plans.plan import Plan
from districting.planning.study.shifts import shift_name

_FIGURES, _BORDERS, _RULES = _TABS = ("Figures", "Borders in words", "Rules")


def show_screen(workspace: Workspace) -> None:
    work, tab = workspace.work, st.session_state.setdefault("panel", _FIGURES)
    with row():
        show_controls(workspace)
        st.button(
            "Draw districts",
            type="primary",
            icon=":material/play_arrow:",
            on_click=start_solve,
            args=(workspace,),
            disabled=workspace.job is not None,
        )
        if work.study.settings.get("sample"):
            st.space("stretch")
            offer_town(workspace, type="tertiary")
            st.button(
                "Use your own data",
                type="tertiary",
                icon=":material/upload:",
                on_click=go_to,
                args=("data",),
            )
    map_place, panel = map_and_panel()
    with map_place:
        show_editor(workspace, draws_rules=tab == _RULES)
    with panel:
        with st.container():
            _show_outcome(workspace)
        st.segmented_control(
            "Show",
            _TABS,
            required=True,
            label_visibility="collapsed",
            width="stretch",
            **kept("panel"),
        )
        plan = work.plan if workspace.job is None else None
        if tab == _RULES:
            show_rules(workspace)
            if plan is not None and plan.rules:
                show(panels.rules_html(plan, with_labels))
        elif plan is not None:
            (_show_borders if tab == _BORDERS else _show_figures)(workspace, plan)
        elif work.today is not None and workspace.job is None:
            show(panels.balance_chart_html([work.today]))


def _show_outcome(workspace: Workspace) -> None:
    work = workspace.work
    show_heading(work.study.name, panels.study_summary(work.study))
    show_problem(workspace)
    if work.shift:
        show_notes((f"Every figure is measured on the shift {shift_name(work.shift)} alone.",))
    if workspace.job is not None:
        show_job(workspace.job, workspace.work.study)
    elif work.plan is None:
        show_notice("fair", "Choose how many, and press Draw districts.", "No districts yet")
    else:
        if reason := staleness(workspace):
            show_notice("warning", f"This plan is out of date. {reason}")
        show(panels.outcome_html(work.plan, with_labels))
        _offer_actions(workspace, work.plan)


def _offer_actions(workspace: Workspace, plan: Plan) -> None:
    with row():
        if len(plan.stranded) or FREE in plan.labels:
            st.button(
                "Mend",
                icon=":material/healing:",
                help="Give whatever is cut off, or in no district, to the nearest district.",
                on_click=edit,
                args=(workspace, "absorb"),
            )
        offer_to_keep(workspace, plan)
        _offer_to_rename(workspace, plan)
        offer_format(plan, "geojson", "GeoJSON")


def _show_figures(workspace: Workspace, plan: Plan) -> None:
    show(panels.facts_html(plan))
    show(panels.balance_chart_html([plan, *filter(None, [workspace.work.today])]))
    show(panels.district_table_html(plan))
    if plan.zones:
        show(panels.table_html(zone_table(plan)))
    result = plan.result
    how = [] if result is None else [f"Drawn in {result.seconds:.1f} s, by {result.method}."]
    show_notes((*plan.notes, *how))
    with st.expander("What the figures mean"):
        show_notes((*panels.glossary(plan.study), *minutes_notes(plan)))


def _show_borders(workspace: Workspace, plan: Plan) -> None:
    show(panels.borders_html(plan))
    offer_beat_pages(plan)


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
