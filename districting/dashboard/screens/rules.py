"""The department's rules, in the panel of the Districts page. Each change takes effect at once."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from districting.core.options import Option, options_of
from districting.dashboard.state.editing import add_places
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.controls import ask_for, ask_shift_starts, declared
from districting.dashboard.widgets.files import look_once, upload_box
from districting.dashboard.widgets.layout import row, show_notes
from districting.planning.measures.wording import area_unit, listed
from districting.planning.plans.scoring import district_columns
from districting.planning.plans.settings import RuleOptions
from districting.planning.rules.loading import load_rules
from districting.planning.study.shifts import has_shifts, shifts_beginning_at

_OPTIONS = options_of(RuleOptions)
_PLACED = {"staffing", "within", "within_column", "barriers", "keep_whole", "shifts"}


def show_rules(workspace: Workspace) -> None:
    work = workspace.work
    absent = set() if has_shifts(work.study) else {"shift_tolerance"}
    numbers = declared(RuleOptions, but=_PLACED | absent)
    with st.container(key="rule-numbers", horizontal=True):
        _ask_staffing(workspace)
        for option in numbers:
            _ask_number(workspace, option)
    if work.rules.shift_tolerance is not None:
        _ask_shifts(workspace)
    for rule in ("within", "barriers", "keep_whole"):
        places, option = getattr(work.rules, rule), _OPTIONS[rule]
        with st.expander(option.label, key=f"rule-{rule}"):
            if rule == "within":
                _ask_zones(workspace)
            else:
                label = f"{option.help} Draw them on the map, or add a file."
                upload_box(workspace, rule, label, on_file=partial(_add_file, workspace, rule))
            if places:
                _show_places(workspace, rule)


def _change(workspace: Workspace, name: str, value: Any) -> None:
    with workspace.changing():
        work = workspace.work
        # Loading checks the value against the study, and takes no value for no change.
        if value is None or name in ("within", "barriers", "keep_whole"):
            rules = work.rules.but(**{name: value})
        else:
            rules = load_rules(work.all_hours, work.rules, **{name: value})
        workspace.work = work.ruled_by(rules)


def _ask_staffing(workspace: Workspace) -> None:
    cars: Any = workspace.work.rules.staffing or ()
    words = [f"{name}={cars[name]}" for name in cars] if isinstance(cars, dict) else map(str, cars)
    ask_for(
        _OPTIONS["staffing"],
        ", ".join(words),
        lambda text: _change(workspace, "staffing", (text or "").strip() or None),
        placeholder="one each, or as in 2,1,1",
        disabled=workspace.job is not None,
    )


def _ask_number(workspace: Workspace, option: Option) -> None:
    value, scale = getattr(workspace.work.rules, option.name), 1.0
    if option.unit == "km²":
        unit, square_metres = area_unit()
        option, scale = replace(option, unit=unit), square_metres / 1e6
    ask_for(
        option,
        value if value is None or scale == 1 else value / scale,
        lambda number: _change(
            workspace, option.name, number if number is None or scale == 1 else number * scale
        ),
        placeholder="no rule",
        disabled=workspace.job is not None,
    )


def _ask_shifts(workspace: Workspace) -> None:
    starts = [first for first, _ in workspace.work.rules.shifts]
    key = f"rule shifts {starts}"

    def change() -> None:
        if shifts := shifts_beginning_at(st.session_state[key]):
            _change(workspace, "shifts", shifts)
            del st.session_state[key]

    ask_shift_starts(key, starts, on_change=change, disabled=workspace.job is not None)


def _add_file(workspace: Workspace, rule: str, path: Path) -> None:
    try:
        add_places(workspace, rule, [path])
    finally:
        workspace.uploads.clear(rule)


def _ask_zones(workspace: Workspace) -> None:
    study, uploads = workspace.work.all_hours, workspace.uploads

    def load(file: Path | None, column: str | None = None) -> None:
        work = workspace.work
        rules = load_rules(study, work.rules, within=file, within_column=column)
        workspace.work = work.ruled_by(rules)

    def choose_column() -> None:
        with workspace.changing():
            load(file, st.session_state[key])

    upload_box(workspace, "within", "Polygons whose borders no district crosses.", on_file=load)
    file, version = uploads.data_set("within"), uploads.versions["within"]
    key = f"within column {version}"
    columns = look_once(
        workspace, "within", (version, study), lambda: district_columns(study, file)
    )
    if columns:
        label = _OPTIONS["within_column"].label if file else "Or a column of the areas"
        placeholder = "automatic" if file else "none"
        st.selectbox(
            label, columns, None, key=key, placeholder=placeholder, on_change=choose_column
        )


def _show_places(workspace: Workspace, rule: str) -> None:
    def keep(places: tuple[Any, ...]) -> None:
        workspace.uploads.clear(rule)
        _change(workspace, rule, places)

    places = getattr(workspace.work.rules, rule)
    show_notes((listed(dict.fromkeys(place.name for place in places)),))
    with row():
        looks: dict[str, Any] = {"on_click": keep, "disabled": workspace.job is not None}
        if rule != "within" and len(places) > 1:
            st.button("Remove the last", key=f"remove last {rule}", args=(places[:-1],), **looks)
        st.button("Drop this rule", key=f"drop {rule}", args=((),), **looks)
