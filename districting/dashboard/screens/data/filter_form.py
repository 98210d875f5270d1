"""The Data page's questions about which incidents count, and how much.

`about` names the source, so that each keeps its own answers.
"""

from collections.abc import Sequence
from datetime import date
from typing import Any

import streamlit as st

from districting.dashboard.widgets.layout import kept, row
from districting.geo.incidents.model import Pile
from districting.geo.incidents.options import OTHER_CATEGORIES, WEEKDAYS

# The options that have their controls here.
FILTERS = {
    *("first_day", "last_day", "weekdays", "hours", "excluded_points"),
    *("categories", "excluded_categories", "severities"),
}

_DAYS: dict[str, Any] = {"min_value": date(1900, 1, 1), "max_value": date(2100, 1, 1)}
_HOUR: dict[str, Any] = {"index": None, "format_func": "{:02}:00".format, "placeholder": "Any"}


def ask_filters(
    memory: dict[str, Any], about: str, categories: Sequence[str], piles: Sequence[Pile]
) -> dict[str, Any]:
    """The filters' fields of `IncidentOptions`."""
    options: dict[str, Any] = {}
    with row():
        for name, label in (("first_day", "First day"), ("last_day", "Last day")):
            key = f"{name} {about}"
            options[name] = st.date_input(label, None, format="YYYY-MM-DD", **_DAYS, **kept(key))
    options["weekdays"] = st.pills(
        "Weekdays",
        range(7),
        selection_mode="multi",
        format_func=lambda weekday: WEEKDAYS[weekday][:3],
        **kept(f"weekdays {about}"),
    )
    with row():
        start = st.selectbox("From hour", range(24), **_HOUR, **kept(f"from_hour {about}"))
        end = st.selectbox("Until hour", range(1, 25), **_HOUR, **kept(f"to_hour {about}"))
    if start is not None or end is not None:
        options["hours"] = (start or 0, end or 24)
    chosen = _choose_categories("Categories", categories, f"categories {about}", "All")
    if chosen:
        is_left_out = st.toggle("Leave these out instead", **kept(f"leave_out {about}"))
        options["excluded_categories" if is_left_out else "categories"] = chosen
    options["excluded_points"] = ask_piles(memory, about, piles)
    return options


def ask_severities(about: str, categories: Sequence[str]) -> dict[str, Any]:
    """The `severities` of `IncidentOptions`."""
    st.caption(
        "Each incident counts 1. Let some categories count more or less here, or choose a weight "
        "column among the columns."
    )
    chosen = _choose_categories("Categories to weigh", categories, f"weighed {about}", "None")
    severities = {}
    for position, category in enumerate([*chosen, OTHER_CATEGORIES] if chosen else [], start=1):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.text("All the others" if category == OTHER_CATEGORIES else category, width="stretch")
            severities[category] = st.number_input(
                f"Severity {position}",
                min_value=0.0,
                value=1.0,
                step=1.0,
                format="%g",
                label_visibility="collapsed",
                width=130,
                **kept(f"severity {about} {category}"),
            )
    return {"severities": severities}


def _choose_categories(label: str, categories: Sequence[str], key: str, none: str) -> list[str]:
    # A preview sees only the top of a file, so a name can be typed as well.
    return st.multiselect(label, categories, placeholder=none, accept_new_options=True, **kept(key))


def ask_piles(
    memory: dict[str, Any], about: str, piles: Sequence[Pile]
) -> list[tuple[float, float]]:
    """The `excluded_points` of `IncidentOptions`."""
    # A pile that is left out is no longer among the incidents, and must stay on offer.
    known = memory.setdefault(f"known piles {about}", {})
    for pile in piles:
        known.setdefault((pile.longitude, pile.latitude), pile.count)
    if not known:
        return []
    return st.multiselect(
        "Leave out piles",
        list(known),
        format_func=lambda point: f"{known[point]:,} at {point[1]:.5f}, {point[0]:.5f}",
        placeholder="None",
        help="The points with the most incidents. One may be a station house, or stand for "
        "unknown addresses.",
        **kept(f"piles {about}"),
    )
