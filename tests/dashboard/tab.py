"""A dashboard server of our own, and a browser tab that uses it as a planner would."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import TimeoutError as BrowserTimeoutError
from playwright.sync_api import expect

from districting.dashboard.shell import SCREENS
from tests.maps.chromium import Map

# The first solve on a machine compiles the solver.
SOLVE_MILLISECONDS = 300_000
PYTHON = (sys.executable, "-m")

expect.set_options(timeout=60_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running_dashboard(folder, command=(*PYTHON, "districting", "app", "--port"), **environment):
    """Start `COMMAND PORT` in a folder, and give its address."""
    port = free_port()
    environment["DISTRICTING_DATA"] = str(folder / "data")
    log = folder / "dashboard.log"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, str(port)],
            cwd=folder,
            env=os.environ | {"DISTRICTING_TILES": "off", "PYTHONUNBUFFERED": "1"} | environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        while f"http://127.0.0.1:{port}" not in log.read_text():
            assert server.poll() is None, log.read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()


class Tab:
    def __init__(self, window, address, query="?study=new"):
        self.page = window.open("about:blank")
        self.map = Map(self.page)
        self.bytes_received = 0
        self.page.on("websocket", lambda line: line.on("framereceived", self._count))
        self.page.goto(address + query)
        self.wait_for_plan()

    def _count(self, frame):
        self.bytes_received += len(frame)

    def settle(self):
        """Wait until the page has taken in the last thing done."""
        self.page.wait_for_timeout(150)
        expect(self.page.locator("[data-test-script-state=notRunning]")).to_be_attached()
        expect(self.page.locator(".district-map[aria-busy=true]")).to_have_count(0)

    def wait_for_plan(self):
        self.page.locator(".district-table").first.wait_for(timeout=SOLVE_MILLISECONDS)
        self.page.locator(".map-label").first.wait_for()
        self.settle()

    def wait_for_stillness(self):
        """Wait until no map is gliding or zooming."""
        self.page.wait_for_timeout(100)
        expect(self.page.locator(".leaflet-zoom-anim, .leaflet-pan-anim")).to_have_count(0)

    def press(self, name):
        self.page.locator("button:visible").get_by_text(name, exact=True).first.click()
        self.settle()

    def go(self, title):
        step = next(step for step, name, _ in SCREENS.values() if name == title)
        for link in dict.fromkeys((step, title)):
            self.page.locator(".st-key-bar a").get_by_text(link, exact=True).click()
            self.settle()

    def unfold(self, title):
        self.page.locator("summary").get_by_text(title, exact=True).click()

    def fill(self, label, value):
        field = self.page.locator(f"input[aria-label='{label}']:visible")
        field.fill(str(value))
        field.press("Enter")
        self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        # Scrolling closes an open list, so it is over before the list opens.
        box.scroll_into_view_if_needed()
        wanted = self.page.get_by_role("option", name=option, exact=True).first
        # A section that is still unfolding moves the box, and that closes its list too.
        for tries_left in reversed(range(10)):
            self.settle()
            box.click()
            box.fill(option)
            try:
                wanted.click(timeout=3_000)
                break
            except BrowserTimeoutError:
                if not tries_left:
                    raise
                self.page.evaluate("document.activeElement.blur()")
        self.page.evaluate("document.activeElement.blur()")
        self.settle()

    def upload(self, slot, *paths):
        self.page.locator(f"[class*=st-key-upload-{slot}-] input").set_input_files(paths)
        expect(self.page.locator(f".st-key-files-{slot}")).to_contain_text(paths[0].name)
        self.settle()

    def load(self):
        self.press("Load data")
        self.see("All loaded.")
        self.settle()

    def solve(self):
        before = self.map.ask("view.scene.key")
        self.press("Draw districts")
        self.page.wait_for_function(
            "(key) => document.querySelector('.district-map').districtMap.scene.key !== key",
            arg=before,
            timeout=SOLVE_MILLISECONDS,
        )
        self.wait_for_plan()

    def download(self, name, folder):
        with self.page.expect_download() as waiting:
            self.press(name)
        path = folder / waiting.value.suggested_filename
        waiting.value.save_as(path)
        return path

    def see(self, text):
        expect(self.page.get_by_test_id("stMain")).to_contain_text(text)

    def miss(self, text):
        expect(self.page.get_by_test_id("stMain")).not_to_contain_text(text)

    @property
    def table(self):
        return self.page.locator(".district-table").first.inner_text()
