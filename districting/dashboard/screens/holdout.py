"""The Will it last? page: draw on the earlier incidents, and score on the later."""

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import go_to, row, show, show_notes, show_notice
from districting.dashboard.widgets.picking import show_lack
from districting.dashboard.widgets.runs import Run
from districting.dashboard.widgets.solving import current_settings, show_controls
from districting.maps.panels import balance_chart_html, table_html
from districting.planning.plans.holdout import can_hold_out, holdout


def show_screen(workspace: Workspace) -> None:
    work = workspace.work
    if not can_hold_out(work.study):
        show_lack(workspace, "To test whether a plan lasts, the incidents need dates.")
        return
    with row():
        show_controls(workspace, can_start=False)
        settings = current_settings()
        run = Run(
            workspace,
            "Test it",
            (settings, work.rules, work.today, work.shift),
            lambda job: holdout(work.study, settings, work.today, rules=work.rules, stop=job.stop),
        )
        run.offer("Drawing a plan on the earlier incidents")
    test = run.answer(
        "Will it last?",
        "A plan is even on the incidents that it was drawn from. This draws one on the earlier "
        "half and scores it on the later, beside today's districts and what chance alone would "
        "give, and suggests a tolerance.",
    )
    if test is None:
        return

    def use_tolerance() -> None:
        st.session_state["solve tolerance"] = test.suggested_tolerance
        go_to("districts")

    headline = "The workload is moving" if test.is_drifting else "The workload holds steady"
    with st.container(width=900):
        show_notice("fair" if test.is_drifting else "good", " ".join(test.sentences[:-1]), headline)
        show(table_html(test.table))
        show(balance_chart_html([test.plan.but(title=f"From {test.first_later_day}")]))
        show_notes(test.sentences[-1:])
        st.button(f"Use a tolerance of {test.suggested_tolerance:g}%", on_click=use_tolerance)
