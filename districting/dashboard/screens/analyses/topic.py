"""What tells one analysis page from another, and what pressing its button leaves behind."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from districting.core.options import Options
from districting.core.result import Progress
from districting.dashboard.state.jobs import Job
from districting.dashboard.state.work import Work
from districting.dashboard.state.workspace import Workspace
from districting.dashboard.widgets.map_view import scene_of
from districting.maps.answers import analysis_pictures, graph_pictures
from districting.planning.analyses.analysis import Analysis
from districting.planning.analyses.graphs import GraphAnswer
from districting.planning.plans.plan import Plan


@dataclass(frozen=True)
class Question:
    """What the controls ask: `answer(*given, **solving)`. Equal controls give an equal question.

    `plan` is the one whose borders to draw under the answer, and `version` counts uploads.
    """

    answer: Callable[..., Analysis | GraphAnswer]
    given: tuple[Any, ...]
    plan: Plan | None = None
    version: int = 0


@dataclass(frozen=True, kw_only=True)
class Topic:
    """An analysis page. `key` begins the keys of its controls, and names its files.

    Each ``on_`` function draws the controls of a source and returns their question, or else a
    sentence on what is missing. `tuning` is the solver's `settings`. `others` are further sources,
    each of which fills the places of the controls, the picture and the panel by itself.
    """

    key: str
    title: str
    problem: str
    explanation: str
    action: str
    file_kinds: str
    methods: Sequence[str] = ()
    tuning: type[Options] | None = None
    on_study: Callable[[Work], Question]
    on_file: Callable[[Workspace, Path], Question | str]
    on_generated: Callable[[], Question]
    others: Mapping[str, Callable[[Workspace, Any, Any, Any], None]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Run:
    """A question with its solver's settings, the answer, and how the bounds moved on the way."""

    question: Question
    solving: dict[str, Any]
    answer: Analysis | GraphAnswer
    progress: tuple[Progress, ...]
    scenes: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]


def run_question(question: Question, solving: dict[str, Any], job: Job[Run]) -> Run:
    """Answer a question and draw it, on the job's thread."""
    answer = question.answer(*question.given, **solving, on_progress=job.on_progress, stop=job.stop)
    if isinstance(answer, Analysis):
        under = scene_of(answer.study, question.plan)
        pictures, notes = analysis_pictures(answer), answer.notes
    else:
        under, (pictures, notes) = {}, graph_pictures(answer)
    key = secrets.token_hex(8)
    scenes = [under | {"key": key, "answer": picture | {"key": key}} for picture in pictures]
    return Run(question, solving, answer, tuple(job.progress), tuple(scenes), notes)
