"""The Sweep page in real Chromium, with every outside request counted as a fault."""

import re
import zipfile

from playwright.sync_api import expect

from tests.dashboard.tab import SOLVE_MILLISECONDS, Tab, running_dashboard


def test_sweep_stop_download_and_open_a_shifts_plan(window, files, tmp_path):
    with running_dashboard(tmp_path) as address:
        tab = Tab(window, address)
        tab.go("Data")
        tab.upload("streets", files / "streets.geojson")
        tab.press("Street junctions")
        tab.upload("incidents", files / "incidents.csv")
        tab.load()
        tab.go("Sweep")
        tab.fill("Districts, from", 2)
        tab.fill("to", 3)
        tab.fill("Seeds", 2000)
        tab.choose("Shifts begin at", "06:00")
        tab.choose("Shifts begin at", "18:00")
        tab.choose("Tolerances", "20%")
        tab.press("Run the sweep")
        some_done = tab.page.get_by_text(re.compile(r"^[1-9]\d* of 8000 scenarios done"))
        some_done.wait_for(timeout=SOLVE_MILLISECONDS)
        tab.press("Stop")
        tab.see("The sweep was stopped")

        tab.fill("Seeds", 1)
        tab.see("out of date")
        tab.press("Run the sweep")
        tab.see("18:00-06:00")
        expect(tab.page.locator(".figures tbody tr")).to_have_count(4)
        assert tab.page.locator(".sweep-chart").evaluate("(picture) => picture.naturalWidth") > 0
        names = zipfile.ZipFile(tab.download("All plans, table and chart", tmp_path)).namelist()
        assert (len(names), names[-2:]) == (6, ["summary.csv", "chart.svg"])

        tab.choose("Plan to open", "3 districts, 18:00-06:00, tolerance 20")
        tab.press("Open")
        tab.wait_for_plan()
        tab.see("measured on the shift 18:00-06:00")
        assert sorted(tab.map.names) == ["1", "2", "3"]
        tab.see("80 incidents")
        tab.press("Shift 18:00-06:00 only")
        tab.see("240 incidents")
