"""The pages' controls, run without a browser."""

import json
from datetime import date

import pytest
import shapely
from markupsafe import escape

from districting.dashboard import shell
from districting.dashboard.state.editing import edit
from districting.dashboard.state.problems import UNEXPECTED
from districting.dashboard.widgets import progress, solving
from districting.dashboard.widgets.controls import declared
from districting.geo.crs import box_around
from districting.planning.options import with_labels
from districting.planning.plans.settings import PlanSettings, RuleOptions
from districting.planning.rules.report import broken_rules
from districting.planning.study.options import StudyRequest
from tests.dashboard.page import Page
from tests.geo import drawn
from tests.geo.sources.map_server import map_server
from tests.geo.sources.portal_stand_in import serving
from tests.planning import town


def test_every_page_works_with_a_plan_and_without(town_page):
    for name in shell.SCREENS:
        assert "notice-error" not in town_page.go(name).text, name
    town_page.go("data").press("Load data")
    assert town_page.workspace.work.plans == []
    for name in shell.SCREENS:
        assert "notice-error" not in town_page.go(name).text, name


@pytest.mark.parametrize(
    ("changes", "used"),
    [
        ([], 240),
        ([("date_input", "First day", date(2024, 2, 1))], 80),
        ([("button_group", "Weekdays", [0])], 160),
        ([("selectbox", "From hour", 22), ("selectbox", "Until hour", 6)], 80),
        ([("multiselect", "Categories", ["Theft"])], 160),
        (
            [("multiselect", "Categories", ["Theft"]), ("toggle", "Leave these out instead", True)],
            80,
        ),
    ],
)
def test_filters(town_page, changes, used):
    """160 thefts on a Monday morning in January, and 80 others on a February night."""
    for change in changes:
        town_page.set(*change)
    assert len(town_page.press("Load data").study.incidents) == used
    assert ("by the filters" in town_page.text) == bool(changes)


def test_severity_and_spread_reach_the_weights_and_outdate_the_plan(town_page):
    town_page.press("Load data").go("districts").press("Draw districts").go("data")
    town_page.set("multiselect", "Categories to weigh", ["Theft"]).set(
        "number_input", "Severity 1", 3
    )
    town_page.set("number_input", "Radius, in metres", 100)
    assert "not loaded yet" in town_page.go("districts").text
    study = town_page.go("data").press("Load data").study
    assert study.weighting.radius == 100
    assert study.instance.total_weight == pytest.approx(100 * (3 * 160 + 80), abs=36)
    assert "The data has changed" in town_page.go("districts").text
    assert "out of date" not in town_page.press("Draw districts").text


def test_columns_are_shown_and_can_be_overruled(page, files, tmp_path):
    incidents = town.incidents().assign(a=lambda rows: rows.longitude, b=lambda rows: rows.latitude)
    incidents.assign(longitude=100.5, victim="Ann Lee").to_csv(tmp_path / "odd.csv", index=False)
    page.go("data").upload("streets", files / "streets.geojson").upload(
        "incidents", tmp_path / "odd.csv"
    )
    assert "<td>longitude</td>" in page.text
    page.set("selectbox", "Longitude or X", "a").set("selectbox", "Latitude or Y", "b")
    assert "<td>a</td>" in page.text
    assert len(page.press("Load data").study.incidents) == 240
    assert "Ann Lee" not in page.text


def test_areas_bring_their_weights_and_todays_beats_which_are_then_rebalanced(page, files):
    page.go("data").area("areas").upload("areas", files / "areas.gpkg").workload(
        "area_weight_column"
    )
    page.set("selectbox", "Column with each area's workload", "calls").press("Load data")
    assert "-50% to +50%" in page.text
    page.go("districts").set("selectbox", "Start from", "today").press("Draw districts")
    plan = page.workspace.work.plan
    assert (sorted(plan.names), plan.weights.tolist()) == (["007", "10", "9"], [6, 6, 6])
    assert "has changed district" in page.text


def test_a_place_is_looked_up_only_on_request_and_then_downloaded(page, monkeypatch, tmp_path):
    west, south, east, north = box_around(drawn.degrees((-50, -150), (250, 150)))
    match = {
        "display_name": "Town, Illinois",
        "type": "suburb",
        "boundingbox": [south, north, west, east],
        "geojson": shapely.box(west, south, east, north).__geo_interface__,
    }
    with map_server() as script:
        script.places = [json.dumps([match]).encode()]
        script.streets = [json.dumps(drawn.overpass_reply()).encode()]
        monkeypatch.setenv("DISTRICTING_CACHE", str(tmp_path))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.setenv("DISTRICTING_NOMINATIM_URL", script.url)
        monkeypatch.setenv("DISTRICTING_OVERPASS_URL", f"{script.url}/api")
        page.go("data").area("preset").area("place").set("text_input", "Name", "Town")
        assert script.requests == []
        page.control("text_input", "Name").set_value("Town")
        page.press("Look up").workload("weight_by_length").press("Load data")
    assert page.study.name == "Town"


