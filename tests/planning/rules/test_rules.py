from itertools import product
from pathlib import Path

import numpy as np
import pytest
import shapely

from districting.core.errors import InputError
from districting.core.result import Status
from districting.geo.crs import from_degrees
from districting.planning.exports.study_file import read_study, study_bytes
from districting.planning.exports.writers import export
from districting.planning.measures.periods import by_shift
from districting.planning.plans import edits
from districting.planning.plans.locks import load_locks
from districting.planning.plans.scoring import carry_over, score_plan, with_rules
from districting.planning.plans.selection import vertex_at
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import NoPlanError, make_plan
from districting.planning.rules.loading import load_rules
from districting.planning.rules.report import broken_rules, rule_summary, rule_warnings
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town
from tests.planning.rules import ground
from tests.planning.rules.ground import KINDS, SHIFTS, line, sides, solved, straddlers

every_kind = pytest.mark.parametrize("kind", KINDS)

FIXTURES = Path(__file__).parents[2] / "fixtures"
WALL = line((2.4, -2), (2.4, 7))
PARK = town.blocks(3.2, 1.6, 4.8, 3.4)


def at(plan, column, row):
    return vertex_at(plan.study.units, *town.lonlat(column, row))


def north_and_south(kind, **rules):
    beats = town.polygons(South=town.blocks(-2, -2, 7, 2.1), North=town.blocks(-2, 2.1, 7, 7))
    study = ground.study(kind)
    return with_rules(score_plan(study, beats), load_rules(study, **rules))


@every_kind
def test_a_two_car_district_gets_twice_the_work(kind):
    plan = solved(kind, 3, tolerance=5, staffing="2=2")
    assert plan.staffing == (1, 2, 1)
    assert plan.weights / plan.weights.sum() == pytest.approx([0.25, 0.5, 0.25], rel=0.05)
    assert np.abs(plan.deviations).max() <= 5


@every_kind
@pytest.mark.parametrize("rule", [{"barriers": WALL}, {"within": sides()}])
def test_no_district_crosses_a_line(kind, rule):
    plan = solved(kind, 5, tolerance=40, **rule)
    assert not straddlers(plan, 2.4)
    assert rule_warnings(plan) == ()


def test_a_line_splits_the_blocks_that_it_runs_through_and_locks_follow():
    whole = solved("blocks", 2, barriers=line((-2, 2), (7, 2)))
    assert whole.study is ground.study("blocks")
    home = int(whole.labels[at(whole, 2.2, 0.5)])
    locks = edits.pin(whole, at(whole, 2.2, 0.5), home).locks
    plan = solved("blocks", 2, start_from=whole, locks=locks, barriers=WALL)
    wall = from_degrees(WALL, plan.study.units.crs)
    assert not shapely.intersects(shapely.buffer(plan.outlines, -1), wall).any()
    assert [plan.labels[vertex] for vertex in plan.pins] == [home]


def test_zones_come_from_a_column_and_their_cost_is_told():
    plan = solved("areas", 2, tolerance=5, within="side")
    assert sorted(plan.zones) == ["East", "West"]
    # The west has two columns of five, and so 0.8 of a district's work.
    [(_, text, is_kept)] = rule_summary(plan)
    assert is_kept
    assert "West holds 0.78" in text
    [broken] = broken_rules(plan)
    assert (broken.rule, broken.is_proven) == ("tolerance", True)
    assert "Zone" in broken.text


@every_kind
def test_drawn_zones_are_even_and_show_in_the_names(kind):
    plan = solved(kind, 4, tolerance=15, zones=2)
    assert sorted(plan.names) == ["A1", "A2", "B1", "B2"]
    assert [name[0] for name in plan.names] == list(plan.zones)
    assert list(plan.zone_outlines) == ["A", "B"]
    assert broken_rules(plan) == ()
    taken = plan.members(plan.names.index("B1"))[1:]
    edited = edits.move(plan, taken, plan.names.index("A1"))
    assert {broken.rule for broken in broken_rules(edited)} == {"zones"}


