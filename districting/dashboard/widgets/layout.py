"""The pieces that every page is made of.

Streamlit reads labels, captions, alerts and tables as Markdown, in which a name could load an
image or make a link. So users' text goes on the page only through `show`, or as the options of a
select box, which are plain.
"""

from __future__ import annotations

import base64
from typing import TYPE_CHECKING, Any

import streamlit as st
from markupsafe import Markup

from districting.dashboard.state.workspace import Workspace
from districting.maps.panels import Tone, heading_html, notes_html, notice_html
from districting.planning.options import with_labels

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

# A picture cannot take the page's colours, and this grey reads on light and dark alike.
INK = "#7f8794"


def kept(key: str) -> dict[str, Any]:
    """The keywords of a control whose answer outlasts a change of page, and a reload."""
    st.session_state.setdefault("kept", set()).add(key)
    return {"key": key, "persist_state": "session"}


def show(markup: Markup) -> None:
    """Put on the page what `districting.maps.panels` made."""
    st.html(str(markup))


def show_notice(tone: Tone, text: str, headline: str = "") -> None:
    show(notice_html(tone, with_labels(text), headline))


def show_heading(title: str, subtitle: str = "") -> None:
    show(heading_html(title, subtitle))


def show_notes(sentences: tuple[str, ...]) -> None:
    if sentences:
        show(notes_html(map(with_labels, sentences)))


def show_problem(workspace: Workspace) -> None:
    if workspace.problem:
        show_notice("error", workspace.problem)


def map_and_panel() -> tuple[DeltaGenerator, DeltaGenerator]:
    """A place for a map, and beside it a panel of the same height that scrolls by itself."""
    row = st.container(key="stage", horizontal=True)
    return row.container(key="stage-map"), row.container(key="stage-panel")


def row() -> DeltaGenerator:
    """Controls side by side."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def page(name: str) -> Any:
    """One of the shell's pages, for a link or a switch to it."""
    return st.session_state["pages"][name]


def show_picture(svg: str, description: str, kind: str = "chart") -> None:
    """Streamlit strips SVG from a page, so it is shown as an image."""
    picture = Markup('<img class="{}" alt="{}" src="data:image/svg+xml;base64,{}">')
    show(picture.format(kind, description, base64.b64encode(svg.encode()).decode()))


def go_to(name: str) -> None:
    """Turn to a page, from a control's callback."""
    st.session_state["next_page"] = name