def test_a_portal_is_asked_only_when_the_data_is_loaded(town_page, monkeypatch, tmp_path):
    with serving() as portal:
        portal.datasets["town-0001"] = town.incidents().astype(str).to_dict("records")
        (tmp_path / "portals.toml").write_text(
            f'format_version = 1\n[town]\ntitle = "Town"\nhost = "{portal.url}"\n'
            'datasets = [{ id = "town-0001" }]\n'
        )
        monkeypatch.setenv("DISTRICTING_PORTALS", str(tmp_path / "portals.toml"))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        town_page.workload("portal")
        town_page.set("selectbox", "City, or the address of any Socrata dataset", "town")
        assert portal.requests == []
        assert len(town_page.press("Load data").study.incidents) == 240


def test_a_bad_box_and_too_many_districts_get_a_sentence(page):
    plan = page.workspace.work.plan
    page.set("number_input", "Districts", 5000).press("Draw districts")
    assert "too few for 5,000 districts" in page.text
    assert page.workspace.work.plan is plan
    page.go("data").area("bbox").workload("weight_by_length")
    assert (
        "four numbers" in page.set("text_input", "West, south, east, north, in degrees", "1,2").text
    )


def test_kept_plans_can_be_renamed_and_dropped_and_files_added(town_page, files):
    town_page.press("Load data").go("districts").press("Draw districts").press("Keep to compare")
    town_page.go("compare").upload("plan", files / "beats.geojson").press("Add the plan")
    town_page.control("text_input", "New title").set_value("Spring")
    town_page.press("Rename the plan")
    assert [plan.title for plan in town_page.workspace.work.kept] == ["Spring", "beats"]
    assert [plan.title for plan in town_page.press("Drop").workspace.work.kept] == ["beats"]


def test_shifts_can_be_chosen(town_page):
    town_page.press("Load data").go("districts").press("Draw districts").go("periods")
    text = town_page.set("multiselect", "Shifts begin at", [18, 6]).text
    for period in ("06:00-18:00</td><td>160", "18:00-06:00</td><td>80", "2024-02</td><td>80"):
        assert period in text


