"""The saved map and the report, opened from disk in Chromium."""

import re
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import folium
import numpy as np
import pytest
from folium.utilities import write_png
from playwright.sync_api import expect

from districting.core.errors import mention
from districting.maps.basemap import OPENSTREETMAP, basemap
from districting.maps.page import map_html, plan_map, study_map
from districting.maps.report import beat_pages_html, report_html
from districting.planning.measures.outcome import CAVEAT
from districting.planning.measures.workload import workload_unit
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import score_plan, with_rules
from districting.planning.rules.loading import load_rules
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.maps.chromium import HOSTILE, Map
from tests.planning import town

PAGES = {
    "map": lambda plan, other: map_html(plan, beside=other),
    "report": lambda plan, other: report_html(plan, beside=[other]),
}


@pytest.fixture
def opened(window, tmp_path):
    def open_page(html):
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        return window.open((tmp_path / "page.html").as_uri())

    return open_page


def tooltip_at(drawn, vertex, east=0):
    x, y = drawn.pixel(vertex)
    drawn.page.mouse.move(x + east, y)
    return drawn.box.locator(".map-tooltip")


def test_the_map_draws_districts_streets_incidents_and_tooltips(opened):
    plan = town.thirds()
    drawn = Map(opened(map_html(plan, beside=town.halves().but(title="Today"))))
    assert drawn.names == ["West", "Middle", "East"]
    fills = drawn.box.locator(".leaflet-districts-pane path")
    assert len({fill.get_attribute("fill") for fill in fills.all()}) == 3
    assert drawn.painted_pixels("streets") > 5000
    assert drawn.painted_pixels("incidents") > 1000

    tooltip = tooltip_at(drawn, town.vertex(2, 3), east=15)
    for text in ("Middle", workload_unit(plan.study).figure(plan.weights[1]), "Street 3"):
        expect(tooltip).to_contain_text(text)

    drawn.layer("Streets").uncheck()
    assert drawn.painted_pixels("streets") == 0
    drawn.layer("Today").check()
    expect(drawn.box.locator(".leaflet-today-pane path[stroke-dasharray]")).to_be_visible()
    drawn.layer("Best posts").check()
    expect(drawn.box.locator(".map-post")).to_have_count(3)


def test_a_map_of_areas_names_the_area_under_the_pointer(opened):
    study = town.area_study()
    drawn = Map(opened(map_html(score_plan(study, None, district_column="BEAT"))))
    assert sorted(drawn.names) == ["007", "10", "9"]
    expect(tooltip_at(drawn, study.units.ids.index("2E47"))).to_contain_text("Area 2E47")


@pytest.mark.parametrize("kind", PAGES)
def test_users_text_stays_text(opened, kind):
    text = " ".join(HOSTILE)
    streets = town.streets().assign(name=text)
    study = build_study(StudyRequest(streets=streets, incidents=town.incidents(), radius=60))
    study = replace(
        study,
        name=f"</title>{text}",
        units=replace(study.units, attribution=text),
        settings={"categories": HOSTILE},
        notes=HOSTILE,
        warnings=HOSTILE,
    )
    plan = Plan(study, town.thirds().labels, HOSTILE, title=text, notes=HOSTILE)
    page = opened(PAGES[kind](plan, plan.but()))
    drawn = Map(page)
    assert drawn.names == list(HOSTILE)
    assert page.title().startswith(f"</title>{text}")
    assert page.locator(".district-table b").all_text_contents()[:3] == list(HOSTILE)
    expect(tooltip_at(drawn, town.vertex(2, 3), east=15)).to_contain_text(text)
    expect(drawn.box.locator(".leaflet-control-attribution")).to_have_text(text)
    expect(drawn.box.locator(".map-legend")).to_contain_text(text)
    assert page.locator("img").count() == 0


def test_the_report_holds_what_a_meeting_needs(opened):
    study = replace(town.study(), warnings=("Some rows repeat. To mend it: --id-column ID",))
    study = replace(study, units=replace(study.units, attribution="Town Survey"))
    plan, today = town.thirds().but(study=study), town.halves().but(title="Today")
    page = opened(report_html(plan, beside=[today], title="Beats for spring"))
    text = page.locator("main").inner_text()
    for part in (
        "Beats for spring",
        workload_unit(study).figure(plan.weights[0]),
        "The plans compared",
        "By shift",
        "2024-02",
        "Read\t240",
        f"Used\t{len(study.incidents)}",
        "Radius\t60",
        "Some rows repeat.",
        "Town Survey",
        CAVEAT,
    ):
        assert part in text
    assert "--id-column" not in text
    assert [Map(page, position).names for position in (0, 1)] == [
        list(plan.names),
        ["West", "East"],
    ]


def test_the_printed_map_is_fitted_to_the_paper(opened):
    page = opened(report_html(town.thirds()))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    frame = Map(page).box.bounding_box()
    # A4 is 794 CSS pixels wide, less its margins.
    assert frame["width"] < 704
    for path in page.locator(".leaflet-districts-pane path").all():
        shape = path.bounding_box()
        for start, size in (("x", "width"), ("y", "height")):
            assert frame[start] < shape[start] < frame[start] + frame[size] - shape[size]


@pytest.mark.parametrize("kind", PAGES)
def test_no_single_incident_is_in_a_page(kind):
    html = PAGES[kind](town.thirds(), town.halves())
    incidents = town.study().incidents
    positions = zip(incidents.latitude.round(5), incidents.longitude.round(5), strict=True)
    assert not [pair for pair in positions if "[{},{}".format(*pair) in html]
    assert "2024-01-15" not in html


