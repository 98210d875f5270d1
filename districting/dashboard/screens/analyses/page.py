"""An analysis page: the controls above, the picture on the left, and the answer on the right."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from districting.core.options import options_of
from districting.dashboard.screens.analyses.report import show_report
from districting.dashboard.screens.analyses.topic import Question, Run, Topic, run_question
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, ask_each, declared
from districting.dashboard.widgets.files import upload_box
from districting.dashboard.widgets.layout import (
    kept,
    map_and_panel,
    row,
    show_heading,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.map_view import FULL_HEIGHT, show_answer, show_map
from districting.dashboard.widgets.progress import show_job
from districting.planning.analyses.analysis import Analysis
from districting.planning.analyses.options import AnalysisOptions
from districting.planning.analyses.outcome import figure
from districting.planning.measures.wording import length
from districting.trees.problem import TreeResult

STUDY, FILE, GENERATED = SOURCES = ("This study", "A benchmark file", "A random graph")

_UNDER_A_CAPTION = f"calc({FULL_HEIGHT} - 30px)"


def show_page(workspace: Workspace, topic: Topic) -> None:
    controls = row()
    map_place, panel = map_and_panel()
    source = controls.selectbox(
        "Run on", [*SOURCES, *topic.others], width=180, **kept(f"{topic.key}_source")
    )
    if source in topic.others:
        topic.others[source](workspace, controls, map_place, panel)
        return
    with panel:
        show_heading(topic.title, topic.problem)
        st.caption(topic.explanation)
        if source == FILE:
            upload_box(workspace, topic.key, topic.file_kinds)
    # Each source keeps its last answer.
    runs: dict[str, Run] = workspace.memory.setdefault(f"{topic.key}_runs", {})
    with controls:
        question = _ask(workspace, topic, source)
        solving = _ask_solving(topic, has_methods=source != STUDY)
        is_pressed = st.button(
            topic.action,
            type="primary",
            icon=":material/play_arrow:",
            disabled=workspace.job is not None or isinstance(question, str),
        )
    if is_pressed and isinstance(question, Question):
        work, take = partial(run_question, question, solving), partial(runs.__setitem__, source)
        workspace.start(topic.title, work, take, is_solve=True, is_analysis=True)
        st.rerun()
    run = runs.get(source)
    if run and isinstance(run.answer, Analysis) and run.answer.study is not workspace.work.study:
        run = None
    with map_place:
        _show_pictures(workspace, topic, source, run)
    with panel:
        _show_state(workspace, topic, question, solving, run)


def _ask(workspace: Workspace, topic: Topic, source: str) -> Question | str:
    if source == STUDY:
        return topic.on_study(workspace.work)
    if source == GENERATED:
        return topic.on_generated()
    files = workspace.uploads.files(topic.key)
    question = topic.on_file(workspace, files[-1]) if files else "Upload a file to solve."
    if isinstance(question, str):
        return question
    # A new upload may have the name of the last.
    return replace(question, version=question.version + workspace.uploads.versions[topic.key])


def _ask_solving(topic: Topic, *, has_methods: bool) -> dict[str, Any]:
    solving: dict[str, Any] = {}
    with st.popover("Advanced"):
        if has_methods and topic.methods:
            key = f"{topic.key}_method"
            solving["method"] = st.selectbox("Method", topic.methods, **kept(key))
        solving["time_limit"] = ask(options_of(AnalysisOptions)["time_limit"], topic.key)
        if has_methods and topic.tuning:
            solving["settings"] = topic.tuning(**ask_each(declared(topic.tuning), topic.key))
    return solving


def _show_pictures(workspace: Workspace, topic: Topic, source: str, run: Run | None) -> None:
    study = workspace.work.study
    if run is None and source == STUDY:
        show_map(study, key=f"{topic.key}-study")
        return
    if run is None:
        st.container(key="empty-frame").caption("The graph will be drawn here.")
        return
    name, is_pair = f"{topic.key}-{SOURCES.index(source)}", len(run.scenes) > 1
    for position, column in enumerate(st.columns(len(run.scenes), gap="xsmall")):
        with column.container(gap="xxsmall"):
            if is_pair:
                show_heading(*_captions(run)[position])
            show_answer(
                study,
                run.scenes[position],
                key=f"{name}-{position}",
                memory=name,
                is_graph=source != STUDY,
                height=_UNDER_A_CAPTION if is_pair else FULL_HEIGHT,
            )


def _captions(run: Run) -> list[tuple[str, str]]:
    """What to write over a tree without conflicts, and over the plain one."""
    result = run.answer.result
    assert isinstance(result, TreeResult)
    say = length if isinstance(run.answer, Analysis) else figure
    values = {"Without conflicts": result.objective, "Plain tree": result.bounds.spanning_tree}
    return [(title, "none" if value is None else say(value)) for title, value in values.items()]


def _show_state(
    workspace: Workspace,
    topic: Topic,
    question: Question | str,
    solving: dict[str, Any],
    run: Run | None,
) -> None:
    show_problem(workspace)
    if workspace.job is not None:
        show_job(workspace.job, workspace.work.study)
    elif isinstance(question, str):
        show_notice("fair", question)
    elif run is None:
        show_notice("fair", f"Press {topic.action}.", "No answer yet")
    else:
        if (run.question, run.solving) != (question, solving):
            show_notice("warning", f"This answer is out of date. Press {topic.action}.")
        show_report(topic, run)
