"""The steps that the Python functions and the commands both take, on the package's own values."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from districting.core.errors import InputError
from districting.core.files import write_files
from districting.core.result import OnProgress, Progress
from districting.core.threads import meanwhile
from districting.geo.limits import MAX_VERTICES
from districting.partition.options import StaffingOptions
from districting.planning.plans.settings import (
    PlanSettings,
    RuleOptions,
    ScoreOptions,
    TargetOptions,
    TrialOptions,
)
from districting.planning.replay.options import ReplayOptions

if TYPE_CHECKING:
    from districting.formats.locks import Locks
    from districting.planning.plans.holdout import Holdout
    from districting.planning.plans.plan import Plan
    from districting.planning.replay.run import Replay
    from districting.planning.rules.rules import Rules
    from districting.planning.study.study import Study


def measure_ahead(plan: Plan) -> None:
    """Find a plan's posts while its outlines are measured; every summary and export needs both."""
    from districting.planning.measures.descriptions import describe
    from districting.planning.measures.districts import drive_minutes
    from districting.planning.measures.workload import incident_counts

    _ = plan.study.driving  # It may use the same shapes as the outlines.
    with meanwhile(lambda: drive_minutes(plan)), meanwhile(lambda: plan.posts):
        _ = describe(plan), incident_counts(plan), plan.study.units.street_lengths


def check_staffing(options: RuleOptions, *ks: int) -> None:
    """Refuse a list of cars of the wrong length before any long work. Names need the plan."""
    if isinstance(options.staffing, tuple):
        from districting.planning.rules.staffing import staffing_of

        for k in ks:
            staffing_of(options.staffing, list(map(str, range(1, min(k, MAX_VERTICES) + 1))))


def under_rules(study: Study, options: RuleOptions) -> tuple[Study, Rules]:
    """The study with its blocks split as the rules need, and the rules as read."""
    from districting.planning.rules.layout import split_for
    from districting.planning.rules.loading import load_rules

    rules = load_rules(study, **options.keywords())
    return split_for(study, rules), rules


def held_to(plan: Plan, keywords: Mapping[str, Any]) -> Plan:
    """The plan with the rules and the target among the keywords in place of its own."""
    from districting.planning.plans.scoring import with_rules
    from districting.planning.rules.loading import load_rules

    options = RuleOptions.from_keywords(keywords)
    plan = with_rules(plan, load_rules(plan.study, plan.rules, **options.keywords()))
    return with_target(plan, keywords)


def amended(plan: Plan, keywords: Mapping[str, Any]) -> Plan:
    """A scored plan with the rules, edits and title among the keywords."""
    from districting.planning.plans.edits import absorb_stranded, move_all
    from districting.planning.plans.locks import load_locks

    plan, edits = held_to(plan, keywords), ScoreOptions.from_keywords(keywords)
    if edits.move is not None:
        plan = move_all(plan, load_locks(plan.study, edits.move, plan.k, plan).pins)
    if edits.mend:
        plan = absorb_stranded(plan)
    return plan.but(title=keywords["title"]) if keywords["title"] else plan


def with_target(plan: Plan, keywords: Mapping[str, Any]) -> Plan:
    target = TargetOptions.from_keywords(keywords).target_minutes
    return plan if target is None else plan.but(target_minutes=target)


def drawn_plans(
    study: Study,
    settings: PlanSettings,
    keywords: Mapping[str, Any],
    *,
    rules: Rules,
    start_from: Plan | None,
    locks: Locks | None,
    on_progress: OnProgress | None,
    stop: Event,
) -> list[Plan]:
    """One plan, or its alternatives, with the title and the target among the keywords."""
    from districting.planning.plans.alternatives import alternatives
    from districting.planning.plans.solving import make_plan

    count, title = TrialOptions.from_keywords(keywords).alternatives, keywords["title"]
    kept: dict[str, Any] = {"rules": rules, "start_from": start_from, "locks": locks, "stop": stop}
    if count is None:
        plans = [make_plan(study, settings, **kept, on_progress=on_progress)]
    else:
        started = time.perf_counter()

        def on_step(text: str, _: float | None) -> None:
            if on_progress is not None:
                on_progress(Progress(text, time.perf_counter() - started, None, None))

        plans = alternatives(study, settings, count, **kept, on_step=on_step)
    if title:
        plans = [p.but(title=f"{title} {n}" if count else title) for n, p in enumerate(plans, 1)]
    return [with_target(plan, keywords) for plan in plans]