def test_the_first_wait_for_the_solver_is_explained(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(solving, "make_plan", lambda *_, stop, **__: stop.wait())
    page = Page(monkeypatch)
    page.app.run()
    assert "up to a minute" in page.text
    page.workspace.job.stop.set()


def test_a_defect_shows_no_traceback(page, monkeypatch, caplog):
    monkeypatch.setattr("districting.maps.panels.district_table", lambda plan: 1 / 0)
    assert UNEXPECTED in page.run().text
    assert "ZeroDivisionError" not in page.text
    assert "ZeroDivisionError" in caplog.text


def test_streets_become_blocks_with_some_tolerance_and_junctions_are_one_click_away(town_page):
    town_page.press("Load data").press("Draw districts")
    assert (town_page.study.units.noun, town_page.work.plan.settings.tolerance) == ("block", 3)
    assert "Avenue" in town_page.set("button_group", "Show", "Borders in words").text
    town_page.go("data").set("button_group", "Districts are made of", "junctions")
    town_page.press("Load data").press("Draw districts")
    assert (town_page.study.units.noun, town_page.work.plan.settings.tolerance) == ("junction", 0)


def test_every_option_of_a_study_a_plan_and_the_rules_has_a_control(town_page, files):
    def labels():
        kinds = ("selectbox", "multiselect", "text_input", "number_input", "date_input", "checkbox")
        kinds += ("button_group", "file_uploader", "expander")
        controls = [each for kind in kinds for each in town_page.app.get(kind)]
        choices = [title for each in town_page.app.get("button_group") for title in each.options]
        return [each.label for each in controls] + choices

    town_page.set("toggle", "The streets have a column of road classes or speeds", True)
    shown = labels()
    town_page.press("Load data").press("Draw districts").set("button_group", "Show", "Rules")
    town_page.set("number_input", "Tolerance in each shift %", 90)
    town_page.upload("within", files / "beats.geojson")
    shown += labels()
    town_page.go("data").area("areas").upload("areas", files / "areas.gpkg")
    shown += labels()
    town_page.area("bbox")
    shown += labels()
    options = [*declared(StudyRequest), *declared(PlanSettings), *declared(RuleOptions)]
    missing = {o.name for o in options if not any(label.startswith(o.label) for label in shown)}
    # These appear once a place is found, a category is chosen, or a point has a pile.
    assert missing <= {"match", "excluded_categories", "excluded_points"}


def test_a_kml_files_numbers_are_offered_though_they_are_text(page, tmp_path):
    areas = town.areas()
    marks = "".join(
        f"<Placemark><name>{code}</name><ExtendedData><Data name='calls'><value>{calls}</value>"
        "</Data></ExtendedData><Polygon><tessellate>1</tessellate><outerBoundaryIs><LinearRing>"
        f"<coordinates>{' '.join(f'{x},{y}' for x, y in shape.exterior.coords)}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for code, calls, shape in zip("abcdefghi", areas.calls, areas.geometry, strict=True)
    )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    (tmp_path / "areas.kml").write_text(kml)
    page.go("data").area("areas").upload("areas", tmp_path / "areas.kml")
    page.workload("area_weight_column")
    assert page.control("selectbox", "Column with each area's workload").options == ["calls"]


def test_streets_beyond_todays_districts_are_left_out_at_one_press(town_page, tmp_path):
    beats = town.polygons(South=town.blocks(0, 0, 2, 2), North=town.blocks(0, 2, 2, 5))
    beats.to_file(tmp_path / "west.geojson")
    town_page.upload("today", tmp_path / "west.geojson").press("Load data")
    assert "run well beyond" in town_page.text
    town_page.press("Stay within today's districts")
    assert "run well beyond" not in town_page.text
    assert town.position(town_page.study)[0].max() < 2.5
    assert town_page.work.today.k == 2


def test_rules_are_kept_by_a_drawing_and_an_edit_that_breaks_one_says_so(town_page, files):
    town_page.press("Load data").go("districts").set("button_group", "Show", "Rules")
    town_page.set("number_input", "Tolerance %", 50)
    town_page.set("number_input", "Districts", 3).set(
        "text_input", "Cars in each district", "2,1,1"
    )
    plan = town_page.upload("within", files / "beats.geojson").press("Draw districts").work.plan
    # The zones' border runs through the five middle blocks.
    assert (len(plan.labels), plan.cars.tolist()) == (30, [2, 1, 1])
    assert broken_rules(plan) == ()
    edges = plan.study.instance.graph.edges
    is_west = town.position(plan.study)[0] < 2.5
    first, second = edges[is_west[edges[:, 0]] != is_west[edges[:, 1]]][0]
    edit(town_page.workspace, "move", vertices=[first], district=int(plan.labels[second]))
    (broken,) = broken_rules(town_page.work.plan)
    assert escape(with_labels(broken.text)) in town_page.run().text
    assert "notice-error" in town_page.set("text_input", "Cars in each district", "two").text
    assert town_page.work.rules.staffing == (2, 1, 1)
    assert town_page.press("Drop this rule").work.rules.within == ()
    edit(town_page.workspace, "undo")
    assert len(town_page.work.rules.within) == 2


def test_alternatives_the_test_of_time_and_a_replay(town_page, files):
    town_page.upload("today", files / "beats.geojson").press("Load data").go("alternatives")
    town_page.set("number_input", "Tolerance %", 20).set("number_input", "Alternatives", 2)
    assert "Alternative 2" in town_page.press("Draw alternatives").text
    assert town_page.press("Open").work.plan.title == "Alternative 1"

    # All of January's incidents are in the west, and all of February's in the east.
    assert "The workload is moving" in town_page.go("holdout").press("Test it").text
    assert town_page.press("Use a tolerance of 20%").app.session_state["solve tolerance"] == 20

    town_page.go("replay").set("number_input", "Minutes on scene", 1)
    text = town_page.press("Replay the calls").text
    assert "Alternative 1: cars arrive" in text
    assert "out of date" in town_page.set("number_input", "Cars in each district", 2).text
    replays = town_page.press("Replay the calls").workspace.memory["Replay the calls"][2].replays
    assert [each.cars.tolist() for each in replays] == [[2, 2], [2, 2]]


def test_miles_are_offered_and_remembered(page, monkeypatch):
    assert "km of streets" in page.text
    assert "miles of streets" in page.set("button_group", "Distances in", "miles").text
    assert "miles of streets" in Page(monkeypatch).go("districts").text


def test_a_facet_is_picked_and_written_out(page):
    page.go("corridor").set("selectbox", "Run on", "A tiny graph's facets")
    page.set("text_input", "Edges", "a-b b-c c-a").set("selectbox", "Family", "blossom")
    assert "x(a,b) + x(b,c) + x(c,a) ≤ 1" in page.text
    assert "is not an edge" in page.set("text_input", "Edges", "a-b c").text
