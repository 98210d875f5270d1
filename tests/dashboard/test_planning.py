"""A planner's day in real Chromium at 1280 x 720: blocks, rules, a killed server, every page."""

import pytest
from playwright.sync_api import expect

from districting.dashboard.shell import SCREENS
from tests.dashboard.tab import Tab, running_dashboard
from tests.maps.chromium import Window

# Whether anything reaches past the window's right edge, or the bar's parts overlap.
OVERFLOWS = """() => ["[data-testid=stMain]", ".st-key-bar"]
  .map((name) => document.querySelector(name))
  .some((box) => box.scrollWidth > box.clientWidth + 1)"""


@pytest.fixture
def window(browser):
    window = Window(browser, 1280, 720)
    yield window
    window.context.close()
    assert window.faults == []


def test_work_outlasts_a_reload_and_a_killed_server_and_every_page_fits(window, files, tmp_path):
    with running_dashboard(tmp_path) as address:
        tab = Tab(window, address)
        tab.go("Data")
        tab.upload("streets", files / "streets.geojson")
        tab.upload("incidents", files / "incidents.csv")
        tab.load()
        tab.press("Draw districts")
        tab.wait_for_plan()
        drawn = tab.map.labels

        # By keyboard alone: the block at the map's centre goes to the next district.
        centre = tab.map.ask("view.ground.find(Object.values(view.map.getCenter()), 1).vertex")
        tab.page.get_by_role("button", name="Move by click").press("Enter")
        tab.page.get_by_label("Chosen district").press(f"Arrow{'Up' if drawn[centre] else 'Down'}")
        tab.map.box.press("Enter")
        tab.see("edited")
        edited = tab.map.labels
        assert [block for block, label in enumerate(drawn) if edited[block] != label] == [centre]

        tab.page.reload()
        tab.wait_for_plan()
        assert tab.map.labels == edited
        tab.go("Data")
        tab.see("incidents.csv")
        tab.see("All loaded.")
        tab.go("Districts")
        expect(tab.page.locator(".st-key-status")).to_contain_text("Saved")
        saved = tab.page.url.removeprefix(address)
        tab.page.goto("about:blank")

    with running_dashboard(tmp_path) as address:
        tab = Tab(window, address, saved)
        other = Tab(window, address, saved)
        assert tab.map.labels == other.map.labels == edited
        other.press("Undo")
        assert other.map.labels == drawn
        expect(other.page.locator(".st-key-status")).to_contain_text("Saved")

        tab.page.bring_to_front()
        tab.press("Rules")
        tab.press("Draw a barrier")
        frame = tab.map.box.bounding_box()
        x, y = frame["x"] + frame["width"] / 2, frame["y"]
        for point in ((x, y + 70), (x, y + 470), (x, y + 470)):
            tab.page.mouse.click(*point)
        tab.see("crosses the barrier")
        tab.see("Another tab has changed this study")
        assert tab.page.url != other.page.url
        tab.press("Dismiss")
        tab.press("Keep whole")
        tab.map.drag([(x - 190, y + 150), (x - 60, y + 150), (x - 60, y + 260), (x - 190, y + 260)])
        tab.see("Place 1")
        tab.press("Draw districts")
        tab.miss("crosses the barrier")
        tab.press("Figures")
        tab.wait_for_plan()
        tab.miss("broken")

        for _, title, _ in SCREENS.values():
            tab.go(title)
            assert not tab.page.evaluate(OVERFLOWS), title
        tab.go("Alternatives")
        tab.fill("Alternatives", 2)
        tab.press("Draw alternatives")
        expect(tab.page.locator(".small-map svg").first.locator("path")).to_have_count(4)
