"""The dashboard on all of San Francisco, in Chromium: time to the map, bytes and smoothness."""

import argparse
import re
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.tables import print_markdown

# Milliseconds between the frames of a glide across the map, and to redraw it at another zoom.
_FRAMES = """(async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const zooms = [];
  view.map.panBy([200, 120], { duration: 1.5 });
  const times = [await frame()];
  while (times.at(-1) < times[0] + 1400) times.push(await frame());
  const pans = times.slice(1).map((time, at) => time - times[at]);
  for (const step of [1, 1, -1, -1]) {
    const start = performance.now();
    view.map.setZoom(view.map.getZoom() + step, { animate: false });
    await frame();
    await frame();
    zooms.push(performance.now() - start);
  }
  view.fit();
  return [pans, zooms];
})()"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, default=10, help="the number of districts (default 10)")


def run(arguments: argparse.Namespace) -> None:
    from tests.dashboard.tab import Tab, running_dashboard
    from tests.maps.chromium import Window, find_chromium, running_chromium

    if find_chromium() is None:
        raise SystemExit("This needs Chromium on PATH, or its path in DISTRICTING_CHROMIUM.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        running_dashboard(Path(scratch)) as address,
        running_chromium() as browser,
    ):
        folder = arguments.data / "data" / "cities" / "san-francisco"
        rows = _measure(Tab(Window(browser), address), folder, arguments.k)
        print_markdown([f"San Francisco, k = {arguments.k}", "measured"], rows)


def _measure(tab: Any, folder: Path, k: int) -> Iterator[tuple[str, str]]:
    tab.go("Data")
    tab.upload("streets", *folder.glob("sf_streets.*"))
    tab.upload("incidents", folder / "sfpd_incidents_2018-12.csv")
    tab.upload("today", folder / "sfpd_districts.geojson")
    before, started = tab.bytes_received, time.perf_counter()
    tab.load()
    yield "Load data, until the workload is on the map", f"{time.perf_counter() - started:.1f} s"

    tab.go("Districts")
    tab.fill("Districts", k)
    started = time.perf_counter()
    tab.press("Draw districts")
    _wait_for_scene(tab, f"scene.districts.length === {k}")
    seconds = time.perf_counter() - started
    tab.wait_for_plan()
    solving = float(re.findall(r"Drawn in ([\d.]+) s", tab.page.inner_text("body"))[0])
    yield "The solve", f"{solving:.1f} s"
    yield "All else from the click to the drawn map", f"{seconds - solving:.1f} s"
    yield "Sent from Load data to the drawn map", f"{(tab.bytes_received - before) / 1e6:.2f} MB"

    pans, zooms = tab.map.ask(_FRAMES)
    yield "A frame while panning, median", f"{statistics.median(pans):.0f} ms"
    yield "Redrawing after a zoom, median", f"{statistics.median(zooms):.0f} ms"

    tab.press("Move by click")
    label = tab.map.box.locator(".map-label").last.bounding_box()
    key, before, started = tab.map.ask("view.scene.key"), tab.bytes_received, time.perf_counter()
    tab.page.mouse.click(label["x"] - 4, label["y"])
    _wait_for_scene(tab, f"scene.key !== '{key}'")
    yield "An edit, until its new outlines", f"{time.perf_counter() - started:.1f} s"
    tab.settle()
    yield "Sent for the edit", f"{(tab.bytes_received - before) / 1e6:.2f} MB"


def _wait_for_scene(tab: Any, condition: str) -> None:
    tab.page.wait_for_function(f"document.querySelector('.district-map').districtMap.{condition}")
    tab.map.painted_pixels("streets")
