"""The head of a page that is about one plan: which plan, or that there is none yet."""

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import page, show_heading, show_notice, show_problem
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import staleness
from districting.planning.plans.plan import Plan


def show_state(workspace: Workspace) -> None:
    """Whatever is running, went wrong, or is missing."""
    with st.container():
        show_problem(workspace)
        if workspace.job is not None:
            show_job(workspace.job)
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
