"""The pages' controls, run without a browser."""

import json
from datetime import date
from pathlib import Path

import pytest
import shapely
from streamlit.testing.v1 import AppTest

from districting.dashboard import shell
from districting.dashboard.state.problems import UNEXPECTED
from districting.dashboard.widgets import progress, solving
from districting.geo.crs import box_around
from tests.geo import drawn
from tests.geo.sources.map_server import map_server
from tests.geo.sources.portal_stand_in import serving
from tests.planning import town

APP = Path(__file__).resolve().parents[2] / "app.py"


class Page:
    """One tab. AppTest cannot follow links to pages that are functions, so it is given just one."""

    def __init__(self, monkeypatch):
        self._monkeypatch, self._screens = monkeypatch, shell.SCREENS
        self.app = AppTest.from_file(str(APP), default_timeout=300)

    def go(self, name):
        self._monkeypatch.setattr(
            shell, "SCREENS", self._screens | {shell.HOME: self._screens[name]}
        )
        return self.run()

    def run(self):
        self.app.run()
        if self.workspace.job is not None:
            self.workspace.job.has_ended(300)
            self.app.run()
        assert not self.app.exception
        return self

    def control(self, kind, label):
        return next(each for each in self.app.get(kind) if each.label == label)

    def set(self, kind, label, value):
        self.control(kind, label).set_value(value)
        return self.run()

    def press(self, label):
        self.control("button", label).click()
        return self.run()

    def upload(self, slot, path):
        box = next(each for each in self.app.file_uploader if f"-{slot}-" in each.key)
        box.set_value([(path.name, path.read_bytes(), "application/octet-stream")])
        return self.run()

    def area(self, source):
        return self.set("button_group", "Where the area comes from", source)

    def workload(self, source):
        return self.set("button_group", "Where the workload comes from", source)

    @property
    def workspace(self):
        return self.app.session_state["workspace"]

    @property
    def study(self):
        return self.workspace.work.study

    @property
    def text(self):
        return " ".join(each.proto.body for each in self.app.main.get("html"))


@pytest.fixture
def page(monkeypatch):
    return Page(monkeypatch).go("districts")


@pytest.fixture
def town_page(page, files):
    page.go("data").upload("streets", files / "streets.geojson")
    return page.upload("incidents", files / "incidents.csv")


@pytest.mark.parametrize("name", shell.SCREENS)
def test_every_page_works_with_a_plan_and_without(town_page, name):
    assert "notice-error" not in town_page.go(name).text
    town_page.go("data").press("Load data")
    assert town_page.workspace.work.plans == []
    assert "notice-error" not in town_page.go(name).text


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
    assert "Choose a smaller k" in page.text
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