def holdout_fields(trial: Holdout) -> dict[str, Any]:
    return {"outcome": " ".join(trial.sentences), **trial.to_json()}


def write_plan(
    plan: Plan,
    paths: Sequence[Path],
    beside: Sequence[Plan],
    *,
    saved: Sequence[Plan] = (),
    include_incidents: bool,
) -> None:
    """Write the files. A report shows the plans `beside`; a study keeps those `saved` too."""
    from districting.planning.exports.files import write_outputs

    def report() -> str:
        from districting.maps.report import report_html

        return report_html(plan, beside=beside)

    def beat_pages() -> str:
        from districting.maps.report import beat_pages_html

        return beat_pages_html(plan)

    write_outputs(
        plan,
        paths,
        report=report,
        beat_pages=beat_pages,
        beside=list(dict.fromkeys([*saved, *beside])),
        include_incidents=include_incidents,
    )


def replayed(
    plan: Plan, others: Sequence[Plan], keywords: Mapping[str, Any]
) -> tuple[list[Replay], list[str]]:
    """The replays of the other plans and then of this one, on equal terms, and warnings."""
    options = ReplayOptions.from_keywords(keywords)
    staffing = StaffingOptions.from_keywords(keywords)
    plan = held_to(plan, keywords)
    warnings: list[str] = []
    others = [_staffed(with_target(each, keywords), plan, staffing, warnings) for each in others]
    replays = [_replayed(each, options) for each in (*others, plan)]
    if len({int(each.cars.sum()) for each in replays}) > 1:
        warnings.append("The plans have different numbers of cars, so more than borders differ.")
    return replays, [*warnings, *dict.fromkeys(text for each in replays for text in each.warnings)]


def _staffed(other: Plan, plan: Plan, options: StaffingOptions, warnings: list[str]) -> Plan:
    """A compared plan with the staffing given if that fits, or else with as many cars as `plan`."""
    if options.staffing:
        with suppress(InputError):
            return held_to(other, options.keywords())
    total = int(plan.cars.sum())
    if other.staffing or not plan.staffing or total <= other.k:
        return other
    cars = other.cars.copy()
    for _ in range(total - other.k):
        cars[(other.weights / cars).argmax()] += 1
    warnings.append(
        f"{other.title} is given the same {total} cars, shared by workload: "
        f"{', '.join(f'{name}={count}' for name, count in zip(other.names, cars, strict=True))}."
    )
    return held_to(other, {"staffing": cars.tolist()})


def _replayed(plan: Plan, options: ReplayOptions) -> Replay:
    from districting.planning.replay.run import replay

    try:
        return replay(plan, options)
    except InputError as error:
        is_its_own = "staffing" in error.options
        raise InputError(
            f"{plan.title}: {error.message}" if is_its_own else error.message
        ) from None


def check_replay_outputs(paths: Sequence[Path], inputs: Sequence[Path] = ()) -> None:
    from districting.planning.exports.files import check_destinations

    for path in paths:
        if path.suffix.lower() not in (".html", ".csv"):
            raise InputError(
                "End the name with .html for the report, or .csv for the calls.", file=path
            )
    check_destinations(paths, inputs)


def write_replays(replays: Sequence[Replay], options: ReplayOptions, paths: Sequence[Path]) -> None:
    """Write the report, or a row for each call under each plan."""
    from districting.planning.replay.run import cars_curve
    from districting.tables.sheets import sheet_bytes

    files = {}
    for path in paths:
        if path.suffix.lower() == ".html":
            from districting.maps.report import report_html

            *others, plan = plans = [each.plan for each in replays]
            curves = {each.title: cars_curve(each, options) for each in plans}
            files[path] = report_html(plan, beside=others, replays=replays, curves=curves).encode()
        else:
            frames = [each.calls().assign(plan=each.plan.title) for each in replays]
            rows = (map(_cell, row) for frame in frames for row in frame.itertuples(index=False))
            files[path] = sheet_bytes(list(frames[0]), map(list, rows))
    write_files(files)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else round(value, 3)
    return value