@every_kind
def test_all_rules_hold_together_and_are_saved(kind, tmp_path):
    rules = {"staffing": [2, 1, 1], "barriers": WALL, "keep_whole": PARK, "max_area": 0.3}
    plan = solved(kind, 3, tolerance=50, shift_tolerance=70, shifts=SHIFTS, **rules)
    assert broken_rules(plan) == ()
    assert not straddlers(plan, 2.4)
    park = from_degrees(PARK, plan.study.units.crs).buffer(-25)
    assert shapely.intersects(plan.outlines, park).sum() == 1
    (tmp_path / "plan.geojson").write_bytes(export(plan, "geojson"))
    opened = score_plan(ground.study(kind), tmp_path / "plan.geojson")
    for again in (opened, read_study(study_bytes(plan.study, [plan]))[1][0]):
        assert (again.rules, again.labels.tolist()) == (plan.rules, plan.labels.tolist())
        assert again.result.to_json() == plan.result.to_json()
        assert rule_summary(again) == rule_summary(plan)


@every_kind
def test_every_shift_is_balanced(kind):
    plan = solved(kind, 2, tolerance=10, shift_tolerance=10, shifts=SHIFTS)
    assert max(abs(d) for shift in by_shift(plan, SHIFTS) for d in shift.deviations) <= 10
    assert rule_warnings(plan) == ()


@every_kind
def test_a_scored_plan_reports_each_rule_that_it_breaks(kind):
    rules = {"within": sides(), "barriers": WALL, "keep_whole": PARK, "max_area": 0.01}
    plan = north_and_south(kind, shift_tolerance=1, shifts=SHIFTS, **rules)
    texts = {broken.rule: broken.text for broken in broken_rules(plan)}
    assert texts.keys() == {*rules, "shift_tolerance"}
    assert "South crosses the barrier 'Barrier 1' near" in texts["barriers"]
    assert "split among districts North, South" in texts["keep_whole"]
    assert "takes at least" in texts["max_area"]
    assert not any(is_kept for _, _, is_kept in rule_summary(plan))
    assert any("tighter than chance" in text for text in rule_warnings(plan))


@every_kind
def test_an_edit_that_breaks_a_rule_says_where(kind):
    plan = solved(kind, 2, tolerance=40, within=sides())
    moved, west = at(plan, 3.1, 2.2), int(plan.labels[at(plan, 0.2, 0.2)])
    [broken] = broken_rules(edits.move(plan, [moved], west))
    assert (broken.rule, broken.districts, broken.vertices) == ("within", (west,), (moved,))
    assert "from zone West into East" in broken.text


def test_a_band_that_cannot_be_kept_gives_the_nearest_plan_and_says_so():
    plan = solved("areas", 2, max_area=0.1)
    [broken] = broken_rules(plan)
    assert (broken.rule, broken.is_proven, plan.result.status) == (
        "max_area",
        True,
        Status.FEASIBLE,
    )


def test_rules_that_contradict_give_no_plan_and_name_the_place():
    with pytest.raises(NoPlanError, match="Fair cannot be kept whole") as caught:
        solved("areas", 2, barriers=WALL, keep_whole=town.polygons(Fair=town.blocks(1, 1, 4, 2)))
    assert caught.value.result.status is Status.INFEASIBLE
    with pytest.raises(InputError, match="2 "):
        solved("areas", 1, within="Side")


def test_a_corner_cut_off_by_a_barrier_joins_across_it_with_a_warning():
    plan = solved("areas", 2, barriers=line((-1, 2.4), (2.4, -1)))
    assert np.abs(plan.deviations).max() <= 20
    assert any("joined across it: 1 area" in text for text in rule_warnings(plan))


def test_a_lake_is_not_crossed_by_way_of_the_junctions_in_it():
    plan = solved("junctions", 3, tolerance=60, barriers=town.blocks(1.5, -2, 3.5, 7))
    columns = town.position(plan.study)[0]
    assert not set(plan.labels[columns < 1.5]) & set(plan.labels[columns > 3.5])


def test_a_district_that_goes_around_a_barrier_is_pointed_out():
    plan = north_and_south("areas", barriers=line((2, -1), (2, 1)))
    assert broken_rules(plan) == ()
    assert "around its end" in rule_warnings(plan)[0]


def test_neighbouring_places_need_not_share_a_district():
    places = town.polygons(Old=town.blocks(0, 0, 2.3, 5), New=town.blocks(2.3, 0, 5, 5))
    plan = solved("areas", 2, tolerance=30, keep_whole=places)
    assert not straddlers(plan, 2)
    assert "The edge of Old" in rule_warnings(plan)[0]


