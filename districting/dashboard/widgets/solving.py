"""The controls of a solve, starting one, and telling when a plan no longer matches them."""

from dataclasses import dataclass, replace

import streamlit as st

from districting.dashboard.state.jobs import Job
from districting.dashboard.state.workspace import Work, Workspace
from districting.dashboard.widgets.layout import KEPT
from districting.dashboard.widgets.map_view import scene_of
from districting.partition.options import Compactness, Method, Objective
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan

SAMPLE_SETTINGS = PlanSettings(k=4)

_OBJECTIVES = {
    Objective.MAX_MIN: "Raise the lightest",
    Objective.MIN_MAX: "Lower the heaviest",
    Objective.RANGE: "Narrow the range",
}
_SHAPES = {Compactness.CUT_EDGES: "Short borders", Compactness.TRAVEL: "Short trips"}
_STARTS = {"blank": "A blank map", "today": "Today's districts", "plan": "The plan on the map"}
_FIELDS = ("k", "objective", "tolerance", "compactness", "method", "time_limit", "seed")


@dataclass(frozen=True)
class SolveChoice:
    """What the controls are set to. `start` is the plan to change as little as possible."""

    settings: PlanSettings
    start: Plan | None


def set_controls(settings: PlanSettings, start: str = "blank") -> None:
    """Set the controls. Streamlit allows this only before they are drawn in a run."""
    st.session_state.update({f"solve_{name}": getattr(settings, name) for name in _FIELDS})
    st.session_state["solve_start"] = start


def set_controls_for(work: Work) -> None:
    """Set the controls to what drew the plan on the map, or else to today's number of districts."""
    plan = work.plan or work.today
    if plan is not None and plan.settings is not None:
        start = "plan" if work.today is None else "today"
        set_controls(plan.settings, "blank" if plan.start is None else start)
    elif plan is not None:
        set_controls(replace(current_settings(), k=plan.k))


def current_settings() -> PlanSettings:
    if "solve_k" not in st.session_state:
        set_controls(SAMPLE_SETTINGS)
    return PlanSettings(**{name: st.session_state[f"solve_{name}"] for name in _FIELDS})


def current_choice(work: Work) -> SolveChoice:
    settings = current_settings()
    start = {"today": work.today, "plan": work.plan}.get(st.session_state["solve_start"])
    return SolveChoice(settings, start)


def show_controls(work: Work) -> None:
    """Draw the controls, side by side in the caller's row."""
    if current_choice(work).start is None:
        st.session_state["solve_start"] = "blank"
    st.number_input("Districts", min_value=1, step=1, key="solve_k", width=124, **KEPT)
    st.selectbox(
        "Objective",
        _OBJECTIVES,
        format_func=_OBJECTIVES.__getitem__,
        key="solve_objective",
        help="What balanced means where an exactly even split is impossible.",
        width=160,
        **KEPT,
    )
    st.number_input(
        "Tolerance %",
        min_value=0.0,
        max_value=100.0,
        step=1.0,
        format="%g",
        key="solve_tolerance",
        help="Accept districts this close to the mean workload, in return for better shapes. "
        "At 0, balance comes first. Try 5.",
        width=124,
        **KEPT,
    )
    st.selectbox(
        "Shape",
        _SHAPES,
        format_func=_SHAPES.__getitem__,
        key="solve_compactness",
        help="Among plans that are balanced enough: the fewest streets across borders, or the "
        "least distance from each district's best post to its incidents.",
        width=140,
        **KEPT,
    )
    is_absent = {"blank": False, "today": work.today is None, "plan": work.plan is None}
    st.selectbox(
        "Start from",
        [start for start in _STARTS if not is_absent[start]],
        format_func=_STARTS.__getitem__,
        key="solve_start",
        help="From an existing plan, as little as possible is moved and the names are kept. "
        "Today's districts are added on the Data page.",
        width=176,
        **KEPT,
    )
    with st.popover("Advanced"):
        st.selectbox("Method", list(Method), key="solve_method", **KEPT)
        st.number_input(
            "Time limit in seconds",
            min_value=0.1,
            step=5.0,
            format="%g",
            key="solve_time_limit",
            **KEPT,
        )
        st.number_input(
            "Seed",
            min_value=0,
            step=1,
            key="solve_seed",
            help="Another seed gives another plan, often just as balanced.",
            **KEPT,
        )


def start_solve(workspace: Workspace) -> None:
    """Solve as the controls say, keeping the locks and pins of the plan on the map."""
    work = workspace.work
    choice = current_choice(work)

    def solve(job: Job[Plan]) -> Plan:
        plan = make_plan(
            work.study,
            choice.settings,
            start_from=choice.start,
            locks=None if work.plan is None else work.plan.locks,
            on_progress=job.on_progress,
            stop=job.stop,
        )
        scene_of(plan, work.today)
        return plan

    def take(plan: Plan) -> None:
        workspace.work = workspace.work.showing(plan)

    workspace.start("Drawing the districts", solve, take, is_solve=True)


def staleness(workspace: Workspace) -> str:
    """Why the plan on the map is not what the data and the controls now ask for, if it is not."""
    plan = workspace.work.plan
    if plan is None or workspace.job is not None:
        return ""
    if workspace.has_unloaded_changes:
        return "The Data page has changes that are not loaded yet."
    if plan in workspace.outdated:
        return "The data has changed, and the figures are for the new data. Draw again."
    choice = current_choice(workspace.work)
    if plan.settings is None:
        return ""
    is_same = all(
        getattr(plan.settings, name) == getattr(choice.settings, name) for name in _FIELDS
    )
    if not is_same or (plan.start is None) != (choice.start is None):
        return "The settings have changed: press Draw districts."
    return ""
