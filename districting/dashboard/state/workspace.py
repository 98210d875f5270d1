"""All that one browser tab works on. Nothing here is shared between tabs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count
from typing import Any
from weakref import WeakSet

from districting.dashboard.state.jobs import Answer, Job
from districting.dashboard.state.loading import DataChoice, Loaded
from districting.dashboard.state.problems import explain
from districting.dashboard.state.uploads import Uploads
from districting.planning.plans.edits import History
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import TODAY, carry_over
from districting.planning.study.study import Study


@dataclass(frozen=True)
class Work:
    """A study and the plans on it: today's, those kept to compare, and the one on the map.

    `choice` is what the study was loaded from.
    """

    study: Study
    choice: DataChoice
    today: Plan | None = None
    kept: tuple[Plan, ...] = ()
    history: History | None = None

    @property
    def plan(self) -> Plan | None:
        return None if self.history is None else self.history.plan

    @property
    def plans(self) -> list[Plan]:
        """Every plan once and under a title of its own; today's first, the one on the map last."""
        plans = [*filter(None, [self.today]), *self.kept]
        if self.plan is None or self.is_kept(self.plan):
            return plans
        return [*plans, self.titled(self.plan, self.plan.title)]

    @property
    def position_on_map(self) -> int:
        """Where the plan on the map stands among `plans`; -1, the last, if there is none."""
        alike = [self.plan is not None and _are_alike(self.plan, other) for other in self.plans]
        return alike.index(True) if any(alike) else -1

    def is_kept(self, plan: Plan) -> bool:
        return any(_are_alike(plan, other) for other in filter(None, [self.today, *self.kept]))

    def titled(self, plan: Plan, title: str) -> Plan:
        """The plan under this title, with a number after it if another plan has it."""
        taken = {TODAY, *(other.title for other in self.kept if other is not plan)}
        title = " ".join(title.split()) or plan.title
        titles = (f"{title} ({number})" if number > 1 else title for number in count(1))
        title = next(title for title in titles if title not in taken)
        return plan if title == plan.title else plan.but(title=title)

    def showing(self, plan: Plan) -> Work:
        """With this plan on the map. Undo leads back to the last one."""
        return replace(self, history=self.history.do(plan) if self.history else History(plan))

    def keeping(self, plan: Plan, title: str) -> Work:
        return replace(self, kept=(*self.kept, self.titled(plan.but(), title)))

    def after_loading(self, loaded: Loaded) -> Work:
        """The work on newly loaded data. Plans of the same ground are measured again on it."""
        study = loaded.study
        work = Work(study, loaded.choice, loaded.today)
        if loaded.saved_plans is not None:
            others = [plan for plan in loaded.saved_plans if plan is not loaded.saved_today]
            work = replace(work, kept=tuple(others[:-1]))
            return work.showing(others[-1]) if others else work
        if study is self.study:
            return replace(work, kept=self.kept, history=self.history)
        if study.units is not self.study.units:
            return work
        work = replace(work, kept=tuple(carry_over(plan, study) for plan in self.kept))
        return work if self.plan is None else work.showing(carry_over(self.plan, study))


def _are_alike(plan: Plan, other: Plan) -> bool:
    return plan.names == other.names and bool((plan.labels == other.labels).all())


class Workspace:
    """The work, the job that is changing it, and what last went wrong.

    Streamlit starts a new run of the page before the last has ended, so changes take a lock.

    Attributes
    ----------
    earlier
        The work on the area before this one, so that loading another loses nothing.
    pending_choice
        What the Data page is set to, if that is complete.
    outdated
        Plans that were drawn before the data last changed.
    handled
        The number of the last action from the map that was dealt with.
    """

    def __init__(self, work: Work) -> None:
        self.work = work
        self.earlier: Work | None = None
        self.uploads = Uploads()
        self.pending_choice: DataChoice | None = None
        self.outdated = WeakSet[Plan]()
        self.job: Job[Any] | None = None
        self.problem = ""
        self.handled = 0
        self._on_answer: Callable[[Any], None] = lambda answer: None
        self._lock = threading.RLock()

    @property
    def has_unloaded_changes(self) -> bool:
        return self.pending_choice is not None and self.pending_choice != self.work.choice

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Make a change. If it fails, the page says why and goes on."""
        with self._lock:
            self.problem = ""
            try:
                yield
            except Exception as error:
                self.problem = self.explain(error)

    def explain(self, error: Exception) -> str:
        return self.uploads.without_folders(explain(error))

    def start(
        self,
        title: str,
        work: Callable[[Job[Answer]], Answer],
        on_answer: Callable[[Answer], None],
        *,
        is_solve: bool = False,
        is_analysis: bool = False,
    ) -> None:
        """Start a job unless one is running. `on_answer` is called later, by the page's thread."""
        with self.changing():
            if self.job is None:
                self._on_answer = on_answer
                self.job = Job(title, work, is_solve=is_solve, is_analysis=is_analysis)

    def collect(self, patience: float = 0.0) -> None:
        """Take the answer of the job if it has ended, or does within `patience` seconds."""
        job = self.job
        if job is None or not job.has_ended(patience):
            return
        with self._lock:
            if self.job is job:
                self.job = None
                with self.changing():
                    if (answer := job.answer()) is not None:
                        self._on_answer(answer)

    def take_loaded(self, loaded: Loaded) -> None:
        before, after = self.work, self.work.after_loading(loaded)
        if after.study.units is not before.study.units:
            self.earlier = before if before.plans else self.earlier
        elif after.study is not before.study:
            self.outdated.update(filter(None, [*after.kept, after.plan]))
        self.work, self.problem = after, self.uploads.without_folders(loaded.problem)

    def go_back(self) -> None:
        """Swap the work with the earlier one."""
        with self.changing():
            if self.earlier is not None and self.job is None:
                self.work, self.earlier, self.pending_choice = self.earlier, self.work, None
