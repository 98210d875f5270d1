import threading
from dataclasses import replace

import numpy as np
import pytest

from districting.core.errors import InputError
from districting.core.result import Progress, Status
from districting.formats.locks import Locks
from districting.planning.exports.writers import export
from districting.planning.measures.outcome import outcome, plan_warnings, progress_words
from districting.planning.plans import edits
from districting.planning.plans.locks import load_locks
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import carry_over
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import NoPlanError, make_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town
from tests.planning.town import vertex


def solved(k, start_from=None, locks=None, study=None, **choices):
    settings = PlanSettings(k, **{"tolerance": 10, "time_limit": 2, "method": "search", **choices})
    return make_plan(study or town.study(), settings, start_from=start_from, locks=locks)


def test_a_solved_plan_is_connected_and_within_its_tolerance():
    plan = solved(3)
    assert (plan.names, plan.pieces.tolist()) == (("1", "2", "3"), [1, 1, 1])
    assert np.abs(plan.deviations).max() <= 10
    assert outcome(plan).headline == "Every district is within 10% of the mean"


def test_travel_is_no_longer_when_it_is_asked_for():
    assert solved(3, compactness="travel").travel <= solved(3).travel


def test_starting_from_a_plan_keeps_its_names_and_moves_little():
    before = town.halves()
    plan = solved(2, before)
    weights = plan.study.instance.weights
    moved = weights[plan.labels != before.labels].sum() / weights.sum()
    assert (plan.names, plan.share_moved) == (before.names, pytest.approx(moved))
    # The west holds two thirds, so under a sixth has to move.
    assert 0 < moved < 1 / 6
    assert "of the workload has changed district" in outcome(plan).detail


def test_a_dissolved_district_counts_as_moved():
    before = town.thirds()
    plan = solved(2, before)
    assert (plan.names, before.weights.argmin()) == (("West", "Middle"), 2)
    assert plan.share_moved >= before.weights[2] / before.weights.sum()
    assert "dissolved: East" in plan.notes[0]


def test_locks_and_pins_are_kept_and_the_words_say_so():
    before = edits.pin(edits.lock(town.thirds(), 0), vertex(2, 0), 2)
    plan = solved(3, locks=before.locks, tolerance=30)
    assert plan.members(plan.names.index("West")).tolist() == before.members(0).tolist()
    assert plan.names[plan.labels[vertex(2, 0)]] == "East"
    assert plan.locks == before.locks
    assert outcome(plan).headline.endswith("given the locks and pins")
    assert outcome(edits.unlock(plan, *plan.locked)) == outcome(plan)


def test_a_locked_district_sheds_strays_and_takes_in_pockets():
    ring = [vertex(*place) for place in [(4, 1), (4, 0), (4, 2), (5, 2)]]
    stray, pocket = vertex(0, 3), vertex(5, 1)
    plan = solved(3, locks=Locks(dict.fromkeys([*ring, stray], "3"), frozenset({"3"})))
    assert set(plan.members(2)) == {*ring, pocket}
    assert ["gave up 1 junction" in plan.notes[0], "took in 1 junction" in plan.notes[1]] == [
        True
    ] * 2


def test_locks_that_no_plan_can_keep_are_proven_so():
    middle = edits.lock(town.thirds(), 1).locks
    locks = Locks({**middle.pins, vertex(0, 2): "A", vertex(5, 2): "A"}, middle.locked)
    with pytest.raises(NoPlanError, match="keeps these locks") as caught:
        solved(3, locks=locks)
    assert caught.value.result.status is Status.INFEASIBLE


def test_locks_are_read_from_points_polygons_and_saved_plans(tmp_path):
    study, locked = town.study(), edits.lock(town.thirds(), 0)
    longitude, latitude = town.lonlat(4.1, 2)
    (tmp_path / "a.csv").write_text(f"district,longitude,latitude\n2,{longitude},{latitude}\n")
    town.polygons(West=town.blocks(-1, -1, 1.5, 6)).to_file(tmp_path / "b.geojson")
    (tmp_path / "c.geojson").write_bytes(export(locked, "geojson"))
    (tmp_path / "d.csv").write_bytes(export(locked, "locks"))
    (tmp_path / "e.geojson").write_bytes(export(town.thirds(), "geojson"))
    assert load_locks(study, tmp_path / "a.csv", 3) == Locks({vertex(4, 2): "2"})
    for name in ("b.geojson", "c.geojson", "d.csv"):
        assert load_locks(study, tmp_path / name, 3) == locked.locks
    with pytest.raises(InputError, match="no locks or pins"):
        load_locks(study, tmp_path / "e.geojson", 3)


def test_a_stopped_solve_still_gives_a_plan():
    (stop := threading.Event()).set()
    plan = make_plan(town.study(), PlanSettings(4), stop=stop)
    assert plan.pieces.tolist() == [1] * 4
    assert "stopped early" in outcome(plan).detail


def test_a_proof_survives_a_renaming_but_not_an_edit_or_other_incidents():
    plan = solved(2)
    assert edits.rename(plan, 0, "Harbour").result is plan.result
    edited = edits.move(plan, plan.members(0)[:1], 1)
    assert edited.result is carry_over(plan, town.study(seed=1)).result is None
    assert "nothing is proven" in outcome(edited).detail


def area_study(calls):
    areas = town.areas().assign(calls=calls)
    return build_study(StudyRequest(areas=areas, area_weight_column="calls"))


@pytest.mark.parametrize(
    ("calls", "objective", "headline"),
    [
        ([2] * 9, "max-min", "No more even split exists"),
        ([2003] + [500] * 8, "max-min", "Evenly split, and proven optimal"),
        ([50] + [1] * 8, "max-min", "No plan gives the lightest district more"),
        ([50] + [1] * 8, "min-max", "No plan gives the heaviest district less"),
        ([50] + [1] * 8, "range", "No more even split exists"),
    ],
)
def test_the_headline_claims_only_what_is_proven(calls, objective, headline):
    plan = make_plan(area_study(calls), PlanSettings(3, objective=objective))
    assert outcome(plan).headline == headline
    assert any("One area alone" in text for text in plan_warnings(plan)) == (calls[0] > 2)


def test_a_gap_is_rounded_up_so_that_within_stays_true():
    plan = solved(2)
    unproven = {"status": Status.FEASIBLE, "objective": 99_889, "bound": 100_000}
    result = replace(plan.result, within_tolerance=None, **unproven)
    assert outcome(plan.but(result=result)).headline == "Within 0.2% of the best possible"
    missed = outcome(plan.but(result=replace(result, within_tolerance=False)))
    assert (missed.level, missed.headline[:17]) == ("warning", "No plan was found")
    assert progress_words(Progress("", 0, 99_889, 100_000)) == "Within 0.2% of the best possible"
    assert progress_words(Progress("", 0, None, 5)) == "Looking for a first plan"


@pytest.mark.parametrize(
    "choices",
    [{"k": 0}, {"k": 2.5}, {"tolerance": -1}, {"time_limit": 0}, {"seed": -1}, {"method": "x"}],
)
def test_settings_check_themselves(choices):
    with pytest.raises(InputError):
        PlanSettings(**{"k": 2, **choices})


def test_one_district_and_too_many():
    assert isinstance(solved(1), Plan)
    with pytest.raises(InputError, match="only 32 vertices"):
        solved(33, town.halves())