@pytest.mark.parametrize("kinds", [("junctions", "blocks"), ("blocks", "junctions")])
def test_a_plan_opens_on_other_units_with_its_rules(kinds, tmp_path):
    plan = edits.lock(solved(kinds[0], 2, staffing=[1, 2]), 0)
    plan = edits.pin(plan, plan.posts[1].vertex, 1)
    (tmp_path / "plan.geojson").write_bytes(export(plan, "geojson"))
    other = ground.study(kinds[1])
    for opened in (carry_over(plan, other), score_plan(other, tmp_path / "plan.geojson")):
        assert (opened.study, opened.names, opened.staffing) == (other, plan.names, (1, 2))
        assert opened.pieces.tolist() == [1, 1]
        assert shapely.area(opened.drawn) == pytest.approx(shapely.area(plan.outlines), rel=1e-3)
        assert (opened.locked, list(opened.pins.values())) == ({0}, [1])
    assert load_locks(other, tmp_path / "plan.geojson", 2) == opened.locks
    assert edits.move(edits.unlock(opened, 0), opened.members(0)[:1], 1).drawn is None


@pytest.mark.parametrize("seed", range(12))
def test_rules_from_shapes_agree_with_brute_force(seed):
    """Every labelling of the nine areas, judged by their columns and rows alone."""
    random, study = np.random.default_rng(seed), town.area_study()
    x, y = (np.floor(each) for each in town.position(study))
    wall, cars = random.integers(1, 3), random.integers(1, 3, 3)
    row, most = random.integers(3), random.integers(3, 7)
    is_barrier, west = seed % 2, 0 if wall == 2 else 1
    rules = load_rules(
        study,
        staffing=cars.tolist(),
        keep_whole=town.blocks(west + 0.1, row + 0.1, west + 1.9, row + 0.9),
        max_area=(most + 0.5) / 100,
        **{"barriers": line((wall, -1), (wall, 4))} if is_barrier else {"within": sides(wall)},
    )
    labels = np.array(list(product(range(3), repeat=9)))
    holds = labels[:, None, :] == np.arange(3)[:, None]
    touches = (np.abs(x - x[:, None]) + np.abs(y - y[:, None]) <= 1) & (
        (x < wall) == (x < wall)[:, None]
    )
    reached = holds & (holds.cumsum(axis=2) == 1)
    for _ in range(5):
        reached = (reached @ touches) & holds
    is_valid = (reached == holds).all(axis=(1, 2)) & holds.any(axis=2).all(axis=1)
    is_valid &= np.ptp(labels[:, (y == row) & np.isin(x, [west, west + 1])], axis=1) == 0
    is_valid &= holds.sum(axis=2).max(axis=1) <= most
    plan = make_plan(study, PlanSettings(3), rules=rules)
    assert is_valid[int("".join(map(str, plan.labels)), 3)] == is_valid.any()
    assert bool(broken_rules(plan)) != is_valid.any()
    if is_valid.any():
        best = (holds[is_valid] @ study.instance.weights / cars).min(axis=1).max()
        assert (plan.result.status, plan.result.objective) == (Status.OPTIMAL, best)


def test_a_plan_of_format_version_2_still_opens():
    study = read_study(FIXTURES / "town-v1.study")[0]
    plan = score_plan(study, FIXTURES / "town-v2.geojson")
    assert (plan.staffing, plan.zones, plan.target_minutes) == ((2, 1, 1), ("A", "B", "B"), 4)
    assert [len(plan.rules.barriers), len(plan.rules.within), len(plan.rules.keep_whole)] == [
        1,
        2,
        1,
    ]
    assert [(each.rule, each.is_proven) for each in broken_rules(plan)][-1] == ("max_area", True)
    assert plan.result.breaches


def test_a_bound_on_minutes_is_dropped_at_other_speeds(tmp_path):
    slow, fast = (
        build_study(StudyRequest(streets=town.streets(), incidents=town.incidents(), speed=speed))
        for speed in (20, 40)
    )
    plan = make_plan(slow, PlanSettings(2, tolerance=20, compactness="drive-time"))
    (path := tmp_path / "plan.geojson").write_bytes(export(plan, "geojson"))
    assert score_plan(slow, path).minutes_bound == plan.minutes_bound > 0
    assert score_plan(fast, path).minutes_bound is carry_over(plan, fast).minutes_bound is None
