"""The head of a page: which plan it is about, or what it lacks."""

from typing import Any

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import (
    go_to,
    page,
    show_heading,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import staleness
from districting.planning.plans.plan import Plan


def show_state(workspace: Workspace) -> None:
    """Whatever is running, went wrong, or is missing."""
    with st.container():
        show_problem(workspace)
        if workspace.job is not None:
            show_job(workspace.job, workspace.work.study)
        elif not workspace.work.plans:
            show_notice("fair", "There is no plan of this area yet.")
            st.page_link(page("districts"), label="Draw districts", icon=":material/map:")
        elif reason := staleness(workspace):
            show_notice("warning", f"The plan on the Districts page is out of date. {reason}")


def pick_plan(workspace: Workspace, title: str, *, key: str) -> Plan | None:
    """Let the user choose among the plans, starting at the one on the map."""
    work, plan = workspace.work, None
    with st.container(horizontal=True, vertical_alignment="center"):
        show_heading(title, work.study.name)
        if work.plans:
            plan = choose_plan("Plan", work.plans, work.position_on_map, key=key)
    show_state(workspace)
    return plan


def choose_plan(label: str, plans: list[Plan], usual: int, *, key: str) -> Plan:
    by_title = {plan.title: plan for plan in plans}
    title = st.selectbox(
        label,
        by_title,
        list(by_title).index(plans[usual].title),
        # Another set of plans starts again from the usual one.
        key=f"{key} {hash((*by_title, usual))}",
        label_visibility="collapsed",
        width=300,
    )
    return by_title[title]


def show_lack(workspace: Workspace, sentence: str) -> None:
    """Say what a page lacks. On the sample, offer the town that lacks nothing."""
    show_notice("fair", sentence)
    if workspace.work.study.settings.get("sample"):
        offer_town(workspace)


def offer_town(workspace: Workspace, **looks: Any) -> None:
    def choose() -> None:
        st.session_state.update(area_source="other", area_other="town", load_at_once="draw")
        go_to("data")

    st.button(
        "Try a made-up town",
        icon=":material/location_city:",
        help="It has named streets, main roads, dated calls and today's beats. None of it is real.",
        on_click=choose,
        disabled=workspace.job is not None,
        **looks,
    )
