"""The Replay page: the study's calls, run through several plans side by side."""

from dataclasses import dataclass

import streamlit as st

from districting.api.steps import held_to, replayed
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask, declared
from districting.dashboard.widgets.files import file_stem, offer_file
from districting.dashboard.widgets.layout import (
    INK,
    kept,
    row,
    show,
    show_notes,
    show_notice,
    show_picture,
)
from districting.dashboard.widgets.picking import show_lack, show_state
from districting.dashboard.widgets.runs import Run
from districting.dashboard.widgets.solving import ask_target
from districting.maps.line_charts import cars_chart_svg
from districting.maps.panels import table_html
from districting.maps.report import report_html
from districting.planning.measures.replay_tables import replay_tables, replay_verdicts
from districting.planning.plans.plan import Plan
from districting.planning.replay.options import ReplayOptions
from districting.planning.replay.run import Replay, cars_curve
from districting.planning.study.shifts import has_shifts


@dataclass(frozen=True)
class _Replays:
    replays: list[Replay]
    warnings: list[str]
    curves: dict[str, tuple[tuple[int, float, float], ...]]


def show_screen(workspace: Workspace) -> None:
    work = workspace.work
    if not has_shifts(work.study):
        show_lack(workspace, "A replay needs calls with dates and times of day.")
        return
    if not work.plans:
        show_state(workspace)
        return

    def run_calls(job: Job[_Replays]) -> _Replays:
        *others, last = (
            held_to(plan, {"staffing": [cars] * plan.k}) if cars else plan for plan in plans
        )
        replays, warnings = replayed(last, others, options.keywords())
        job.on_step("Trying other numbers of cars", None)
        curves = {each.plan.title: cars_curve(each.plan, options) for each in replays}
        return _Replays(replays, warnings, curves)

    with row():
        plans = _choose_plans(workspace)
        answers = {each.name: ask(each, "replay", width=200) for each in declared(ReplayOptions)}
        options = ReplayOptions(**answers)
        cars = st.number_input(
            "Cars in each district",
            1,
            100,
            None,
            placeholder="as staffed",
            help="For every plan. Unequal numbers are a rule on the Districts page.",
            width=170,
            **kept("replay cars"),
        )
        ask_target(workspace, width=150)
        question = [(plan.title, plan.labels.tobytes(), plan.rules, plan.pins) for plan in plans]
        asked = question, options, cars, work.shift, work.target_minutes
        run = Run(workspace, "Replay the calls", asked, run_calls)
        run.offer("Replaying the calls", is_ready=bool(plans))
    done = run.answer(
        "How soon does a car arrive?",
        "Each call goes to a free car of its district, else to the nearest free car, else it "
        "waits. Every plan meets the same calls. This compares plans, and does not forecast.",
    )
    if done is not None:
        _show_replays(done)


def _choose_plans(workspace: Workspace) -> list[Plan]:
    work = workspace.work
    plans = {plan.title: plan for plan in work.plans}
    usual = dict.fromkeys(work.plans[at].title for at in (0, work.position_on_map))
    key = f"replayed {hash((*plans, *usual))}"
    return [plans[title] for title in st.multiselect("Plans", plans, [*usual], key=key, width=400)]


def _show_replays(done: _Replays) -> None:
    replays = done.replays
    for warning in done.warnings:
        show_notice("warning", warning)
    if verdicts := replay_verdicts(replays):
        show_notice("fair", " ".join(verdicts))
    (_, overall), *others = replay_tables(replays).items()
    show(table_html(overall))
    left, right = st.columns([2, 1], gap="medium")
    with left:
        chart = cars_chart_svg(done.curves, paper="none", ink=INK)
        show_picture(chart, "Response time by number of cars")
    with right:
        show_notes(tuple(dict.fromkeys(each for one in replays for each in one.notes)))
    *beside, plan = (each.plan for each in replays)
    tables = dict(others)
    with row():
        heading = st.selectbox("Figures", tables, label_visibility="collapsed", width=360)
        offer_file(
            "Report",
            lambda: report_html(plan, beside=beside, replays=replays, curves=done.curves),
            f"{file_stem(plan.study.name, 'replay')}.html",
        )
    show(table_html(tables[heading]))
