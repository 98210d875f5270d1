"""Run a sweep into a folder, going on from whatever that already holds."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from districting.core.budget import stop_on_interrupt
from districting.core.errors import DistrictingError, InputError, mention
from districting.core.files import write_files
from districting.core.result import OnStep, ignore_step
from districting.planning.exports.study_file import study_bytes
from districting.planning.rules.bands import check_shift_rule
from districting.planning.study.shifts import check_shifts
from districting.planning.study.study import Study
from districting.planning.sweeps.folder import (
    CHART,
    SUMMARY,
    check_folder,
    finished_row,
    study_digest,
    summary_csv,
)
from districting.planning.sweeps.scenarios import Row, Scenario, failed_row
from districting.planning.sweeps.solver import ScenarioSolver
from districting.workers.local import count_cores
from districting.workers.run import check_workers, run_each
from districting.workers.tasks import Failure


@dataclass(frozen=True)
class Sweep:
    """A row for each scenario that was tried; `resumed` of them were in the folder already."""

    folder: Path
    rows: tuple[Row, ...]
    resumed: int
    interrupted: bool

    @property
    def solved(self) -> list[Row]:
        return [row for row in self.rows if row.file is not None]


def run_sweep(
    study: Study,
    scenarios: Sequence[Scenario],
    folder: Path,
    *,
    chart: Callable[[Sequence[Row]], str],
    jobs: int | None = None,
    scheduler: str | None = None,
    on_step: OnStep = ignore_step,
    stop: threading.Event | None = None,
) -> Sweep:
    """Write each scenario's plan as soon as it is found, and at the end the summary and the chart.

    A scenario that fails gets a row that says why. Only if all fail is that an error.

    Parameters
    ----------
    chart
        Draws the rows as SVG.
    stop
        Set it from any thread, or press Ctrl-C, to give up the scenarios that are not finished.
    """
    check_workers(jobs, scheduler)
    check_folder(folder)
    if any(scenario.shift for scenario in scenarios):
        _check_workload_has_shifts(study)
    check_shift_rule(study, scenarios[0].rules)
    digest = study_digest(study)
    rows = {each: row for each in scenarios if (row := finished_row(folder, each, digest))}
    resumed, failures = len(rows), []
    stop = threading.Event() if stop is None else stop
    answers = run_each(
        ScenarioSolver(study_bytes(study), digest),
        [scenario for scenario in scenarios if scenario not in rows],
        jobs=jobs or _usual_jobs(),
        scheduler=scheduler,
        stop=stop,
    )
    with stop_on_interrupt(stop):
        try:
            on_step(f"{resumed} of {len(scenarios)} scenarios done", resumed / len(scenarios))
            for scenario, answer in answers:
                if isinstance(answer, Failure):
                    failures.append(answer)
                    rows[scenario] = failed_row(scenario, answer.message)
                else:
                    rows[scenario], content = answer
                    _write(folder, {scenario.file: content})
                on_step(
                    f"{len(rows)} of {len(scenarios)} scenarios done", len(rows) / len(scenarios)
                )
        finally:
            in_order = tuple(rows[scenario] for scenario in scenarios if scenario in rows)
            sweep = Sweep(folder, in_order, resumed, len(rows) < len(scenarios))
            if sweep.solved:
                _write(folder, {SUMMARY: summary_csv(in_order), CHART: chart(in_order).encode()})
    if len(failures) == len(scenarios):
        kind = InputError if failures[0].is_refusal else DistrictingError
        raise kind(f"No scenario could be solved. {failures[0].message}")
    return sweep


def _usual_jobs() -> int:
    """A solve keeps two cores busy and measuring its plan one, so one more job fills the gaps."""
    return count_cores() // 2 + 1


def _check_workload_has_shifts(study: Study) -> None:
    check_shifts(study)
    if study.weighting.basis != "incidents":
        raise InputError(
            "This workload does not come from the incidents, so it is the same in every shift. "
            f"Leave out {mention('shifts')}."
        )


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make this folder: {error.strerror}.", file=folder) from None
    write_files({folder / name: content for name, content in contents.items()})
