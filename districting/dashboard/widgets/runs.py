"""A page that answers one question at the press of a button, and keeps its last answer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

import streamlit as st

from districting.dashboard.state.jobs import Answer, Job
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.layout import show_notice, show_problem
from districting.dashboard.widgets.progress import show_job


@dataclass(frozen=True)
class Run(Generic[Answer]):
    """`action` is the button's label. `question` is equal for controls that ask the same."""

    workspace: Workspace
    action: str
    question: Any
    work: Callable[[Job[Answer]], Answer]

    def offer(self, title: str, *, is_ready: bool = True) -> None:
        """Draw the button. `title` says what is being done meanwhile."""
        workspace, study = self.workspace, self.workspace.work.all_hours

        def take(answer: Answer) -> None:
            workspace.memory[self.action] = study, self.question, answer

        st.button(
            self.action,
            type="primary",
            icon=":material/play_arrow:",
            on_click=workspace.start,
            args=(title, self.work, take),
            disabled=workspace.job is not None or not is_ready,
        )

    def answer(self, headline: str, explanation: str) -> Answer | None:
        """The last answer on this study. Until there is one, show the job or the explanation."""
        workspace = self.workspace
        study, question, answer = workspace.memory.get(self.action, (None, None, None))
        show_problem(workspace)
        if workspace.job is not None:
            show_job(workspace.job, workspace.work.study)
            return None
        if study is not workspace.work.all_hours:
            show_notice("fair", explanation, headline)
            return None
        if question != self.question:
            show_notice("warning", f"This is out of date. Press {self.action}.")
        return answer
