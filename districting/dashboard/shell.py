"""The frame around every page: styles, navigation, saving, and the last safety net."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from districting.dashboard.screens import (
    alternatives,
    compare,
    districts,
    export,
    holdout,
    periods,
    replay,
    sweep,
)
from districting.dashboard.screens.analyses import backbone, corridor, partners
from districting.dashboard.screens.data import page as data
from districting.dashboard.server import forbid_address_lookups
from districting.dashboard.state.problems import explain
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.bar import distance_unit, show_bar, show_saving
from districting.dashboard.widgets.layout import show_notice
from districting.dashboard.widgets.map_view import asset, supply_ground
from districting.dashboard.widgets.session import current_workspace, remember
from districting.maps.assets import map_style
from districting.planning.measures.wording import distances_in

Screen = Callable[[Workspace], None]

# By the last part of its address: each page's step on the planner's path, its title and content.
SCREENS: dict[str, tuple[str, str, Screen]] = {
    "data": ("Data", "Data", data.show_screen),
    "districts": ("Draw", "Districts", districts.show_screen),
    "alternatives": ("Draw", "Alternatives", alternatives.show_screen),
    "sweep": ("Draw", "Sweep", sweep.show_screen),
    "compare": ("Check", "Compare", compare.show_screen),
    "periods": ("Check", "Shifts and months", periods.show_screen),
    "holdout": ("Check", "Will it last?", holdout.show_screen),
    "replay": ("Check", "Replay", replay.show_screen),
    "export": ("Export", "Export", export.show_screen),
    "corridor": ("Analyses", "Foot patrol", corridor.show_screen),
    "partners": ("Analyses", "Backup partners", partners.show_screen),
    "backbone": ("Analyses", "Backbone", backbone.show_screen),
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
        name: st.Page(partial(_show, screen), title=title, url_path=name, default=name == HOME)
        for name, (_, title, screen) in SCREENS.items()
    }
    st.session_state["pages"] = pages
    page = st.navigation(list(pages.values()), position="hidden")
    try:
        with distances_in(distance_unit()):
            _show_page(page, current_workspace())
    except Exception as error:
        show_notice("error", explain(error))


def _show_page(page: Any, workspace: Workspace) -> None:
    if st.session_state.setdefault("last_page", page.title) != page.title:
        st.session_state["last_page"], workspace.problem = page.title, ""
    workspace.collect(_PATIENCE_SECONDS)
    if "next_page" in st.session_state:
        st.switch_page(st.session_state["pages"][st.session_state.pop("next_page")])
    steps = {name: step for name, (step, _, _) in SCREENS.items()}
    status, banner = show_bar(workspace, steps, page.url_path or HOME), st.container(key="banner")
    # Outside the page, the ground is the same element on all of them, and is sent only once.
    supply_ground(workspace.work.study)
    try:
        page.run()
    except Exception as error:
        show_notice("error", explain(error))
    # The page is drawn first, so that saving never keeps the user waiting.
    remember(workspace)
    show_saving(workspace, status, banner)


def _show(screen: Screen) -> None:
    screen(current_workspace())
