"""A tab of the dashboard without a browser."""

from pathlib import Path

import streamlit as st
from streamlit.components.v2 import manifest_scanner
from streamlit.testing.v1 import AppTest

from districting.dashboard import shell

APP = Path(__file__).resolve().parents[2] / "app.py"
SCREENS = shell.SCREENS


class Page:
    """One tab. AppTest cannot follow links to pages that are functions, so it is given just one."""

    def __init__(self, monkeypatch, study="new"):
        self._monkeypatch = monkeypatch
        self.app = AppTest.from_file(str(APP), default_timeout=300)
        if study:
            self.app.query_params["study"] = study
        monkeypatch.setattr(st, "switch_page", self._switch)
        # Our components are not packaged ones, and the search for those takes most of a test.
        monkeypatch.setattr(manifest_scanner, "scan_component_manifests", list)

    def _switch(self, page):
        self._show(page.url_path or shell.HOME)
        st.rerun()

    def _show(self, name):
        self._monkeypatch.setattr(shell, "SCREENS", SCREENS | {shell.HOME: SCREENS[name]})

    def go(self, name):
        self._show(name)
        return self.run()

    def run(self):
        self.app.run()
        while self.workspace.job is not None:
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
        if source in ("streets", "areas", "place"):
            return self.set("button_group", "Where the area comes from", source)
        self.set("button_group", "Where the area comes from", "other")
        return self.set("button_group", "Other sources", source)

    def workload(self, source):
        return self.set("button_group", "Where the workload comes from", source)

    @property
    def workspace(self):
        return self.app.session_state["tab"].workspace

    @property
    def work(self):
        return self.workspace.work

    @property
    def study(self):
        return self.workspace.work.study

    @property
    def text(self):
        return " ".join(each.proto.body for each in self.app.main.get("html"))
