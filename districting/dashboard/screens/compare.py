"""The Compare page: today's districts and the kept plans, in a table and on two linked maps."""

from dataclasses import replace

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import upload_box
from districting.dashboard.widgets.layout import page, row, show, show_heading, show_notes
from districting.dashboard.widgets.map_view import show_map
from districting.dashboard.widgets.picking import choose_plan, show_state
from districting.dashboard.widgets.solving import open_plan
from districting.maps import panels
from districting.planning.measures.tables import comparison_table
from districting.planning.options import with_labels
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import score_plan

_MAP_HEIGHT = "max(340px, 100vh - 340px)"


def show_screen(workspace: Workspace) -> None:
    work, plans = workspace.work, workspace.work.plans
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show_heading("Compare plans", work.study.name)
        if work.today is None:
            st.page_link(page("data"), label="Add today's districts", icon=":material/add:")
        with st.popover("Add a plan from a file", icon=":material/upload:"):
            _offer_to_open(workspace)
    show_state(workspace)
    if not plans:
        return
    show(panels.table_html(comparison_table(plans)))
    left, right = st.columns(2)
    with left:
        first = _choose(workspace, "Left map", 0)
    with right:
        if len(plans) == 1:
            st.caption(
                "There is one plan so far. On the Districts page, press **Keep to compare** and "
                "draw another. Today's districts are added on the Data page."
            )
            second = None
        else:
            second = _choose(workspace, "Right map", work.position_on_map or -1)
    shown = [first, *filter(None, [second])]
    for side, column, plan in zip(("left", "right"), (left, right), shown, strict=False):
        with column:
            show_map(plan, key=f"{side}_map", height=_MAP_HEIGHT, linked="compare")
        with right if second is None else column:
            show(panels.balance_chart_html([plan], scale_of=shown))
            show(panels.outcome_html(plan, with_labels))
            show(panels.facts_html(plan))
            show(panels.district_table_html(plan))
            show_notes(plan.notes)


def _choose(workspace: Workspace, label: str, usual: int) -> Plan:
    with row():
        plan = choose_plan(label, workspace.work.plans, usual, key=label)
        is_busy = workspace.job is not None
        st.button(
            "Open",
            key=f"open {label}",
            icon=":material/map:",
            on_click=open_plan,
            args=(workspace, plan),
            disabled=is_busy,
        )
        if plan in workspace.work.kept:
            _offer_to_change(workspace, plan, label)
    return plan


def _offer_to_change(workspace: Workspace, plan: Plan, side: str) -> None:
    def put_in_its_place(*plans: Plan) -> None:
        with workspace.changing():
            kept = workspace.work.kept
            at = kept.index(plan)
            workspace.work = replace(workspace.work, kept=(*kept[:at], *plans, *kept[at + 1 :]))

    def rename() -> None:
        put_in_its_place(workspace.work.titled(plan, st.session_state[f"title {side}"]))

    with (
        st.popover("Rename", icon=":material/edit:"),
        st.form(f"rename {side}", border=False, clear_on_submit=True),
    ):
        st.text_input("New title", key=f"title {side}", max_chars=80)
        st.form_submit_button("Rename the plan", on_click=rename)
    st.button("Drop", key=f"drop {side}", icon=":material/delete:", on_click=put_in_its_place)


def _offer_to_open(workspace: Workspace) -> None:
    def keep(plan: Plan) -> None:
        workspace.work = workspace.work.keeping(plan, plan.title)

    def start() -> None:
        study = workspace.work.study
        workspace.start("Measuring the plan", lambda job: score_plan(study, path), keep)

    upload_box(workspace, "plan", "A plan saved here, any polygons, or an assignment CSV")
    path = workspace.uploads.data_set("plan")
    st.button("Add the plan", on_click=start, disabled=path is None or workspace.job is not None)