@pytest.mark.parametrize("tile", ["tile.png", "missing.png"])
def test_a_basemap_is_offered_only_if_its_server_answers(opened, tmp_path, monkeypatch, tile):
    (tmp_path / "tile.png").write_bytes(write_png([[0, 1], [1, 0]]))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/{tile}?{{z}}/{{x}}/{{y}}"
        monkeypatch.setenv("DISTRICTING_TILES", address)
        monkeypatch.setenv("DISTRICTING_TILES_CREDIT", "Town tiles")
        page = opened(map_html(town.thirds()))
        page.wait_for_function(
            "document.images.length && [...document.images].every(i => i.complete)"
        )
        server.shutdown()
    drawn = Map(page)
    expect(drawn.layer("Basemap")).to_be_visible(visible=tile == "tile.png")
    assert ("Town tiles" in drawn.box.inner_text()) == (tile == "tile.png")
    assert drawn.painted_pixels("streets") > 5000


def test_the_basemap_is_openstreetmap_unless_it_is_switched_off(monkeypatch):
    monkeypatch.delenv("DISTRICTING_TILES", raising=False)
    assert basemap()["address"] == OPENSTREETMAP
    monkeypatch.setenv("DISTRICTING_TILES", "off")
    assert basemap() is None


@pytest.mark.parametrize("draw", [lambda: plan_map(town.thirds()), lambda: study_map(town.study())])
def test_users_add_their_own_layers_to_a_folium_map(opened, draw):
    made = draw()
    folium.GeoJson(town.blocks(1, 1, 2, 2), name="Park").add_to(made)
    folium.Marker(town.lonlat(3, 3)[::-1], tooltip="Station").add_to(made)
    folium.LayerControl().add_to(made)
    page = opened(made.get_root().render())
    assert Map(page).painted_pixels("streets") > 1000
    expect(page.locator(".leaflet-overlay-pane path")).to_be_visible()
    page.locator("img.leaflet-marker-icon").hover()
    expect(page.locator(".leaflet-tooltip")).to_contain_text("Station")


def test_only_a_users_popup_brings_a_library_from_outside():
    made = plan_map(town.thirds())
    assert "<script src=" not in made.get_root().render()
    folium.Marker((45, 9), popup="Station").add_to(made)
    assert "jquery" in made.get_root().render()


def test_the_report_leaves_out_advice_on_options():
    notes = (f"Rows repeat. Name {mention('id_column')}.", f"{mention('crs', 2263)} was used.")
    html = report_html(town.thirds().but(notes=notes))
    assert "<li>Rows repeat.</li><li>“crs” was used.</li>" in html


def block_plan(**rules):
    """Blocks west and east of Avenue 2."""
    streets = town.streets()
    streets["highway"] = np.where(streets["name"] == "Avenue 2", "primary", "residential")
    study = build_study(StudyRequest(streets=streets, incidents=town.incidents(), units="blocks"))
    plan = Plan(study, (town.position(study)[0] > 2).astype(int), ("West", "East"))
    return with_rules(plan, load_rules(study, **rules)) if rules else plan


def test_a_map_of_blocks_names_its_borders_and_shows_main_roads_and_minutes(opened):
    page = opened(report_html(block_plan()))
    drawn = Map(page)
    assert "Avenue 2" in drawn.box.locator(".map-street-name").all_text_contents()
    paths = drawn.box.locator(".leaflet-streets-pane path").all()
    minor, main, _ = (float(path.get_attribute("stroke-width")) for path in paths)
    assert main > 2 * minor
    drawn.layer("Minutes").check()
    expect(drawn.box.locator(".map-start")).to_have_count(2)
    expect(tooltip_at(drawn, 0)).to_contain_text(re.compile(r"workload [\d.]+, [\d.]+ min"))


def test_each_district_prints_on_a_page_of_its_own(opened):
    page = opened(beat_pages_html(block_plan()))
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 2
    west, east = page.locator(".beat").all()
    assert "south along avenue 2" in west.locator("ol").inner_text().lower()
    assert "north along avenue 2" in east.locator("ol").inner_text().lower()
    assert "Avenue 2" in west.locator(".beat-border-name").all_text_contents()
    assert west.locator(".beat-neighbour").all_text_contents() == ["East"]


def test_rules_are_drawn_and_listed_as_kept_or_broken(opened):
    plan = block_plan(staffing="2,1", keep_whole=[town.blocks(1, 1, 3, 2)])
    page = opened(report_html(plan))
    expect(Map(page).box.locator(".leaflet-rules-pane path")).to_be_visible()
    assert page.locator(".rules dt").all_text_contents() == ["Staffingkept", "Kept wholebroken"]
    expect(page.locator(".notice strong")).to_contain_text("1 rule is broken")
    expect(page.locator(".district-table")).to_contain_text("Per car")


def test_a_narrow_table_drops_minor_columns_and_does_not_scroll(opened):
    page = opened(report_html(town.thirds()))
    table = page.locator(".district-table")
    assert "Worst trip" in table.inner_text()
    page.set_viewport_size({"width": 520, "height": 700})
    assert "Worst trip" not in table.inner_text()
    assert "Workload" in table.inner_text()
    assert table.evaluate("(table) => table.scrollWidth <= table.clientWidth")
