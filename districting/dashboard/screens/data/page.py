"""The Data page: say what to load, and see the workload that it gives."""

from dataclasses import replace
from typing import Any

import streamlit as st

from districting.core.errors import InputError
from districting.dashboard.screens.data.area_form import ask_area, ask_today, stay_within_key
from districting.dashboard.screens.data.recent import show_recent
from districting.dashboard.screens.data.workload_form import ask_workload
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.loading import DataChoice, Loaded, choose_data, load
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import (
    go_to,
    page,
    show,
    show_heading,
    show_notes,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.map_view import ground_of, scene_of, show_map
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import set_controls_for, start_solve
from districting.maps import panels
from districting.planning.measures.outcome import outcome
from districting.planning.measures.tables import account_table
from districting.planning.plans.overlay import runs_beyond


def show_screen(workspace: Workspace) -> None:
    stage = st.container(key="data-stage", horizontal=True)
    with stage.container(key="data-form"):
        with st.container(key="data-questions"):
            choice, missing = _ask(workspace)
        workspace.pending_choice = choice
        _offer_to_load(workspace, choice, missing)
    with stage.container(key="data-map"):
        show_map(workspace.work.study, key="data_map", beside=workspace.work.today)
    with stage.container(key="data-panel"):
        _show_study(workspace)
        show_recent(workspace)


def _ask(workspace: Workspace) -> tuple[DataChoice | None, str]:
    """The choice that the form makes, or else what it lacks."""
    area = ask_area(workspace)
    is_saved = area.source == "saved"
    # The workload stands last, as its questions grow long, but is asked while the area is whole.
    today_place = st.container(key="data-today")
    is_given, last = area.is_given, workspace.work.choice
    workload = {} if is_saved else ask_workload(workspace, area)
    with today_place:
        today = ask_today(workspace, area)
    if not is_given and last.source is None:
        # A study that was opened again needs no files, and can still take today's districts.
        return (replace(last, today=today), "") if today else (None, "")
    if not is_given:
        return None, "Add the study first." if is_saved else "Add the area first."
    if workload is None:
        return None, "Add the workload first."
    try:
        return choose_data(area.options, workload, today, workspace.uploads.versions), ""
    except InputError as error:
        return None, workspace.explain(error)


def _offer_to_load(workspace: Workspace, choice: DataChoice | None, missing: str) -> None:
    is_due = workspace.has_unloaded_changes
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        # The button stays live, since the click that leaves a field may be what completes the form.
        is_pressed = st.button(
            "Load data",
            type="primary" if is_due else "secondary",
            icon=":material/sync:",
            disabled=workspace.job is not None,
        )
        show_notes((missing or ("Not loaded yet." if is_due else "All loaded."),))
    at_once = st.session_state.pop("load_at_once", "")
    if (is_pressed or at_once) and choice is not None:
        _start_loading(workspace, choice, then_draws=at_once == "draw")
        st.rerun()


def _start_loading(workspace: Workspace, choice: DataChoice, *, then_draws: bool) -> None:
    work = workspace.work

    def read(job: Job[Loaded]) -> Loaded:
        loaded = load(choice, work.choice, work.all_hours, work.today, job.on_step)
        job.on_step("Drawing the map", None)
        ground_of(loaded.study)
        scene_of(loaded.study, loaded.today)
        return loaded

    def take(loaded: Loaded) -> None:
        workspace.take_loaded(loaded)
        if loaded.saved_plans is not None or workspace.work.plan is None:
            set_controls_for(workspace.work)
        if then_draws:
            start_solve(workspace)
            go_to("districts")

    workspace.start("Loading the data", read, take)


def _show_study(workspace: Workspace) -> None:
    work, study = workspace.work, workspace.work.study
    show_problem(workspace)
    if workspace.job is not None:
        show_job(workspace.job, workspace.work.study)
        return
    show_heading(study.name, panels.study_summary(study))
    _offer_to_stay_within(workspace)
    _offer_next_step(workspace)
    if study.incidents is not None:
        show(panels.table_html(account_table(study)))
    for warning in study.warnings:
        show_notice("warning", warning)
    notes = list(study.notes)
    if work.today is not None:
        verdict, offered = outcome(work.today), runs_beyond(work.today)
        show_notice("fair", f"{verdict.headline}. {verdict.detail}", work.today.title)
        notes += [each for each in work.today.notes if each != offered]
    if notes:
        with st.expander("How the data was read"):
            show_notes(tuple(notes))


def _offer_to_stay_within(workspace: Workspace) -> None:
    def confine() -> None:
        st.session_state.update({key: True, "load_at_once": "load"})

    today, key = workspace.work.today, stay_within_key(workspace)
    if today is None or (sentence := runs_beyond(today)) is None:
        return
    if st.session_state.get(key) is False and workspace.pending_choice is not None:
        show_notice("warning", sentence.rpartition(". ")[0] + ".")
        st.button("Stay within today's districts", icon=":material/crop:", on_click=confine)
    else:
        show_notice("warning", sentence)


def _offer_next_step(workspace: Workspace) -> None:
    is_new = workspace.work.plan is None
    is_ready = workspace.pending_choice == workspace.work.choice
    label = "Draw districts" if is_new else "See the districts"
    kind: Any = "primary" if is_ready else "secondary"
    is_early = is_new and workspace.has_unloaded_changes
    if st.button(label, type=kind, icon=":material/arrow_forward:", disabled=is_early):
        if is_new:
            start_solve(workspace)
        st.switch_page(page("districts"))
