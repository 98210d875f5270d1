"""Which work a browser tab has, and how it finds that again after a reload or a restart.

The tab's address names its saved study. While the server lives, a reloaded tab takes over its whole
workspace, with the uploads, the answers on every page and a running job.
"""

import secrets
import threading
from copy import copy
from dataclasses import dataclass, field
from weakref import WeakSet

import streamlit as st

from districting.dashboard.state.loading import SAMPLE, sample_study
from districting.dashboard.state.store import is_saving, recent_studies
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.solving import set_controls_for, start_solve

_PARAMETER = "study"
_NEW = "new"


@dataclass(eq=False)
class _Tab:
    workspace: Workspace
    is_open: bool = True
    own_name: str = field(default_factory=lambda: f"{_NEW}-{secrets.token_hex(4)}")

    @property
    def name(self) -> str:
        return self.workspace.save.name or self.own_name


# Streamlit holds a closed tab's session for a while, and with it the tab.
_tabs = WeakSet[_Tab]()
_lock = threading.Lock()


@st.cache_resource(
    scope="session", show_spinner=False, on_release=lambda tab: setattr(tab, "is_open", False)
)
def _connected(name: str) -> _Tab:
    """This tab, marked as open until its connection ends."""
    tab: _Tab = st.session_state["tab"]
    tab.is_open = True
    _tabs.add(tab)
    return tab


def current_workspace() -> Workspace:
    if "tab" not in st.session_state:
        with _lock:
            st.session_state["tab"] = _new_tab(st.query_params.get(_PARAMETER))
    return _connected(st.session_state["tab"].own_name).workspace


def remember(workspace: Workspace) -> None:
    """Save the work and the answers, and put the study in the tab's address."""
    keys = [key for key in st.session_state.get("kept", ()) if key in st.session_state]
    workspace.answers = {key: st.session_state[key] for key in keys}
    workspace.autosave()
    if st.query_params.get(_PARAMETER) != (name := st.session_state["tab"].name):
        st.query_params[_PARAMETER] = name


def open_study(workspace: Workspace, name: str) -> bool:
    """Turn to a saved study, with the controls as it has them. Say whether it could be opened."""
    with workspace.changing():
        workspace.open(name)
        for key in st.session_state.pop("kept", ()):
            st.session_state.pop(key, None)
        set_controls_for(workspace.work)
    return not workspace.problem


def _new_tab(name: str | None) -> _Tab:
    """The tab for an address. One that names no study carries on with the last, if it is free."""
    if name is None and is_saving():
        name = next((each.name for each in recent_studies()), None)
        name = None if any(tab.is_open and tab.name == name for tab in list(_tabs)) else name
    for closed in list(_tabs):
        workspace = closed.workspace
        if closed.name == name and not closed.is_open and workspace.save.is_latest:
            # It may only have lost its connection, so it is left with work of its own.
            closed.workspace = Workspace(workspace.work, copy(workspace.save))
            _tabs.discard(closed)
            st.session_state.update(workspace.answers, kept=set(workspace.answers))
            return _Tab(workspace)
    workspace = Workspace(Work(sample_study(), SAMPLE))
    if name is None or name.startswith(_NEW) or not open_study(workspace, name):
        workspace.notice = workspace.problem
        start_solve(workspace)
    return _Tab(workspace)
