"""A running job on the page: how it stands, and a button to stop it."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from districting.core.result import Progress
from districting.dashboard.state.jobs import Job
from districting.dashboard.widgets.layout import show, show_notice
from districting.maps.bounds_chart import bounds_chart_html
from districting.maps.panels import gap_chart_html
from districting.planning.analyses.outcome import gap_words
from districting.planning.measures.outcome import progress_words
from districting.planning.study.study import Study

COMPILING = (
    "The very first time, the solver is compiled for this machine, which takes up to a minute. "
    "After that it starts at once."
)

_POLL_SECONDS = 0.4
# A solver that is already compiled has reported by now.
_QUIET_SECONDS = 2.0


@st.fragment(run_every=_POLL_SECONDS)
def show_job(job: Job[Any], study: Study) -> None:
    """Follow a job, and run the whole page again when it has ended."""
    if job.has_ended():
        st.rerun()
    progress = list(job.progress)
    headline, detail = _standing(job, progress)
    show_notice("fair", f"{detail} ({job.seconds:.0f} s)".strip(), headline)
    if job.is_analysis:
        show(bounds_chart_html(progress))
    elif job.is_solve:
        show(gap_chart_html(progress, study))
    elif job.step[1] is not None:
        st.progress(min(max(job.step[1], 0.0), 1.0))
    st.button(
        "Stop and keep the best so far" if job.is_solve else "Stop",
        key="stop",
        icon=":material/stop_circle:",
        on_click=job.stop.set,
        disabled=job.stop.is_set(),
    )


def _standing(job: Job[Any], progress: Sequence[Progress]) -> tuple[str, str]:
    if job.stop.is_set():
        return "Stopping", ""
    if progress and job.is_analysis:
        last = progress[-1]
        return gap_words(last.objective, last.bound), f"{job.title}: {last.stage}"
    if progress:
        return progress_words(progress[-1]), job.title
    if job.is_solve and job.seconds > _QUIET_SECONDS:
        return "Preparing the solver", COMPILING
    return job.title, job.step[0]
