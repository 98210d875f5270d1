"""The saved studies on the Data page: open, rename, delete, and whether to save at all."""

from datetime import datetime

import streamlit as st

from districting.dashboard.state import store
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import go_to, page, show_heading, show_notes
from districting.dashboard.widgets.session import open_study
from districting.dashboard.widgets.solving import set_controls_for

_MOST_LISTED = 5


def show_recent(workspace: Workspace) -> None:
    workspace.autosave()
    studies = store.recent_studies()
    show_heading("Recent studies")
    _offer_earlier(workspace)
    for study in studies[:_MOST_LISTED]:
        _show_study(workspace, study)
    if older := studies[_MOST_LISTED:]:
        with st.expander(f"{len(older)} older"):
            for study in older:
                _show_study(workspace, study)

    def switch() -> None:
        with workspace.changing():
            store.prefer(autosave=st.session_state["autosave"])

    st.session_state["autosave"] = store.is_saving()
    st.toggle("Save my work as I go", key="autosave", on_change=switch)
    show_notes(
        (f"Studies hold each incident's place and time. They are kept in {store.data_folder()}",)
    )


def _offer_earlier(workspace: Workspace) -> None:
    """The work before this one, if it is not among the saved studies."""
    if workspace.earlier is None or workspace.earlier[1].holds(workspace.earlier[0]):
        return
    show_notes(
        (f"Your work on {workspace.earlier[0].study.name} is not saved, but is still here.",)
    )
    if st.button("Go back to it", type="tertiary", icon=":material/undo:"):
        workspace.go_back()
        set_controls_for(workspace.work)
        st.switch_page(page("districts"))


def _show_study(workspace: Workspace, study: store.Recent) -> None:
    def rename() -> None:
        with workspace.changing():
            workspace.rename(study.name, st.session_state[f"title {study.name}"])

    def delete() -> None:
        with workspace.changing():
            store.delete_study(study.name)
            if is_open:
                workspace.save.name = None
                workspace.notice = "The saved copy is deleted. A change here will save it anew."

    def open_it() -> None:
        if is_open or open_study(workspace, study.name):
            go_to("districts")

    is_open, is_busy = study.name == workspace.save.name, workspace.job is not None
    with st.container(
        key=f"recent-{study.name}", horizontal=True, vertical_alignment="center", wrap=False
    ):
        when = datetime.fromtimestamp(study.saved_at).astimezone()
        show_heading(study.title, "open now" if is_open else f"{when:%Y-%m-%d %H:%M}")
        st.button("Open", key=f"open {study.name}", on_click=open_it, disabled=is_busy)
        with st.popover("Change", key=f"change {study.name} {study.title}"):
            with st.form(f"rename {study.name}", border=False):
                st.text_input("Title", study.title, key=f"title {study.name}", max_chars=80)
                st.form_submit_button("Rename the study", on_click=rename)
            label, icon = "Delete it for good", ":material/delete:"
            st.button(label, key=f"delete {study.name}", icon=icon, on_click=delete)
