"""The Alternatives page: several clearly different plans, as small maps beside today's."""

from dataclasses import replace

import streamlit as st

from districting.core.options import options_of
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask
from districting.dashboard.widgets.layout import row, show, show_heading, show_notes
from districting.dashboard.widgets.map_view import show_small_map
from districting.dashboard.widgets.runs import Run
from districting.dashboard.widgets.solving import (
    current_choice,
    offer_to_keep,
    open_plan,
    show_controls,
)
from districting.maps.panels import table_html
from districting.planning.measures.tables import comparison_table
from districting.planning.measures.wording import signed
from districting.planning.plans.alternatives import alternatives
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import TrialOptions

_COUNT = replace(options_of(TrialOptions)["alternatives"], default=4, low=2)
_MOST_ACROSS = 6


def show_screen(workspace: Workspace) -> None:
    work = workspace.work

    def draw(job: Job[list[Plan]]) -> list[Plan]:
        plans = alternatives(
            work.study,
            choice.settings,
            count,
            on_step=job.note_step,
            stop=job.stop,
            **choice.keywords,
        )
        return [plan.but(target_minutes=work.target_minutes) for plan in plans]

    with row():
        count = ask(_COUNT, "trial", width=124)
        show_controls(workspace)
        choice = current_choice(work)
        run = Run(workspace, "Draw alternatives", (count, choice, work.shift), draw)
        run.offer("Drawing the alternatives")
    plans = run.answer(
        "Choices, not one answer",
        "Many plans are about as even. Draw several that clearly differ, all within the tolerance "
        "and your rules, and choose with what you know of the streets.",
    )
    if plans is None:
        return
    shown = [*filter(None, [work.today]), *plans]
    with st.container(key="small-maps"):
        for first in range(0, len(shown), _MOST_ACROSS):
            columns = st.columns(min(max(len(shown), 4), _MOST_ACROSS))
            for column, plan in zip(columns, shown[first:], strict=False):
                with column:
                    _show_card(workspace, plan)
    show(table_html(comparison_table(shown)))
    show_notes(plans[0].notes)


def _show_card(workspace: Workspace, plan: Plan) -> None:
    show_heading(plan.title, f"{signed(plan.deviations.min())} to {signed(plan.deviations.max())}")
    show_small_map(plan)
    if plan is not workspace.work.today:
        with st.container(horizontal=True, gap="xxsmall"):
            st.button("Open", key=f"open {plan.title}", on_click=open_plan, args=(workspace, plan))
            offer_to_keep(workspace, plan, f"keep {plan.title}")
