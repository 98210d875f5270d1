"""Draw, score and compare plans."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any, TypeAlias

from districting.api import steps
from districting.api.arguments import File, with_options
from districting.api.objects import Plan, Study, unwrapped
from districting.api.replays import Replay
from districting.core.errors import InputError, spell
from districting.partition.options import StartOptions
from districting.planning.plans.settings import (
    NamingOptions,
    PlanSettings,
    RuleOptions,
    ScoreOptions,
    TargetOptions,
    TrialOptions,
)
from districting.planning.sweeps.options import SweepOptions

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from shapely import Geometry

    from districting.core.result import OnProgress

    Shapes: TypeAlias = File | GeoDataFrame | Geometry


@with_options(PlanSettings, StartOptions, NamingOptions, RuleOptions, TrialOptions, TargetOptions)
def plan(
    study: Study,
    k: int,
    *,
    objective: str = "max-min",
    tolerance: float = 0.0,
    compactness: str = "cut-edges",
    start_from: Plan | File | GeoDataFrame | None = None,
    lock: Plan | File | None = None,
    district_column: str | None = None,
    title: str | None = None,
    staffing: Sequence[int] | Mapping[str, int] | str | None = None,
    within: File | GeoDataFrame | None = None,
    within_column: str | None = None,
    barriers: Shapes | Sequence[Shapes] | None = None,
    keep_whole: Shapes | Sequence[Shapes] | None = None,
    shift_tolerance: float | None = None,
    max_area: float | None = None,
    shifts: Sequence[tuple[float, float]] = (),
    zones: int | None = None,
    target_minutes: float | None = None,
    alternatives: int | None = None,
    holdout: bool = False,
    method: str = "auto",
    time_limit: float = 10.0,
    seed: int = 0,
    warm_start: bool = True,
    fractional_cuts: bool = True,
    contraction: bool = True,
    minimal_separators: bool = True,
    lifting: bool = True,
    cross_cuts: bool = True,
    cover_cuts: bool = True,
    propagation: bool = True,
    on_progress: OnProgress | None = None,
) -> Plan:
    """Draw k connected districts of even workload. Ctrl-C returns the best plan so far.

    `start_from` is a plan, or whatever `score` reads. `lock` is a plan with locks and pins, or a
    lock file; if no plan keeps them, that is an `InputError`. The result has any `alternatives` and
    `holdout` under those names; the latter sets `start_from` beside it as today's districts.
    """
    keywords = dict(locals())
    settings, given = PlanSettings.from_keywords(keywords), RuleOptions.from_keywords(keywords)
    from districting.planning.plans.holdout import holdout as try_on_later
    from districting.planning.plans.locks import load_locks, locks_on

    ground, rules = steps.under_rules(unwrapped(study), given)
    start = locks = None
    if start_from is not None:
        start = score(Study(ground), start_from, district_column=district_column)._plan
    if isinstance(lock, Plan):
        locks = locks_on(ground, lock._plan)
    elif lock is not None:
        locks = load_locks(ground, Path(lock), k, start)
    stop = Event()
    trial = try_on_later(ground, settings, start, rules=rules, stop=stop) if holdout else None
    plans = steps.drawn_plans(
        ground,
        settings,
        keywords,
        rules=rules,
        start_from=start,
        locks=locks,
        on_progress=on_progress,
        stop=stop,
    )
    return Plan(plans[0], tuple(plans[1:]), trial)


@with_options(ScoreOptions, NamingOptions, RuleOptions, TargetOptions, without=("zones",))
def score(
    study: Study,
    plan: Plan | File | GeoDataFrame | None = None,
    *,
    district_column: str | None = None,
    title: str | None = None,
    move: File | None = None,
    mend: bool = False,
    staffing: Sequence[int] | Mapping[str, int] | str | None = None,
    within: File | GeoDataFrame | None = None,
    within_column: str | None = None,
    barriers: Shapes | Sequence[Shapes] | None = None,
    keep_whole: Shapes | Sequence[Shapes] | None = None,
    shift_tolerance: float | None = None,
    max_area: float | None = None,
    shifts: Sequence[tuple[float, float]] = (),
    target_minutes: float | None = None,
) -> Plan:
    """Lay an existing plan on a study, to measure, compare, edit or start from it.

    Parameters
    ----------
    plan
        Polygons, an assignment CSV, a saved GeoJSON plan, or a plan of another study, which shows
        how it holds up on other incidents. Leave it out to use a column of the study's areas.
    """
    keywords = dict(locals())
    from districting.planning.plans.scoring import carry_over, score_plan

    if isinstance(plan, Plan):
        scored = carry_over(plan._plan, unwrapped(study))
    else:
        scored = score_plan(unwrapped(study), plan, district_column=district_column)
    return Plan(steps.amended(scored, keywords))


def compare(*plans: Plan | Replay | Iterable[Plan] | Iterable[Replay]) -> DataFrame:
    """A row of figures for each plan; ``moved`` is the share of workload moved from the first.

    Parameters
    ----------
    plans
        The plans, or their replays, one by one or in a list.
    """
    from pandas import DataFrame

    from districting.planning.measures.comparison import moved_between, summarise

    listed = [each for given in plans for each in _listed(given)]
    if listed and all(isinstance(each, Replay) for each in listed):
        rows = [asdict(r._replay.overall) | {"name": r._replay.plan.title} for r in listed]
        return DataFrame(rows).set_index("name").rename_axis("title")
    if not listed or not all(isinstance(each, Plan) for each in listed):
        raise InputError("There is nothing to compare. Give one plan or more, from plan or score.")
    rows = [
        asdict(summarise(each._plan)) | {"moved": moved_between(listed[0]._plan, each._plan)}
        for each in listed
    ]
    return DataFrame(rows).set_index("title")


@with_options(PlanSettings, RuleOptions, SweepOptions)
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
    staffing: Sequence[int] | Mapping[str, int] | str | None = None,
    within: File | GeoDataFrame | None = None,
    within_column: str | None = None,
    barriers: Shapes | Sequence[Shapes] | None = None,
    keep_whole: Shapes | Sequence[Shapes] | None = None,
    shift_tolerance: float | None = None,
    max_area: float | None = None,
    zones: int | None = None,
    method: str = "auto",
    time_limit: float = 10.0,
    warm_start: bool = True,
    fractional_cuts: bool = True,
    contraction: bool = True,
    minimal_separators: bool = True,
    lifting: bool = True,
    cross_cuts: bool = True,
    cover_cuts: bool = True,
    propagation: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> DataFrame:
    """Write a plan for each combination of k, shift, tolerance and seed, and return the summary.

    Each of those four takes one value or several, and the time limit is for each plan. Ctrl-C
    returns the plans that are finished.

    Parameters
    ----------
    folder
        For the plans, summary.csv and chart.svg. Plans that it holds are not solved again.
    """
    settings = PlanSettings.from_keywords(locals() | {"k": 1, "tolerance": 0, "seed": 0})
    given = RuleOptions.from_keywords(locals())
    from pandas import DataFrame

    from districting.maps.sweep_chart import sweep_chart_svg
    from districting.planning.sweeps.run import run_sweep
    from districting.planning.sweeps.scenarios import scenario_grid

    ground, rules = steps.under_rules(unwrapped(study), given)
    done = run_sweep(
        ground,
        scenario_grid(settings, _listed(k), given.shifts, _listed(tolerance), _listed(seed), rules),
        Path(folder),
        chart=lambda rows: sweep_chart_svg(rows, ground),
        jobs=jobs,
        scheduler=scheduler,
    )
    return DataFrame(asdict(row) | {"error": row.error and spell(row.error)} for row in done.rows)


def _listed(values: Any) -> Sequence[Any]:
    if isinstance(values, range):
        return values
    return list(values) if isinstance(values, Iterable) else [values]
