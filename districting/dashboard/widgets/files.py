"""Uploads, which are read once however often the page runs, and downloads."""

import re
from collections.abc import Callable, Hashable
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

import streamlit as st

from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import show, show_notice
from districting.maps.panels import notes_html
from districting.maps.report import beat_pages_html
from districting.planning.exports.writers import FORMATS, export
from districting.planning.plans.plan import Plan

Found = TypeVar("Found")

_MOST_NAMES = 6
_LONGEST_STEM = 60


def upload_box(
    workspace: Workspace,
    slot: str,
    label: str,
    *,
    hint: str | None = None,
    is_one: bool = True,
    on_file: Callable[[Path], None] | None = None,
) -> None:
    """Take files into a slot of the workspace's uploads, and list those that it holds.

    `on_file` is called when they make a whole data set.
    """
    uploads, is_busy = workspace.uploads, workspace.job is not None
    # Each version has an empty box of its own, so Streamlit lets go of its copy in memory.
    key, held = f"upload-{slot}-{uploads.versions[slot]}", uploads.data_set(slot)
    # A box that needs nothing more is hidden. A shapefile may still lack a part.
    if is_one and held and held.suffix.lower() not in (".shp", ".tab", ".mif"):
        key += "-filled"

    def take() -> None:
        files = st.session_state.get(key)
        with workspace.changing():
            if files:
                uploads.add(slot, [(file.name, file) for file in files], is_one=is_one)
                if on_file and (path := uploads.data_set(slot)):
                    on_file(path)

    st.file_uploader(label, accept_multiple_files=True, key=key, help=hint, on_change=take)
    names = [path.name for path in uploads.files(slot)]
    if not names:
        return
    more = f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else ""
    with st.container(
        key=f"files-{slot}", horizontal=True, vertical_alignment="center", wrap=False
    ):
        show(notes_html([", ".join(names[:_MOST_NAMES]) + more]))
        st.button(
            "Remove",
            key=f"remove-{slot}",
            type="tertiary",
            icon=":material/close:",
            on_click=uploads.clear,
            args=(slot,),
            disabled=is_busy,
        )
    if not held and is_one:
        show_notice("warning", "This is only a part of a shapefile. Add its .shp file.")


def look_once(
    workspace: Workspace, name: str, key: Hashable, look: Callable[[], Found]
) -> Found | None:
    """What `look` finds, kept until `key` changes. If it fails, the page says why."""
    entry = f"looked at {name}"
    if st.session_state.get(entry, (None,))[0] != key:
        try:
            with st.spinner("Looking at the file"):
                st.session_state[entry] = key, look(), ""
        except Exception as error:
            st.session_state[entry] = key, None, workspace.explain(error)
    _, found, problem = st.session_state[entry]
    if problem:
        show_notice("error", problem)
    return found


def offer_file(
    label: str, make: Callable[[], bytes | str], name: str, media_type: str = "text/html"
) -> None:
    """The file is made when it is asked for, and the page does not run again for it."""
    context = copy_context()
    st.download_button(
        label,
        lambda: context.copy().run(make),
        name,
        media_type,
        on_click="ignore",
        icon=":material/download:",
    )


def offer_format(plan: Plan, key: str, label: str, *, include_incidents: bool = False) -> None:
    kind = FORMATS[key]
    offer_file(
        label,
        lambda: export(plan, key, include_incidents=include_incidents),
        file_stem(plan.study.name, plan.title) + kind.suffix,
        kind.media_type,
    )


def file_stem(*names: str) -> str:
    """A file's name that any system takes."""
    words = re.findall(r"[^\W_]+", " ".join(names).lower().replace("'", ""))
    return "-".join(words)[:_LONGEST_STEM].rstrip("-") or "plan"


def offer_beat_pages(plan: Plan, title: str = "") -> None:
    name = f"{file_stem(plan.study.name, plan.title)}.beats.html"
    offer_file("A page for each district", lambda: beat_pages_html(plan, title=title), name)
