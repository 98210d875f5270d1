"""The controls of a solve, starting one, and opening or keeping a plan."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from districting.core.options import options_of
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, ask_each, ask_for, declared
from districting.dashboard.widgets.layout import go_to, kept
from districting.dashboard.widgets.map_view import scene_of
from districting.formats.locks import Locks
from districting.planning.plans.plan import Plan
from districting.planning.plans.settings import PlanSettings, TargetOptions
from districting.planning.plans.solving import make_plan
from districting.planning.rules.rules import Rules

# Blocks are coarse, and a little slack lets their borders follow main roads.
BLOCK_TOLERANCE = 3.0
SAMPLE_SETTINGS = PlanSettings(k=4, tolerance=BLOCK_TOLERANCE)

_STARTS = {"blank": "A blank map", "today": "Today's districts", "plan": "The plan on the map"}
# The options that stand in the row, with their widths. The others are under Advanced.
_IN_THE_ROW = {"k": 124, "tolerance": 124, "compactness": 150}
_OPTIONS = options_of(PlanSettings, nested=True)


@dataclass(frozen=True)
class SolveChoice:
    """What the controls are set to. `start` is the plan to change as little as possible."""

    settings: PlanSettings
    start: Plan | None
    rules: Rules
    locks: Locks | None

    @property
    def keywords(self) -> dict[str, Any]:
        """What `make_plan` takes besides the study and the settings."""
        return {"rules": self.rules, "start_from": self.start, "locks": self.locks}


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
    else:
        settings = current_settings()
        tolerance = BLOCK_TOLERANCE if work.study.units.noun == "block" else PlanSettings.tolerance
        set_controls(replace(settings, k=plan.k if plan else settings.k, tolerance=tolerance))


def current_settings() -> PlanSettings:
    if "solve k" not in st.session_state:
        set_controls(SAMPLE_SETTINGS)
    return PlanSettings.from_keywords(
        {name: st.session_state[f"solve {name}"] for name in _OPTIONS}
    )


def current_choice(work: Work) -> SolveChoice:
    settings = current_settings()
    start = {"today": work.today, "plan": work.plan}.get(st.session_state["solve_start"])
    return SolveChoice(settings, start, work.rules, work.plan.locks if work.plan else None)


def show_controls(workspace: Workspace, *, can_start: bool = True) -> None:
    """Draw the controls, side by side in the caller's row."""
    work = workspace.work
    if current_choice(work).start is None:
        st.session_state["solve_start"] = "blank"
    for name, width in _IN_THE_ROW.items():
        ask(_OPTIONS[name], "solve", width=width)
    if can_start:
        _ask_start(work)
    with st.popover("Advanced"):
        others = declared(PlanSettings, but=_IN_THE_ROW)
        ask_each((each for each in others if each.group != "named models"), "solve")
        ask_target(workspace)
        with st.expander("Parts of the named models"):
            ask_each((each for each in others if each.group == "named models"), "solve")


def _ask_start(work: Work) -> None:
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


def ask_target(workspace: Workspace, **changes: Any) -> None:
    def change(minutes: float | None) -> None:
        with workspace.changing():
            workspace.work = workspace.work.with_target(minutes)

    option = options_of(TargetOptions)["target_minutes"]
    ask_for(option, workspace.work.target_minutes, change, **changes)


def open_plan(workspace: Workspace, plan: Plan) -> None:
    """Put a plan on the Districts page, and go there. It is for a button's callback."""
    with workspace.changing():
        workspace.work = workspace.work.opening(plan)
        set_controls_for(workspace.work)
        go_to("districts")


def offer_to_keep(workspace: Workspace, plan: Plan, key: str = "keep") -> None:
    def keep() -> None:
        with workspace.changing():
            workspace.work = workspace.work.keeping(plan, plan.title)

    is_kept = workspace.work.is_kept(plan)
    st.button(
        "Kept" if is_kept else "Keep to compare",
        key=key,
        icon=":material/bookmark_added:" if is_kept else ":material/bookmark:",
        on_click=keep,
        disabled=is_kept,
    )


def start_solve(workspace: Workspace) -> None:
    """Solve as the controls say, keeping the locks and pins of the plan on the map."""
    work = workspace.work
    choice = current_choice(work)

    def solve(job: Job[Plan]) -> Plan:
        plan = make_plan(
            work.study,
            choice.settings,
            **choice.keywords,
            on_progress=job.on_progress,
            stop=job.stop,
        )
        plan = plan.but(target_minutes=work.target_minutes)
        scene_of(plan, work.today, work.rules)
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
