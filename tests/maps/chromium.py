"""Real Chromium with no way out of this machine, and ways to read and point at a map in it."""

import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

# Text that runs, loads something or changes if it is ever read as HTML, a template or Markdown.
HOSTILE = (
    "<script>alert(1)</script><img src=x onerror=alert(2)>",
    "{{7*7}} {% if %} ${alert(3)} `a` \\ 'b' \"c\" <!--",
    "=SUM(A1) **d** ![e](picture.png) :red[f] $g$",
)

_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-proxy-server",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_OUTSIDE = re.compile(r"^(?!file:|data:|blob:|about:|http://127\.0\.0\.1:)")


def find_chromium():
    return os.environ.get("DISTRICTING_CHROMIUM") or next(
        filter(None, map(shutil.which, _NAMES)), None
    )


@contextmanager
def running_chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def browser():
    if find_chromium() is None:
        pytest.skip("needs Chromium or Chrome on PATH, or its path in DISTRICTING_CHROMIUM")
    with running_chromium() as running:
        yield running


@pytest.fixture
def window(browser):
    """A fresh profile. The test fails if a page makes an outside request or a script fails."""
    window = Window(browser)
    yield window
    window.context.close()
    assert window.faults == [], window.faults


class Window:
    """A browser profile. Outside requests, script errors and alerts are noted in `faults`."""

    def __init__(self, browser, width=1366, height=768, **options):
        self.faults = []
        self.context = browser.new_context(viewport={"width": width, "height": height}, **options)
        self.context.set_default_timeout(60_000)
        self.context.route(_OUTSIDE, self._refuse)

    def open(self, address):
        page = self.context.new_page()
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.goto(address)
        return page

    def _refuse(self, route):
        self.faults.append(f"asked for {route.request.url}")
        route.abort()


class Map:
    """One of the maps on a page."""

    def __init__(self, page, position=0):
        self.page = page
        self.box = page.locator(".district-map").nth(position)

    def ask(self, expression, value=None):
        """Evaluate JavaScript in which `view` is the `DistrictMap`."""
        return self.box.evaluate(f"({{ districtMap: view }}, value) => {expression}", value)

    @property
    def labels(self):
        return self.ask("view.scene.labels")

    @property
    def names(self):
        return self.box.locator(".map-label").all_text_contents()

    @property
    def view(self):
        return self.ask("[view.map.getCenter().lat, view.map.getCenter().lng, view.map.getZoom()]")

    def painted_pixels(self, pane):
        """How much of a canvas layer has been drawn on."""
        canvas = self.box.locator(f".leaflet-{pane}-pane canvas")
        return canvas.evaluate(
            """async (canvas) => {
              await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
              const { width, height } = canvas;
              const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
              return data.reduce((count, value, at) => count + (at % 4 === 3 && value > 0), 0);
            }"""
        )

    def pixel(self, vertex):
        """Where a vertex is in the window."""
        self.box.scroll_into_view_if_needed()
        point = self.ask("view.map.latLngToContainerPoint(view.ground.vertices[value])", vertex)
        corner = self.box.bounding_box()
        return corner["x"] + point["x"], corner["y"] + point["y"]

    def click(self, vertex):
        self.page.mouse.click(*self.pixel(vertex))

    def drag(self, points):
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point, steps=3)
        self.page.mouse.up()

    def layer(self, title):
        return self.box.locator(".map-legend").get_by_label(title)
