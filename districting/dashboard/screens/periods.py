"""The Shifts and months page: whether a plan stays balanced on parts of its data."""

from weakref import WeakKeyDictionary

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask_shift_starts
from districting.dashboard.widgets.layout import show, show_heading, show_notice
from districting.dashboard.widgets.picking import pick_plan, show_lack
from districting.maps.panels import period_grid_html
from districting.planning.measures.periods import Period, by_month, by_shift
from districting.planning.plans.plan import Plan
from districting.planning.study.shifts import DEFAULT_SHIFTS, has_shifts

_months = WeakKeyDictionary[Plan, tuple[Period, ...]]()


def show_screen(workspace: Workspace) -> None:
    plan = pick_plan(workspace, "Is it even in every shift and month?", key="checked")
    if plan is None:
        return
    st.caption(
        "Each district's workload from the mean, counting one shift or one month at a time: orange "
        "is heavy and blue is light. Few incidents are uneven by chance alone, so look for cells "
        "that are more than twice the typical figure. To even out the shifts, set a rule on the "
        "Districts page."
    )
    _show_shifts(plan)
    show_heading("By month")
    if plan not in _months:
        with st.spinner("Weighing each month"):
            _months[plan] = by_month(plan)
    if _months[plan]:
        show(period_grid_html(plan, _months[plan]))
    else:
        show_lack(workspace, "This data has no dates.")


def _show_shifts(plan: Plan) -> None:
    if not has_shifts(plan.study):
        show_heading("By shift")
        show_notice("fair", "This data has no times of day.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_heading("By shift")
        shifts = ask_shift_starts("shift_starts", [first for first, _ in DEFAULT_SHIFTS], width=420)
    if not shifts:
        show_notice("fair", "Choose at least two hours at which shifts begin.")
        return
    with st.spinner("Weighing each shift"):
        show(period_grid_html(plan, by_shift(plan, shifts)))
