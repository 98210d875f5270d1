"""All that one browser tab works on. Nothing here is shared between tabs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from weakref import WeakSet

from districting.core.errors import InputError
from districting.dashboard.state.jobs import Answer, Job
from districting.dashboard.state.loading import DataChoice, Loaded
from districting.dashboard.state.problems import explain
from districting.dashboard.state.store import Save, is_saving, rename_study
from districting.dashboard.state.uploads import Uploads
from districting.dashboard.state.work import Work
from districting.planning.plans.plan import Plan


class Workspace:
    """The work, the job that is changing it, and what last went wrong.

    Streamlit starts a new run of the page before the last has ended, so changes take a lock.

    Attributes
    ----------
    save, unsaved
        Where the work is saved, and why the last change is not, if it is not.
    earlier
        The work on the area before this one, which may have no save to go back to.
    answers, memory
        What the controls were last set to, and what pages remember, for after a reload.
    pending_choice
        What the Data page is set to, if that is complete.
    outdated
        Plans that were drawn before the data last changed.
    problem, notice
        Why the last step failed, and a warning about the save that stays until it is dismissed.
    handled
        The number of the last action from the map that was dealt with.
    """

    def __init__(self, work: Work, save: Save | None = None) -> None:
        self.work, self.save, self.unsaved = work, save or Save(), ""
        self.earlier: tuple[Work, Save] | None = None
        self.answers: dict[str, Any] = {}
        self.memory: dict[str, Any] = {}
        self.notice = ""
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
        if not before.goes_on_with(loaded):
            # Another try at loading an area takes the place of one on which nothing was drawn.
            is_retry = before.study.name == after.study.name and not (before.plan or before.kept)
            self._leave_for(after, self.save if is_retry and not before.rules else Save())
        elif after.all_hours is not before.all_hours:
            self.outdated.update(filter(None, [*after.kept, after.plan]))
        self.work, self.problem = after, self.uploads.without_folders(loaded.problem)

    def open(self, name: str) -> None:
        """Turn to a saved study. The Data page's files were for the last one, so they go."""
        save, self.notice = Save.open(name)
        assert save.work is not None
        self._leave_for(save.work, save)
        self.uploads, self.pending_choice = Uploads(), None

    def rename(self, name: str, title: str) -> None:
        """Give a saved study, this one or another, the title that its pages and reports carry."""
        if not (title := " ".join(title.split())):
            raise InputError("A study needs a title.")
        if name == self.save.name:
            self.work = self.work.named(title)
        else:
            save = Save.open(name)[0]
            assert save.work is not None
            save.write(save.work.named(title))
        rename_study(name, title)

    def go_back(self) -> None:
        """Swap the work with the earlier one."""
        with self.changing():
            if self.earlier is not None and self.job is None:
                self._leave_for(*self.earlier)
                self.pending_choice = None

    def _leave_for(self, work: Work, save: Save) -> None:
        if save is not self.save and self.work.plans and not self.work.is_untouched_sample:
            self.earlier = self.work, self.save
        elif self.earlier is not None and self.earlier[0] is work:
            self.earlier = None
        self.work, self.save = work, save

    def autosave(self) -> None:
        """Save the work if it has changed. If that fails, the next call tries again."""
        with self._lock:
            work, save = self.work, self.save
        try:
            if is_saving() and (save.name or not work.is_untouched_sample):
                self.notice = save.write(work) or self.notice
            self.unsaved = ""
        except Exception as error:
            self.unsaved = self.explain(error)
