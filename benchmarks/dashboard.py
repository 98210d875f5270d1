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

_UNITS = {"blocks": "City blocks", "junctions": "Street junctions"}
_EDITS = 7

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
# Places spread over the middle of the map, each with a district that is not its own.
_MOVES = """Array.from({ length: value }, (_, at) => {
  const { x, y } = view.map.getSize();
  const containerPoint = L.point(x * (0.35 + (0.3 * at) / value), y * (0.4 + 0.1 * (at % 3)));
  const latlng = view.map.containerPointToLatLng(containerPoint);
  const { vertex } = view.find({ containerPoint, latlng });
  return [vertex, (view.scene.labels[vertex] + 1) % view.scene.districts.length];
})"""
# Milliseconds from the next click until both the map and the table have changed.
_TIME_NEXT_EDIT = """() => {
  const view = document.querySelector(".district-map").districtMap;
  const table = () => document.querySelector(".district-table")?.textContent;
  const [key, text] = [view.scene.key, table()];
  window.editTime = new Promise((resolve) => {
    const watch = (start) => {
      const isShown = view.scene.key !== key && table() && table() !== text;
      isShown ? resolve(performance.now() - start) : requestAnimationFrame(() => watch(start));
    };
    addEventListener("click", ({ timeStamp }) => watch(timeStamp), { capture: true, once: true });
  });
}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-k", type=int, default=10, help="the number of districts (default 10)")
    parser.add_argument("--units", choices=_UNITS, default="blocks", help="(default blocks)")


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
        rows = _measure(Tab(Window(browser), address), folder, arguments.k, arguments.units)
        print_markdown([f"San Francisco in {arguments.units}, k = {arguments.k}", "measured"], rows)


def _measure(tab: Any, folder: Path, k: int, units: str) -> Iterator[tuple[str, str]]:
    tab.go("Data")
    tab.upload("streets", folder / "centrelines.gpkg")
    tab.press(_UNITS[units])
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
    times, before = [], tab.bytes_received
    for vertex, district in tab.map.ask(_MOVES, _EDITS):
        tab.page.get_by_label("Chosen district").select_option(str(district))
        x, y = tab.map.pixel(vertex)
        tab.page.evaluate(_TIME_NEXT_EDIT)
        tab.page.mouse.click(x, y)
        times.append(tab.page.evaluate("window.editTime") / 1000)
        tab.settle()
    figures = f"{statistics.median(times):.2f} s; slowest {max(times):.2f} s"
    yield f"An edit, until its new outlines and figures, median of {_EDITS}", figures
    yield "Sent for an edit", f"{(tab.bytes_received - before) / _EDITS / 1e6:.2f} MB"


def _wait_for_scene(tab: Any, condition: str) -> None:
    tab.page.wait_for_function(f"document.querySelector('.district-map').districtMap.{condition}")
    tab.map.painted_pixels("streets")
