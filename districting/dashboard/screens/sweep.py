"""The Sweep page: how many patrols, and on which shift?"""

import base64
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import streamlit as st
from markupsafe import Markup

from districting.core.errors import InputError
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.files import file_stem, offer_file
from districting.dashboard.widgets.layout import (
    kept,
    page,
    row,
    show,
    show_heading,
    show_notice,
    show_problem,
)
from districting.dashboard.widgets.progress import show_job
from districting.dashboard.widgets.solving import current_settings, set_controls_for
from districting.maps.panels import table_html
from districting.maps.sweep_chart import sweep_chart_svg
from districting.planning.exports.writers import zip_bytes
from districting.planning.measures.outcome import counted
from districting.planning.measures.tables import sweep_table
from districting.planning.plans.records import digest
from districting.planning.plans.scoring import score_plan
from districting.planning.study.shifts import has_shifts, shifts_beginning_at
from districting.planning.study.study import Study
from districting.planning.sweeps.folder import CHART, SUMMARY, study_digest
from districting.planning.sweeps.run import Sweep, run_sweep
from districting.planning.sweeps.scenarios import Scenario, scenario_grid

_TOLERANCES = (0.0, 1.0, 2.0, 5.0, 10.0, 20.0)
# A picture cannot take the page's colours, and this grey reads on light and dark alike.
_INK = "#7f8794"


@dataclass(frozen=True)
class _Run:
    study: Study
    scenarios: list[Scenario]
    sweep: Sweep


def show_screen(workspace: Workspace) -> None:
    study = workspace.work.all_hours
    with row():
        scenarios = _ask(workspace)
        st.button(
            "Run the sweep",
            type="primary",
            icon=":material/play_arrow:",
            on_click=_start,
            args=(workspace, scenarios),
            disabled=workspace.job is not None or not scenarios,
        )
    show_problem(workspace)
    run: _Run | None = workspace.memory.setdefault("sweep_runs", {}).get("last")
    if workspace.job is not None:
        show_job(workspace.job)
    elif run is None or run.study is not study or not run.sweep.solved:
        show_notice(
            "fair",
            f"Run the sweep to draw {counted(len(scenarios), 'plan', 'plans')}, one for each "
            "combination above, and see how workload and travel fall as districts are added. The "
            "objective, the shape and the time limit are those on the Districts page.",
            "How many patrols, and on which shift?",
        )
    else:
        _show_run(workspace, run, scenarios)


def _ask(workspace: Workspace) -> list[Scenario]:
    study = workspace.work.all_hours
    first = st.number_input("Districts, from", 1, value=3, width=124, **kept("sweep_from"))
    last = st.number_input("to", 1, value=8, width=124, **kept("sweep_to"))
    can_divide = has_shifts(study) and study.weighting.basis == "incidents"
    starts = st.multiselect(
        "Shifts begin at",
        range(24),
        format_func="{:02}:00".format,
        placeholder="The whole day" if can_divide else "This workload has no times of day",
        help="Choose two hours or more, such as 07:00, 15:00 and 23:00.",
        disabled=not can_divide,
        width=340,
        **kept("sweep_shifts"),
    )
    tolerances = st.multiselect(
        "Tolerances",
        _TOLERANCES,
        format_func="{:g}%".format,
        placeholder="0%",
        width=230,
        **kept("sweep_tolerances"),
    )
    seeds = st.number_input(
        "Seeds", 1, help="The number of plans of each kind.", width=124, **kept("sweep_seeds")
    )
    try:
        return scenario_grid(
            current_settings(),
            range(min(first, last), max(first, last) + 1),
            shifts_beginning_at(starts if can_divide else []),
            sorted(tolerances) or [0.0],
            range(seeds),
        )
    except InputError as error:
        show_notice("error", error.message)
        return []


def _start(workspace: Workspace, scenarios: list[Scenario]) -> None:
    study, runs = workspace.work.all_hours, workspace.memory["sweep_runs"]
    # It goes with the tab's work. Until then, a wider sweep solves only what is new.
    if "sweep_folder" not in workspace.memory:
        workspace.memory["sweep_folder"] = tempfile.TemporaryDirectory(
            prefix="districting-sweeps-", ignore_cleanup_errors=True
        )
    root = Path(workspace.memory["sweep_folder"].name)
    settings = replace(scenarios[0].settings, k=1, tolerance=0, seed=0)

    def work(job: Job[_Run]) -> _Run:
        folder = root / digest([study_digest(study), settings.to_json()])
        sweep = run_sweep(
            study, scenarios, folder, chart=sweep_chart_svg, on_step=job.note_step, stop=job.stop
        )
        return _Run(study, scenarios, sweep)

    workspace.start("Drawing the plans", work, lambda run: runs.update(last=run))


def _show_run(workspace: Workspace, run: _Run, scenarios: list[Scenario]) -> None:
    sweep = run.sweep
    if scenarios != run.scenarios:
        show_notice("warning", "This sweep is out of date. Press Run the sweep.")
    elif sweep.interrupted:
        show_notice("warning", "The sweep was stopped. Run it again to draw the rest.")
    for error in dict.fromkeys(each.error for each in sweep.rows if each.error):
        show_notice("error", error, "A scenario failed")
    chart = base64.b64encode(sweep_chart_svg(sweep.rows, paper="none", ink=_INK).encode())
    picture = '<img class="sweep-chart" alt="{}" src="data:image/svg+xml;base64,{}">'
    show(Markup(picture).format("Workload and travel by number of districts", chart.decode()))
    files = [each.file for each in sweep.solved if each.file]
    with st.container(horizontal=True, vertical_alignment="center"):
        show_heading(counted(len(files), "plan", "plans"), run.study.name)
        offered = {each.title: each for each in run.scenarios if each.file in files}
        title = st.selectbox("Plan to open", offered, label_visibility="collapsed", width=360)
        if st.button("Open", icon=":material/map:"):
            _open(workspace, sweep.folder, offered[title])
        offer_file(
            "All plans, table and chart",
            lambda: zip_bytes(
                {n: (sweep.folder / n).read_bytes() for n in (*files, SUMMARY, CHART)}
            ),
            f"{file_stem(run.study.name, 'sweep')}.zip",
            "application/zip",
        )
    show(table_html(sweep_table(sweep.rows)))


def _open(workspace: Workspace, folder: Path, scenario: Scenario) -> None:
    with workspace.changing():
        plan = score_plan(workspace.work.study, folder / scenario.file)
        if plan.result is None:
            note = (
                f"The plan balances the shift {scenario.shift_name}, and is measured here on all "
                "the incidents. The Shifts and months page measures it on each shift."
            )
            plan = plan.but(notes=(note, *plan.notes))
        workspace.work = workspace.work.showing(plan)
    set_controls_for(workspace.work)
    st.switch_page(page("districts"))
