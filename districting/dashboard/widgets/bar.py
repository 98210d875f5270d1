"""The bar over every page: the planner's steps, their pages, and whether the work is saved."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import streamlit as st

from districting.core.errors import InputError
from districting.core.options import options_of
from districting.dashboard.state.store import is_saving, prefer, preferences
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import kept, page, show_notice
from districting.dashboard.widgets.map_view import guard_tab
from districting.planning.plans.settings import DisplayOptions
from districting.planning.study.shifts import shift_name

_ICONS = {
    "Data": "database",
    "Draw": "map",
    "Check": "fact_check",
    "Export": "download",
    "Analyses": "science",
}


def show_bar(workspace: Workspace, steps: Mapping[str, str], current: str) -> Any:
    """Draw the bar, given each page's step, and return its place for the state of saving."""
    with _strip("bar"):
        for step in dict.fromkeys(steps.values()):
            first = next(name for name in steps if steps[name] == step)
            with _strip(f"step-{step}" + "-here" * (step == steps[current]), width="content"):
                _link(first, step, f":material/{_ICONS[step]}:")
        names = [name for name in steps if steps[name] == steps[current]]
        with _strip("step-pages", width="content"):
            for name in names if len(names) > 1 else ():
                with _strip(f"page-{name}" + "-here" * (name == current), width="content"):
                    _link(name)
        st.space("stretch")
        status = _strip("status", width="content")
        _show_shift(workspace)
        _ask_distance_unit()
    return status


def show_saving(workspace: Workspace, status: Any, banner: Any) -> None:
    """Say whether the work is saved, and what has gone wrong with that."""
    is_saved = workspace.save.holds(workspace.work)
    is_at_risk = not is_saved and not workspace.work.is_untouched_sample
    with status:
        guard_tab(is_at_risk)
        if is_saved:
            st.caption(":material/check: Saved", width="content")
        elif is_at_risk:
            st.caption("Not saved" if is_saving() else "Saving is off", width="content")
    if not (workspace.unsaved or workspace.notice):
        return
    with banner, _strip("banner-line"):
        if workspace.unsaved:
            advice = "It is tried again at each step. The Export page can save the study elsewhere."
            show_notice("error", f"Your last change is not saved. {workspace.unsaved} {advice}")
        else:
            show_notice("warning", workspace.notice)
            st.button("Dismiss", on_click=setattr, args=(workspace, "notice", ""))


def distance_unit() -> str:
    """The user's choice of "km" or "miles", which a new tab takes from the last."""
    if "distance_unit" not in st.session_state:
        is_miles = preferences().get("distance_unit") == "miles"
        st.session_state["distance_unit"] = "miles" if is_miles else DisplayOptions.distance_unit
    return str(st.session_state["distance_unit"])


def _ask_distance_unit() -> None:
    def remember() -> None:
        with suppress(InputError):
            prefer(distance_unit=distance_unit())

    option = options_of(DisplayOptions)["distance_unit"]
    st.segmented_control(
        option.label,
        option.choices,
        required=True,
        on_change=remember,
        label_visibility="collapsed",
        **kept(option.name),
    )


def _show_shift(workspace: Workspace) -> None:
    def leave() -> None:
        with workspace.changing():
            workspace.work = workspace.work.on(workspace.work.all_hours)

    if shift := workspace.work.shift:
        st.button(
            f"Shift {shift_name(shift)} only",
            key="shift",
            icon=":material/close:",
            icon_position="right",
            help="Every figure counts only this shift's incidents. Press to count all hours.",
            on_click=leave,
            disabled=workspace.job is not None,
        )


def _strip(key: str, width: Any = "stretch") -> Any:
    return st.container(
        key=key,
        horizontal=True,
        vertical_alignment="center",
        wrap=False,
        gap="xxsmall",
        width=width,
    )


def _link(name: str, label: str | None = None, icon: str | None = None) -> None:
    st.page_link(page(name), label=label, icon=icon, query_params=st.query_params.to_dict())
