"""The Sweep page: how many patrols, and on which shift?"""

import tempfile
from dataclasses import replace
from pathlib import Path

import streamlit as st

from districting.core.errors import InputError
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask_shift_starts
from districting.dashboard.widgets.files import file_stem, offer_file
from districting.dashboard.widgets.layout import (
    INK,
    kept,
    row,
    show,
    show_heading,
    show_notice,
    show_picture,
)
from districting.dashboard.widgets.runs import Run
from districting.dashboard.widgets.solving import current_settings, open_plan
from districting.maps.panels import table_html
from districting.maps.sweep_chart import sweep_chart_svg
from districting.planning.exports.writers import zip_bytes
from districting.planning.measures.outcome import counted
from districting.planning.measures.tables import sweep_table
from districting.planning.plans.records import digest
from districting.planning.plans.scoring import score_plan
from districting.planning.study.shifts import has_shifts
from districting.planning.sweeps.folder import CHART, SUMMARY, study_digest
from districting.planning.sweeps.run import Sweep, run_sweep
from districting.planning.sweeps.scenarios import Scenario, scenario_grid

_Drawn = tuple[list[Scenario], Sweep]

_TOLERANCES = (0.0, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0)


def show_screen(workspace: Workspace) -> None:
    study = workspace.work.all_hours
    # The folder goes with the tab's work. Until then, a wider sweep solves only what is new.
    if "sweeps" not in workspace.memory:
        workspace.memory["sweeps"] = tempfile.TemporaryDirectory(
            prefix="districting-sweeps-", ignore_cleanup_errors=True
        )

    def draw(job: Job[_Drawn]) -> _Drawn:
        settings = replace(scenarios[0].settings, k=1, tolerance=0, seed=0)
        name = digest([study_digest(study), settings.to_json(), scenarios[0].rules.to_json()])
        folder = Path(workspace.memory["sweeps"].name) / name
        return scenarios, run_sweep(
            study,
            scenarios,
            folder,
            chart=lambda rows: sweep_chart_svg(rows, study),
            on_step=job.note_step,
            stop=job.stop,
        )

    with row():
        scenarios = _ask(workspace)
        run = Run(workspace, "Run the sweep", scenarios, draw)
        run.offer("Drawing the plans", is_ready=bool(scenarios))
    drawn = run.answer(
        "How many patrols, and on which shift?",
        f"Run the sweep to draw {counted(len(scenarios), 'plan', 'plans')}, one for each "
        "combination above, and see how workload and travel fall as districts are added. The "
        "shape, the rules and the time limit are those on the Districts page.",
    )
    if drawn is not None:
        _show_sweep(workspace, *drawn)


def _ask(workspace: Workspace) -> list[Scenario]:
    study = workspace.work.all_hours
    settings = current_settings()
    first = st.number_input("Districts, from", 1, value=3, width=124, **kept("sweep_from"))
    last = st.number_input("to", 1, value=8, width=124, **kept("sweep_to"))
    can_divide = has_shifts(study) and study.weighting.basis == "incidents"
    shifts = ask_shift_starts(
        "sweep_shifts",
        placeholder="The whole day" if can_divide else "This workload has no times of day",
        help="Choose two hours or more, such as 07:00, 15:00 and 23:00.",
        disabled=not can_divide,
        width=340,
    )
    tolerances = st.multiselect(
        "Tolerances",
        _TOLERANCES,
        format_func="{:g}%".format,
        placeholder=f"{settings.tolerance:g}%",
        width=230,
        **kept("sweep_tolerances"),
    )
    seeds = st.number_input(
        "Seeds", 1, help="The number of plans of each kind.", width=124, **kept("sweep_seeds")
    )
    try:
        return scenario_grid(
            settings,
            range(min(first, last), max(first, last) + 1),
            shifts if can_divide else [],
            sorted(tolerances) or [settings.tolerance],
            range(seeds),
            workspace.work.rules,
        )
    except InputError as error:
        show_notice("error", error.message)
        return []


def _show_sweep(workspace: Workspace, scenarios: list[Scenario], sweep: Sweep) -> None:
    study = workspace.work.all_hours
    if sweep.interrupted:
        show_notice("warning", "The sweep was stopped. Run it again to draw the rest.")
    for error in dict.fromkeys(each.error for each in sweep.rows if each.error):
        show_notice("error", error, "A scenario failed")
    if not sweep.solved:
        return
    chart = sweep_chart_svg(sweep.rows, study, paper="none", ink=INK)
    show_picture(chart, "Workload and travel by number of districts", "sweep-chart")
    files = [each.file for each in sweep.solved if each.file]
    with st.container(horizontal=True, vertical_alignment="center"):
        show_heading(counted(len(files), "plan", "plans"), study.name)
        offered = {each.title: each for each in scenarios if each.file in files}
        title = st.selectbox("Plan to open", offered, label_visibility="collapsed", width=360)
        chosen = workspace, sweep.folder, offered[title]
        st.button("Open", icon=":material/map:", on_click=_open, args=chosen)
        offer_file(
            "All plans, table and chart",
            lambda: zip_bytes(
                {n: (sweep.folder / n).read_bytes() for n in (*files, SUMMARY, CHART)}
            ),
            f"{file_stem(study.name, 'sweep')}.zip",
            "application/zip",
        )
    show(table_html(sweep_table(sweep.rows, study)))


def _open(workspace: Workspace, folder: Path, scenario: Scenario) -> None:
    """Put a plan on the map, with all the work measured on its shift."""
    with workspace.changing():
        work = workspace.work.on(workspace.work.all_hours, scenario.shift)
        plan = score_plan(work.study, folder / scenario.file)
        workspace.work = work
        open_plan(workspace, plan)
