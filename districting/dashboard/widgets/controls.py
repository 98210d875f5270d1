"""Controls that are made from the options' declarations: label, help, default, range, choices."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import streamlit as st

from districting.core.options import Option, options_of
from districting.dashboard.widgets.layout import kept, row
from districting.planning.study.shifts import Shift, shifts_beginning_at


def declared(of: type, *, but: Collection[str] = (), nested: bool = True) -> list[Option]:
    """A class's options, but for those that have their own controls."""
    options = options_of(of, nested=nested).values()
    return [each for each in options if each.name not in but]


def ask(option: Option, about: str, columns: Sequence[str] = (), **changes: Any) -> Any:
    """Draw an option's control, and return its value.

    Its answer is kept under "`about` name". `columns` are those that it may name, and `changes`
    go to Streamlit.
    """
    key = f"{about} {option.name}"
    is_list = option.many and option.kind != "other"
    st.session_state.setdefault(key, [*(option.default or ())] if is_list else option.default)
    unit = {"": "", "%": " %"}.get(option.unit, f", in {option.unit}")
    unit = "" if option.unit in option.label.lower() else unit
    given: dict[str, Any] = {"label": option.label + unit, "help": option.help, **kept(key)}
    if option.kind == "bool":
        return st.checkbox(**given | changes)
    given["placeholder"] = option.placeholder or "automatic"
    if option.kind in ("int", "float"):
        return st.number_input(**given | _range(option) | changes)
    given |= changes
    if is_list:
        return st.multiselect(options=columns, accept_new_options=option.kind != "column", **given)
    if option.kind in ("choice", "column"):
        titles = option.choices or dict(zip(columns, columns, strict=True))
        index = None if option.default is None else 0
        return st.selectbox(options=titles, index=index, format_func=titles.__getitem__, **given)
    return (st.text_input(**given) or "").strip() or None


def ask_for(option: Option, value: Any, on_answer: Callable[[Any], None], **changes: Any) -> None:
    """Draw the control of a value that the work holds, and pass on each change of it."""
    key = f"work {option.name}"
    st.session_state[key] = value
    ask(option, "work", on_change=lambda: on_answer(st.session_state[key]), **changes)


def ask_each(options: Iterable[Option], about: str, columns: Sequence[str] = ()) -> dict[str, Any]:
    """Ask for these options, two to a row, and return their values by name."""
    answers: dict[str, Any] = {}
    listed = list(options)
    for first in range(0, len(listed), 2):
        with row():
            answers |= {each.name: ask(each, about, columns) for each in listed[first : first + 2]}
    return answers


def _range(option: Option) -> dict[str, Any]:
    number = int if option.kind == "int" else float
    step = 0.05 if number is float and 0 < (option.default or 0) < 1 else number(1)
    low = option.low if option.above is None else option.above + min(step, 0.01)
    return {
        "min_value": None if low is None else number(low),
        "max_value": None if option.high is None else number(option.high),
        "value": None if option.default is None else "min",
        "step": step,
        "format": "%d" if number is int else "%g",
    }


def ask_shift_starts(key: str, usual: Sequence[float] = (), **changes: Any) -> list[Shift]:
    """The day divided at the hours chosen."""
    st.session_state.setdefault(key, [int(hour) for hour in usual])
    hours = st.multiselect(
        "Shifts begin at", range(24), format_func="{:02}:00".format, **kept(key), **changes
    )
    return shifts_beginning_at(hours)
