"""The dashboard in real Chromium, with every outside request blocked and counted as a fault."""

import csv
import json
import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.tab import PYTHON, Tab, running_dashboard
from tests.maps.chromium import HOSTILE, Map
from tests.planning import town


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    with running_dashboard(tmp_path_factory.mktemp("server")) as address:
        yield address


@pytest.fixture
def tab(window, address):
    return Tab(window, address)


def load_town(tab, files, incidents=None):
    tab.go("Data")
    tab.upload("streets", files / "streets.geojson")
    tab.press("Street junctions")
    tab.upload("incidents", incidents or files / "incidents.csv")
    tab.upload("today", files / "beats.geojson")
    tab.load()


def draw_sample_in_junctions(tab):
    tab.go("Data")
    for choice in ("Other", "Sample", "Street junctions"):
        tab.press(choice)
    tab.load()
    tab.press("Draw districts")
    tab.wait_for_plan()


def choose_district(tab, district):
    tab.page.get_by_label("Chosen district").select_option(str(district))


def square_around(tab, vertex, reach=15):
    x, y = tab.map.pixel(vertex)
    return [(x + reach * a, y + reach * b) for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def test_the_sample_opens_districted_and_survives_panning_downloads_and_other_pages(tab, tmp_path):
    tab.see("within 3% of the mean")
    draw_sample_in_junctions(tab)
    assert tab.map.names == ["1", "2", "3", "4"]
    expect(tab.map.box.locator(".leaflet-districts-pane path")).to_have_count(4)
    assert tab.map.painted_pixels("streets") > 10_000
    assert tab.map.painted_pixels("incidents") > 2_000
    expect(tab.page.locator(".balance .bars div")).to_have_count(4)
    tab.see("proven")
    tab.see("PySAL")
    # The map is the hero, and all of it is in the window.
    frame = tab.map.box.bounding_box()
    assert frame["width"] > 1366 / 2
    assert 550 < frame["height"] < 768 - frame["y"]

    opening, labels, table = tab.map.view, tab.map.labels, tab.table
    tab.page.get_by_title("Zoom in").click()
    tab.wait_for_stillness()
    tab.map.drag([(400, 400), (450, 430)])
    tab.wait_for_stillness()
    view = tab.map.view
    assert view != pytest.approx(opening, abs=1e-4)

    districts = gpd.read_file(tab.download("GeoJSON", tmp_path))
    assert districts["district"].tolist() == [1, 2, 3, 4]
    assert all(f"{weight / 100:.1f}" in table for weight in districts["weight"])
    tab.fill("Districts", 5)
    tab.see("out of date")
    tab.go("Export")
    tab.go("Districts")
    tab.wait_for_plan()
    assert (tab.map.labels, tab.table) == (labels, table)
    assert tab.map.view == pytest.approx(view, abs=1e-4)

    tab.solve()
    tab.miss("out of date")
    assert len(tab.map.names) == 5
    assert tab.map.view == pytest.approx(view, abs=1e-4)


def test_upload_solve_compare_edit_undo_lock_solve_again_download_and_reopen(
    tab, window, address, files, tmp_path
):
    load_town(tab, files)
    tab.see("Read240")
    assert tab.map.painted_pixels("workload") > 5_000
    tab.go("Districts")
    tab.fill("Districts", 3)
    tab.solve()
    solved, table = tab.map.labels, tab.table
    tab.press("Keep to compare")

    tab.go("Compare")
    left, right = Map(tab.page, 0), Map(tab.page, 1)
    expect(tab.page.locator(".map-label")).to_have_count(5)
    assert (sorted(left.names), right.names) == (["East", "West"], ["1", "2", "3"])
    expect(tab.page.locator(".figures").first).to_contain_text(
        re.compile("Today's districts.*3 districts", re.DOTALL)
    )
    left.box.get_by_title("Zoom in").click()
    tab.wait_for_stillness()
    assert right.view == pytest.approx(left.view, abs=1e-4)

    # A junction at the edge of town goes to a district that it does not touch.
    tab.go("Districts")
    tab.wait_for_plan()
    graph, labels = town.study().instance.graph, np.array(solved)
    junction, far = next(
        (vertex, district)
        for vertex in (town.vertex(column, row) for column in (0, 5) for row in range(1, 5))
        for district in range(3)
        if district not in labels[[vertex, *graph.neighbours_of(vertex)]]
    )
    tab.press("Move by click")
    choose_district(tab, far)
    tab.map.click(junction)
    tab.see("not connected")
    assert np.flatnonzero(np.not_equal(tab.map.labels, solved)).tolist() == [junction]
    assert tab.table != table
    expect(tab.map.box.locator(".map-stray").first).to_be_visible()
    tab.press("Undo")
    assert (tab.map.labels, tab.table) == (solved, table)

    tab.press("Lock")
    tab.map.box.locator(".map-label").get_by_text("2", exact=True).click()
    expect(tab.page.locator(".district-table")).to_contain_text("locked")
    tab.fill("Districts", 4)
    tab.solve()
    tab.see("given the locks")
    assert np.array_equal(np.equal(tab.map.labels, 1), np.equal(solved, 1))
    labels, table = tab.map.labels, tab.table

    tab.go("Export")
    study = tab.download("Save the study", tmp_path)
    report = window.open(tab.download("Report", tmp_path).as_uri())
    assert Map(report).names == ["1", "2", "3", "4"]

    # A second tab starts from the sample, whatever the first has done.
    other = Tab(window, address, query="")
    other.see("Mesa")
    other.go("Data")
    other.press("Other")
    other.upload("saved", study)
    other.load()
    other.go("Districts")
    other.wait_for_plan()
    assert (other.map.labels, other.table) == (labels, table)
    other.miss("out of date")
    other.fill("Districts", 5)
    other.solve()
    other.go("Compare")
    for title in ("Today's districts", "3 districts", "5 districts"):
        other.see(title)

    tab.page.bring_to_front()
    tab.go("Districts")
    tab.wait_for_plan()
    assert (tab.map.labels, tab.table) == (labels, table)


def test_shapes_quick_clicks_pins_and_refusals(tab, files):
    load_town(tab, files)
    tab.go("Compare")
    tab.press("Open")
    tab.wait_for_plan()
    west, east = (tab.map.names.index(name) for name in ("West", "East"))
    expected = tab.map.labels

    tab.press("Move by shape")
    choose_district(tab, west)
    dragged, clicked = town.vertex(3, 1), town.vertex(3, 2)
    tab.map.drag(square_around(tab, dragged))
    corners = square_around(tab, clicked)
    for corner in [*corners, corners[0]]:
        tab.page.mouse.click(*corner)
    tab.press("Move by click")
    quick = [town.vertex(3, 3), town.vertex(3, 4), town.vertex(3, 5)]
    for pixel in [tab.map.pixel(vertex) for vertex in quick]:
        tab.page.mouse.click(*pixel)
    tab.settle()
    for vertex in (dragged, clicked, *quick):
        expected[vertex] = west
    assert tab.map.labels == expected
    tab.see("changed district")

    tab.page.keyboard.press("Control+z")
    tab.settle()
    assert tab.map.labels[quick[-1]] == east
    tab.press("Redo")
    assert tab.map.labels == expected

    tab.press("Move by shape")
    left, bottom = np.add(tab.map.pixel(town.vertex(2, 0)), (0, 9))
    right, top = tab.map.pixel(town.vertex(5, 3))[0] + 9, tab.map.pixel(town.vertex(2, 5))[1] - 9
    tab.map.drag([(right, bottom), (right, top), (left, top), (left, bottom)])
    tab.see("would leave district East empty")
    assert tab.map.labels == expected

    station = town.vertex(1, 1)
    tab.press("Pin station")
    choose_district(tab, east)
    tab.map.click(station)
    expect(tab.map.box.locator(".map-pin")).to_have_count(1)
    tab.solve()
    assert tab.map.names[tab.map.labels[station]] == "East"
    tab.map.box.locator(".map-pin").click()
    expect(tab.map.box.locator(".map-pin")).to_have_count(0)


def test_a_long_solve_shows_its_gap_and_stops_with_its_best_plan(tab):
    # Districts of ten junctions cannot be even, and this model is far from proving how uneven.
    draw_sample_in_junctions(tab)
    tab.fill("Districts", 23)
    tab.press("Advanced")
    tab.fill("Time limit, in seconds", 3000)
    tab.choose("Method", "flow")
    tab.press("Pin station")
    tab.press("Draw districts")
    expect(tab.page.locator(".gap")).to_contain_text("bound", timeout=300_000)
    expect(tab.map.box).to_have_attribute("data-tool", "explore")
    tab.press("Stop and keep the best so far")
    tab.see("stopped early")
    expect(tab.page.locator(".map-label")).to_have_count(23)
    expect(tab.map.box).to_have_attribute("data-tool", "pin")


def test_users_text_stays_text_and_bad_files_get_a_sentence(tab, files, tmp_path):
    incidents = town.incidents().rename(columns={"category": f"category {HOSTILE[2]}"})
    incidents.iloc[:, 3] = np.resize(HOSTILE, len(incidents))
    incidents.to_csv(tmp_path / "{{7+7}} ${x} `a` ![b](c).csv", index=False)
    (tmp_path / "broken.geojson").write_bytes(b"\x00\xff{not a map")

    tab.go("Data")
    tab.upload("streets", tmp_path / "broken.geojson")
    tab.upload("incidents", next(tmp_path.glob("*.csv")))
    tab.see("{{7+7}} ${x} `a` ![b](c).csv")
    tab.press("Load data")
    expect(tab.page.get_by_role("alert")).to_contain_text(re.compile(r"^broken\.geojson: "))
    tab.see("Mesa")

    tab.upload("streets", files / "streets.geojson")
    tab.unfold("Change the columns")
    tab.choose("Category", incidents.columns[3])
    tab.see(HOSTILE[0])
    tab.unfold("Severity")
    tab.choose("Categories to weigh", HOSTILE[2])
    expect(tab.page.get_by_test_id("stText").first).to_have_text(HOSTILE[2])
    tab.load()
    tab.go("Districts")
    tab.fill("Districts", 3)
    tab.solve()
    tab.press("Rename")
    for number, name in enumerate(HOSTILE, start=1):
        tab.choose("District", str(number))
        tab.fill("New name", name)
        tab.see(name)
    assert tab.map.names == list(HOSTILE)
    assert tab.page.locator(".district-table b").all_text_contents() == list(HOSTILE)

    for title in ("Compare", "Shifts and months"):
        tab.go(title)
        tab.see(HOSTILE[1])
        assert tab.page.get_by_test_id("stMain").locator("img, script, .katex").count() == 0
    tab.go("Export")
    with tab.download("Assignment CSV", tmp_path).open(encoding="utf-8-sig") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert [cell for cell in cells if "SUM(A1)" in cell and not cell.startswith("=")]
    assert not [cell for cell in cells if cell.startswith("=")]
    features = json.loads(tab.download("GeoJSON of the districts", tmp_path).read_text())[
        "features"
    ]
    assert [feature["properties"]["name"] for feature in features] == list(HOSTILE)


def test_streamlit_run_gives_the_same_private_dashboard(window, tmp_path):
    command = (*PYTHON, "streamlit", "run", Path(__file__).parents[2] / "app.py", "--server.port")
    with running_dashboard(tmp_path, command) as address:
        assert len(Tab(window, address).map.names) == 4
    assert "Network URL" not in (tmp_path / "dashboard.log").read_text()


def test_a_map_that_is_removed_while_it_redraws_or_zooms_raises_no_error(tab, window):
    tab.page.evaluate(
        """async () => {
          const frame = document.querySelector(".map-frame");
          const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
          districtingMaps.unmount(frame);
          districtingMaps.draw(frame, frame.updates.at(-1));
          frame.firstChild.districtMap.fit();
          districtingMaps.unmount(frame);
          districtingMaps.draw(frame, frame.updates.at(-1));
          frame.firstChild.districtMap.map.zoomIn();
          await pause(80);
          districtingMaps.unmount(frame);
          await pause(900);
        }"""
    )
    assert window.faults == []


def test_the_map_follows_a_dark_theme(window, address):
    page = window.open("about:blank")
    page.emulate_media(color_scheme="dark")
    page.goto(address)
    expect(page.locator(".district-map.is-dark")).to_be_visible()
    paper = page.locator(".map-legend").evaluate("(node) => getComputedStyle(node).backgroundColor")
    assert paper == "rgb(18, 22, 29)"


def test_all_of_san_francisco_takes_under_five_megabytes(tab, shared):
    """benchmarks/dashboard.py measures how long it takes."""
    folder = shared / "data" / "cities" / "san-francisco"
    tab.go("Data")
    tab.upload("streets", *folder.glob("sf_streets.*"))
    tab.press("Street junctions")
    tab.upload("incidents", folder / "sfpd_incidents_2018-12.csv")
    tab.upload("today", folder / "sfpd_districts.geojson")
    before = tab.bytes_received
    tab.load()
    tab.press("Draw districts")
    tab.wait_for_plan()
    assert len(tab.map.names) == 10
    assert tab.map.painted_pixels("streets") > 50_000
    assert 500_000 < tab.bytes_received - before < 5e6
    # Tens of thousands of streets are a few dozen layers, which is what keeps panning smooth.
    assert tab.map.box.locator("path, canvas, .leaflet-marker-icon").count() < 100

    before, labels = tab.bytes_received, tab.map.labels
    tab.press("Move by click")
    tab.map.box.locator(".map-label").first.click()
    x, y = (
        tab.map.box.locator(".map-label")
        .nth(1)
        .evaluate("(node) => [node.getBoundingClientRect().x - 5, node.getBoundingClientRect().y]")
    )
    tab.page.mouse.click(x, y)
    tab.see("edited")
    assert tab.map.labels != labels
    assert tab.bytes_received - before < 500_000
