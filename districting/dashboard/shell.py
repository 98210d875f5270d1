"""The frame around every page: styles, navigation, the tab's workspace, and the last safety net."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from districting.dashboard.screens import compare, districts, export, periods, sweep
from districting.dashboard.screens.analyses import backbone, corridor, partners
from districting.dashboard.screens.data import page as data
from districting.dashboard.server import forbid_address_lookups
from districting.dashboard.state.loading import SAMPLE, sample_study
from districting.dashboard.state.problems import explain
from districting.dashboard.state.workspace import Work, Workspace
from districting.dashboard.widgets.layout import show_notice
from districting.dashboard.widgets.map_view import asset, supply_ground
from districting.dashboard.widgets.solving import start_solve
from districting.maps.assets import map_style

Screen = Callable[[Workspace], None]

# By the last part of its address: each page's title, icon and content.
SCREENS: dict[str, tuple[str, str, Screen]] = {
    "data": ("Data", "database", data.show_screen),
    "districts": ("Districts", "map", districts.show_screen),
    "compare": ("Compare", "compare", compare.show_screen),
    "periods": ("Shifts and months", "schedule", periods.show_screen),
    "sweep": ("Sweep", "stacked_line_chart", sweep.show_screen),
    "corridor": ("Foot patrol", "directions_walk", corridor.show_screen),
    "partners": ("Backup partners", "handshake", partners.show_screen),
    "backbone": ("Backbone", "account_tree", backbone.show_screen),
    "export": ("Export", "download", export.show_screen),
}
HOME = "districts"

# A job that ends this soon is shown as done, with no flash of progress first.
_PATIENCE_SECONDS = 0.25


def show_dashboard() -> None:
    """Draw the page that the tab is on."""
    forbid_address_lookups()
    st.set_page_config(page_title="Districting", page_icon=asset("icon.svg"), layout="wide")
    st.logo(asset("icon.svg"))
    st.html(f"<style>{map_style()}{asset('dashboard.css')}{asset('answers.css')}</style>")
    pages = {
        name: st.Page(
            partial(_show_screen, screen),
            title=title,
            icon=f":material/{icon}:",
            url_path=name,
            default=name == HOME,
        )
        for name, (title, icon, screen) in SCREENS.items()
    }
    st.session_state["pages"] = pages
    page = st.navigation(list(pages.values()), position="top")
    try:
        workspace = _workspace()
        if st.session_state.get("last_page") != page.title:
            st.session_state["last_page"], workspace.problem = page.title, ""
        workspace.collect(_PATIENCE_SECONDS)
        # Outside the page, the ground is the same element on all of them, and is sent only once.
        supply_ground(workspace.work.study)
        page.run()
    except Exception as error:
        show_notice("error", explain(error))


def _show_screen(screen: Screen) -> None:
    screen(_workspace())


def _workspace() -> Workspace:
    if "workspace" not in st.session_state:
        workspace = Workspace(Work(sample_study(), SAMPLE))
        st.session_state["workspace"] = workspace
        start_solve(workspace)
    return st.session_state["workspace"]
