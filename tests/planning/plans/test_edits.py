import pytest
import shapely

from districting.core.errors import InputError
from districting.planning.measures.outcome import outcome, plan_warnings
from districting.planning.plans import edits, selection
from tests.planning import town
from tests.planning.town import vertex


def test_a_click_chooses_the_nearer_end_of_a_street_and_a_radius_adds_more():
    units = town.study().units
    assert selection.vertex_at(units, *town.lonlat(2.4, 3.05)) == vertex(2, 3)
    assert selection.vertex_at(units, *town.lonlat(2.6, 3.05)) == vertex(3, 3)
    cross = {vertex(2, 3), vertex(1, 3), vertex(3, 3), vertex(2, 2), vertex(2, 4)}
    assert set(selection.vertices_near(units, *town.lonlat(2, 3), 110)) == cross


def test_a_click_chooses_the_area_under_it():
    units = town.area_study().units
    assert units.ids[selection.vertex_at(units, *town.lonlat(2.9, 0.1))] == "2E42"


@pytest.mark.parametrize("point", [(45, 9), (9, 95), (float("nan"), 45)])
def test_a_point_far_from_the_streets_is_refused(point):
    with pytest.raises(InputError, match="study area"):
        selection.vertex_at(town.study().units, *point)


def test_a_drawn_shape_may_cross_itself():
    ring = list(zip(*town.lonlat([0.5, 4.5, 4.5, 0.5], [1.5, 2.7, 1.5, 2.7]), strict=True))
    drawn = shapely.geometry.mapping(shapely.Polygon(ring))
    found = selection.vertices_within(town.study().units, drawn)
    assert set(found) == {vertex(column, 2) for column in (1, 2, 3, 4)}
    with pytest.raises(InputError, match="not a shape"):
        selection.vertices_within(town.study().units, {"type": "Blob"})


def test_a_move_gives_a_new_plan_and_reports_the_share_moved():
    plan, moved = town.halves(), vertex(2, 2)
    edited = edits.move(plan, [moved], 1)
    weight = plan.study.instance.weights[moved]
    assert (plan.labels[moved], edited.labels[moved], edited.origin) == (0, 1, "edited")
    assert (edited.weights - plan.weights).tolist() == [-weight, weight]
    assert edited.share_moved == pytest.approx(weight / plan.study.instance.total_weight)
    assert plan_warnings(edited) == ()
    assert edits.move(edited, [moved], 1) is edited


def test_a_move_that_disconnects_a_district_is_flagged_and_can_be_mended():
    edited = edits.move(town.halves(), [vertex(1, 2)], 1)
    assert (edited.pieces.tolist(), edited.stranded.tolist()) == ([1, 2], [vertex(1, 2)])
    assert "East (2 pieces)" in plan_warnings(edited)[0]
    assert outcome(edited).level == "warning"
    assert (edits.absorb_stranded(edited).labels == town.halves().labels).all()


def test_locks_and_pins_hold_against_moves():
    plan = edits.pin(edits.lock(town.thirds(), 0), vertex(2, 2), 1)
    edited = edits.move(plan, [vertex(1, 2), vertex(2, 2), vertex(3, 2)], 2)
    assert (edited.labels != plan.labels).nonzero()[0].tolist() == [vertex(3, 2)]
    freed = edits.unpin(edits.unlock(plan, 0), vertex(2, 2))
    assert (edits.move(freed, [vertex(1, 2), vertex(2, 2)], 2).labels != plan.labels).sum() == 2


def test_a_pin_that_is_not_yet_kept_is_flagged():
    plan = edits.pin(town.halves(), vertex(2, 2), 1)
    assert "1 pinned place is still in another district" in plan_warnings(plan)[0]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: edits.move(plan, plan.members(1), 2), "leave district Middle empty"),
        (lambda plan: edits.move(plan, [vertex(2, 2)], 0), "West is locked"),
        (lambda plan: edits.move(plan, [vertex(1, 2)], 1), "locked or pinned"),
        (lambda plan: edits.move(plan, [], 1), "Nothing is selected"),
        (lambda plan: edits.move(plan, [99], 1), "0 to 31"),
        (lambda plan: edits.move(plan, [0], 3), "no district 4"),
        (lambda plan: edits.pin(plan, vertex(1, 2), 1), "West is locked"),
        (lambda plan: edits.lock(edits.pin(plan, vertex(2, 2), 2), 1), "has yet to move"),
        (lambda plan: edits.rename(plan, 1, "East"), "Another district"),
        (lambda plan: edits.rename(plan, 1, " "), "no district"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(edit, message):
    with pytest.raises(InputError, match=message):
        edit(edits.lock(town.thirds(), 0))


def test_undo_and_redo_walk_through_the_edits():
    first = town.halves()
    second, third = edits.rename(first, 0, "Harbour"), edits.lock(first, 1)
    history = edits.History(first).do(second)
    assert (history.undo().plan, history.undo().redo().plan) == (first, second)
    assert history.undo().undo().plan is first
    assert not history.undo().can_undo
    assert not history.undo().do(third).can_redo
