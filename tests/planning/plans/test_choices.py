from itertools import combinations

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.planning.measures.comparison import moved_between
from districting.planning.plans.alternatives import alternatives
from districting.planning.plans.holdout import can_hold_out, holdout
from districting.planning.plans.overlay import runs_beyond
from districting.planning.plans.scoring import score_plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.rules.loading import load_rules
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from districting.planning.study.shifts import shift_study
from districting.planning.sweeps.folder import study_digest
from districting.planning.sweeps.run import run_sweep
from districting.planning.sweeps.scenarios import scenario_grid
from tests.planning import town
from tests.planning.rules import ground


def test_alternatives_differ_clearly_and_keep_the_tolerance():
    plans = alternatives(ground.study("blocks"), PlanSettings(3, tolerance=10), 3)
    assert [plan.title for plan in plans] == [f"Alternative {n}" for n in (1, 2, 3)]
    assert max(np.abs(plan.deviations).max() for plan in plans) <= 10
    assert min(moved_between(*pair) for pair in combinations(plans, 2)) >= 0.15


def test_too_few_alternatives_are_owned_up_to():
    [plan] = alternatives(town.area_study(), PlanSettings(1), 2)
    assert "Only 1 plan of the 2" in plan.notes[-1]
    with pytest.raises(InputError, match="1 to 20"):
        alternatives(town.area_study(), PlanSettings(1), 0)


def test_a_steady_workload_lasts_as_well_as_chance_allows():
    study = ground.study("areas")
    test = holdout(study, PlanSettings(3, tolerance=5), score_plan(study, ground.sides()))
    assert test.earlier_incidents + test.later_incidents == 1500
    assert not test.is_drifting
    # Each half of 750 gives a standard deviation of sqrt(2 / 750) = 5.2%.
    assert test.suggested_tolerance == 5
    assert test.today.later == pytest.approx((-20, 20), abs=8)
    assert [row[0] for row in test.table.rows][1:] == ["Today's districts", "Chance alone"]


def test_a_workload_that_moves_is_told_from_chance():
    test = holdout(town.study(), PlanSettings(3, tolerance=15))
    assert test.first_later_day == "2024-02-20"
    assert max(map(abs, test.drawn.earlier)) <= 15
    assert test.is_drifting
    assert not can_hold_out(town.area_study())
    with pytest.raises(InputError, match="two dates"):
        holdout(town.area_study(), PlanSettings(2))


def test_streets_well_beyond_a_plan_are_pointed_out():
    west = score_plan(town.study(), town.polygons(West=town.blocks(-1, -1, 2.5, 6)))
    assert "50% of their length" in runs_beyond(west)
    assert runs_beyond(west) in west.notes
    assert runs_beyond(score_plan(town.study(), ground.sides())) is None


def test_a_sweep_keeps_each_scenarios_shift_and_rules(tmp_path):
    def sweep(scenarios):
        return run_sweep(study, scenarios, tmp_path, chart=lambda rows: "", jobs=1)

    study, settings = ground.study("areas"), PlanSettings(1)
    rules = load_rules(study, max_area=0.1, shift_tolerance=50)
    scenarios = scenario_grid(settings, [2], [(19, 7)], [10])
    scenarios += scenario_grid(settings, [2, 3], ground.SHIFTS, [20], rules=rules)
    night, two, three = sweep(scenarios).rows
    plan = score_plan(shift_study(study, (19, 7)), tmp_path / night.file)
    assert (plan.weights.max(), plan.result.within_tolerance) == (night.heaviest, True)

    assert "larger than 0.1" in two.broken_rules
    assert three.broken_rules is None
    assert score_plan(study, tmp_path / three.file).rules.shifts == ground.SHIFTS
    assert sweep(scenarios).resumed == 3
    with pytest.raises(InputError, match="other rules"):
        sweep(scenario_grid(settings, [2], [], [20]))


def test_a_sweep_tells_other_speeds_and_border_costs_from_its_own():
    streets = town.streets()
    changes = [{}, {"speed": 20}, {"speed": 40}]
    changes += [{"road_class_column": "name", "main_roads": (f"Avenue {n}",)} for n in (2, 3)]
    common = {"streets": streets, "incidents": town.incidents(), "units": "blocks"}
    digests = {study_digest(build_study(StudyRequest(**common, **each))) for each in changes}
    assert len(digests) == len(changes)
