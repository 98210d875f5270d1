"""The controls of a solve, starting one, and telling when a plan no longer matches them."""

from dataclasses import dataclass, replace

import streamlit as st

from districting.core.options import options_of
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, ask_each, declared
from districting.dashboard.widgets.layout import kept
from districting.dashboard.widgets.map_view import scene_of
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan

SAMPLE_SETTINGS = PlanSettings(k=4)

_STARTS = {"blank": "A blank map", "today": "Today's districts", "plan": "The plan on the map"}
# The options that stand in the row, with their widths. The others are under Advanced.
_IN_THE_ROW = {"k": 124, "objective": 160, "tolerance": 124, "compactness": 140}
_OPTIONS = options_of(PlanSettings, nested=True)


@dataclass(frozen=True)
class SolveChoice:
    """What the controls are set to. `start` is the plan to change as little as possible."""

    settings: PlanSettings
    start: Plan | None


def set_controls(settings: PlanSettings, start: str = "blank") -> None:
    """Set the controls. Streamlit allows this only before they are drawn in a run."""
    values = settings.keywords() | settings.cut_options.keywords()
    st.session_state.update({f"solve {name}": values[name] for name in _OPTIONS})
    st.session_state["solve_start"] = start
    for name in _OPTIONS:
        kept(f"solve {name}")
    kept("solve_start")


def set_controls_for(work: Work) -> None:
    """Set the controls to what drew the plan on the map, or else to today's number of districts."""
    plan = work.plan or work.today
    if plan is not None and plan.settings is not None:
        start = "plan" if work.today is None else "today"
        set_controls(plan.settings, "blank" if plan.start is None else start)
    elif plan is not None:
        set_controls(replace(current_settings(), k=plan.k))


def current_settings() -> PlanSettings:
    if "solve k" not in st.session_state:
        set_controls(SAMPLE_SETTINGS)
    return PlanSettings.from_keywords(
        {name: st.session_state[f"solve {name}"] for name in _OPTIONS}
    )


def current_choice(work: Work) -> SolveChoice:
    settings = current_settings()
    start = {"today": work.today, "plan": work.plan}.get(st.session_state["solve_start"])
    return SolveChoice(settings, start)


def show_controls(work: Work) -> None:
    """Draw the controls, side by side in the caller's row."""
    if current_choice(work).start is None:
        st.session_state["solve_start"] = "blank"
    for name, width in _IN_THE_ROW.items():
        ask(_OPTIONS[name], "solve", width=width)
    is_absent = {"blank": False, "today": work.today is None, "plan": work.plan is None}
    st.selectbox(
        "Start from",
        [start for start in _STARTS if not is_absent[start]],
        format_func=_STARTS.__getitem__,
        help="From an existing plan, as little as possible is moved and the names are kept. "
        "Today's districts are added on the Data page.",
        width=176,
        **kept("solve_start"),
    )
    with st.popover("Advanced"):
        ask_each(declared(PlanSettings, but=_IN_THE_ROW), "solve")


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
    if plan.settings != choice.settings or (plan.start is None) != (choice.start is None):
        return "The settings have changed: press Draw districts."
    return ""
