"""What a worker does: solve a scenario into the content of its file."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from districting.planning.exports.study_file import read_study
from districting.planning.exports.writers import district_geojson
from districting.planning.measures.comparison import summarise
from districting.planning.plans.plan import Plan
from districting.planning.plans.solving import make_plan
from districting.planning.rules.report import broken_rules
from districting.planning.study.shifts import Shift, shift_study
from districting.planning.study.study import Study
from districting.planning.sweeps.scenarios import Row, Scenario, failed_row


class ScenarioSolver:
    """Travels as a saved study, which a worker opens once.

    `study_digest` goes into each file, so that a rerun knows its own.
    """

    def __init__(self, saved_study: bytes, study_digest: str) -> None:
        self._saved_study, self._study_digest = saved_study, study_digest

    def __reduce__(self) -> tuple[Any, ...]:
        return ScenarioSolver, (self._saved_study, self._study_digest)

    def __call__(self, scenario: Scenario) -> tuple[Row, bytes]:
        if scenario.shift not in self._studies:
            assert scenario.shift is not None
            self._studies[scenario.shift] = shift_study(self._studies[None], scenario.shift)
        plan = make_plan(self._studies[scenario.shift], scenario.settings, rules=scenario.rules)
        plan = plan.but(title=scenario.title)
        row = _row(scenario, plan)
        sweep = {
            "study_digest": self._study_digest,
            "rules": scenario.rules_digest,
            "row": asdict(row),
        }
        return row, district_geojson(plan, sweep=sweep)

    @cached_property
    def _studies(self) -> dict[Shift | None, Study]:
        return {None: read_study(self._saved_study)[0]}


def _row(scenario: Scenario, plan: Plan) -> Row:
    result, summary = plan.result, summarise(plan)
    assert result is not None
    per_car = plan.weights / plan.cars
    return replace(
        failed_row(scenario),
        status=result.status.value,
        objective=result.objective,
        bound=result.bound,
        within_tolerance=result.within_tolerance,
        lightest=round(per_car.min()),
        heaviest=round(per_car.max()),
        incidents_per_district=None
        if plan.incidents is None
        else round(float(plan.incidents.mean()), 1),
        mean_distance=summary.mean_distance,
        worst_distance=summary.worst_distance,
        cut_edges=summary.cut_edges,
        compactness=summary.compactness,
        seconds=round(result.seconds, 3),
        file=scenario.file,
        broken_rules=" ".join(broken.text for broken in broken_rules(plan)) or None,
    )
