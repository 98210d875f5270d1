"""Sweeps: many plans of one study."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.arguments import File
from districting.api.studies import Study, unwrapped
from districting.partition.options import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from pandas import DataFrame


def sweep(
    study: Study,
    k: int | Iterable[int],
    folder: File,
    *,
    shifts: Sequence[tuple[float, float]] = (),
    tolerance: float | Iterable[float] = 0.0,
    seed: int | Iterable[int] = 0,
    objective: str = "max-min",
    compactness: str = "cut-edges",
    method: str = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> DataFrame:
    """Write a plan for each combination of k, shift, tolerance and seed, and return the summary.

    Plans that are in the folder already are not solved again. Ctrl-C returns those finished.

    Parameters
    ----------
    shifts
        Pairs of hours, such as ``(23, 7)``. With none, the whole day is one.
    time_limit
        In seconds, for each scenario.
    jobs, scheduler
        How many scenarios to solve at a time here, or the address of a Dask scheduler.
    """
    from pandas import DataFrame

    from districting.maps.sweep_chart import sweep_chart_svg
    from districting.planning.plans.settings import PlanSettings
    from districting.planning.sweeps.run import run_sweep
    from districting.planning.sweeps.scenarios import scenario_grid

    choices: dict[str, Any] = {"objective": objective, "compactness": compactness, "method": method}
    settings = PlanSettings(1, time_limit=time_limit, **choices)
    done = run_sweep(
        unwrapped(study),
        scenario_grid(settings, _listed(k), list(shifts), _listed(tolerance), _listed(seed)),
        Path(folder),
        chart=sweep_chart_svg,
        jobs=jobs,
        scheduler=scheduler,
    )
    return DataFrame(map(asdict, done.rows))


def _listed(values: Any) -> Sequence[Any]:
    if isinstance(values, range):
        return values
    return list(values) if isinstance(values, Iterable) else [values]
