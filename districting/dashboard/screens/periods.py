"""The Shifts and months page: whether a plan stays balanced on parts of its data."""

from weakref import WeakKeyDictionary

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import kept, show, show_heading, show_notice
from districting.dashboard.widgets.picking import pick_plan
from districting.maps.panels import period_grid_html
from districting.planning.measures.periods import Period, by_month, by_shift
from districting.planning.plans.plan import Plan
from districting.planning.study.shifts import DEFAULT_SHIFTS, has_shifts, shifts_beginning_at

_months = WeakKeyDictionary[Plan, tuple[Period, ...]]()


def show_screen(workspace: Workspace) -> None:
    plan = pick_plan(workspace, "Does the plan hold up?", key="checked")
    if plan is None:
        return
    st.caption(
        "Each district's workload from the mean, counting one shift or one month at a time: orange "
        "is heavy and blue is light. Few incidents are uneven by chance alone, so look for cells "
        "that are more than twice the typical figure. To try a plan on data that it was not drawn "
        "from, load another crime file or other dates on the Data page: the plan stays, and is "
        "measured again."
    )
    _show_shifts(plan)
    show_heading("By month")
    if plan not in _months:
        with st.spinner("Weighing each month"):
            _months[plan] = by_month(plan)
    if _months[plan]:
        show(period_grid_html(plan, _months[plan]))
    else:
        show_notice("fair", "This data has no dates.")


def _show_shifts(plan: Plan) -> None:
    if not has_shifts(plan.study):
        show_heading("By shift")
        show_notice("fair", "This data has no times of day.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        show_heading("By shift")
        chosen = st.multiselect(
            "Shifts begin at",
            range(24),
            [first for first, _ in DEFAULT_SHIFTS],
            format_func="{:02}:00".format,
            width=420,
            **kept("shift_starts"),
        )
    shifts = shifts_beginning_at(chosen)
    if not shifts:
        show_notice("fair", "Choose at least two hours at which shifts begin.")
        return
    with st.spinner("Weighing each shift"):
        show(period_grid_html(plan, by_shift(plan, shifts)))
