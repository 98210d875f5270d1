"""The studies that the dashboard keeps in the user's data folder.

Each has a folder. Its study and each of its plans are written once, to files that never change,
and `work.json` says which of them make up the work. So a save is small, and takes effect in the
one step that replaces `work.json`. The one before stays as `previous.json`, in case of damage.
"""

from __future__ import annotations

import gzip
import json
import os
import re
import secrets
import shutil
import threading
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import platformdirs

from districting.core.errors import InputError
from districting.core.files import write_files
from districting.dashboard.state.loading import DataChoice
from districting.dashboard.state.work import Work, numbered
from districting.formats.assignments import check_version
from districting.planning.exports.study_file import SUFFIX, read_study, study_bytes
from districting.planning.plans.edits import History
from districting.planning.plans.plan import Plan
from districting.planning.plans.records import plan_from_record, plan_record
from districting.planning.rules.rules import Rules
from districting.planning.study.shifts import shift_study
from districting.planning.study.study import Study

FORMAT_VERSION = 1

_LATEST, _PREVIOUS, _TITLE, _SETTINGS = "work.json", "previous.json", "title.txt", "settings.json"
_NAME = re.compile(r"[0-9a-f]{16}")
_DAMAGE = (AttributeError, EOFError, LookupError, OSError, TypeError, ValueError, zlib.error)

_lock = threading.Lock()


def data_folder() -> Path:
    """Where the studies are kept: under DISTRICTING_DATA if that is set. It may not exist."""
    root = os.environ.get("DISTRICTING_DATA") or platformdirs.user_data_dir("districting")
    return Path(root) / "studies"


def preferences() -> dict[str, Any]:
    """What the user has chosen for every tab and for later starts."""
    try:
        return dict(json.loads((data_folder() / _SETTINGS).read_bytes()))
    except _DAMAGE:
        return {}


def prefer(**changes: Any) -> None:
    _write(data_folder(), {_SETTINGS: json.dumps(preferences() | changes).encode()})


def is_saving() -> bool:
    return bool(preferences().get("autosave", True))


@dataclass(frozen=True)
class Recent:
    """A saved study. `name` is its folder's, and `saved_at` is in seconds since 1970."""

    name: str
    title: str
    saved_at: float


def recent_studies() -> list[Recent]:
    """The latest first. One that is damaged is listed too, so that it can be deleted."""
    studies = []
    for path in data_folder().glob(f"*/{_TITLE}"):
        with suppress(OSError):
            saves = [each.stat().st_mtime for each in path.parent.glob("*.json")]
            title = path.read_text(encoding="utf-8", errors="replace").strip() or "Untitled"
            studies.append(Recent(path.parent.name, title, max(saves, default=0.0)))
    return sorted(studies, key=lambda each: -each.saved_at)


def rename_study(name: str, title: str) -> None:
    write_files({_folder(name) / _TITLE: title.encode()})


def delete_study(name: str) -> None:
    try:
        with _lock, suppress(FileNotFoundError):
            shutil.rmtree(_folder(name))
    except OSError as error:
        raise InputError(f"Cannot delete it: {error.strerror}.", file=_folder(name)) from None


class Save:
    """One tab's hold on a saved study.

    Attributes
    ----------
    name
        Its folder's name, or None before the first save.
    work
        What needs no saving: the work as it was last saved or opened.
    """

    def __init__(self) -> None:
        self.name: str | None = None
        self.work: Work | None = None
        self._stamp = ""
        self._files = WeakKeyDictionary[Plan | Study, str]()

    @property
    def is_latest(self) -> bool:
        """Whether no other tab has saved here since this one did."""
        return self.name is None or _stamp_of(self.name) == self._stamp

    def holds(self, work: Work) -> bool:
        return self.name is not None and self.work is work

    def write(self, work: Work) -> str:
        """Save the work. If another tab has saved here since, this goes to a copy, and says so."""
        with _lock:
            if work is self.work:
                return ""
            name, title, note = self.name, work.study.name, ""
            if name is not None and not self.is_latest:
                if (_folder(name) / _TITLE).exists():
                    title = f"{(_folder(name) / _TITLE).read_text('utf-8', 'replace')}, copy"
                    note = "Another tab has changed this study, so yours goes on as “{}”."
                name = None
            contents = {}
            if name is None:
                title = numbered(title, {each.title for each in recent_studies()})
                contents[_TITLE], note = title.encode(), note.format(title)
            folder = _folder(name or secrets.token_hex(8))
            index = self._index(work, folder, contents)
            with suppress(*_DAMAGE):
                contents[_PREVIOUS] = json.dumps(_read_index(folder / _LATEST)).encode()
            try:
                _write(folder, contents | {_LATEST: json.dumps(index).encode()})
            except InputError:
                with suppress(OSError):
                    folder.rmdir()
                raise
            self.name, self.work, self._stamp = folder.name, work, index["stamp"]
            _remove_unused(folder)
            return note

    def _index(self, work: Work, folder: Path, contents: dict[str, bytes]) -> dict[str, Any]:
        """What goes in `work.json`. The files that it needs and lacks are added to `contents`."""

        def file(part: Plan | Study, suffix: str, content: Callable[[], bytes]) -> str:
            name = self._files.setdefault(part, secrets.token_hex(8) + suffix)
            if name not in contents and not (folder / name).exists():
                contents[name] = content()
            return name

        def files(plans: Iterable[Plan | None]) -> list[str]:
            return [file(plan, ".plan", partial(_plan_bytes, plan)) for plan in plans if plan]

        history = work.history
        return {
            "format_version": FORMAT_VERSION,
            "stamp": secrets.token_hex(8),
            "study": file(work.all_hours, SUFFIX, lambda: study_bytes(work.all_hours)),
            "shift": work.shift,
            "rules": work.rules.to_json(),
            "target_minutes": work.target_minutes,
            "today": files([work.today]),
            "kept": files(work.kept),
            "past": files(history.past if history else ()),
            "plan": files([work.plan]),
            "future": files(history.future if history else ()),
        }

    @classmethod
    def open(cls, name: str) -> tuple[Save, str]:
        """A saved study, and a warning if a part of it was damaged."""
        folder = _folder(name)
        if not folder.is_dir():
            raise InputError("That study is no longer saved. It may have been deleted.")
        with _lock:
            for index in (_LATEST, _PREVIOUS):
                save = cls()
                with suppress(*_DAMAGE):
                    save.name, save._stamp = name, _stamp_of(name)
                    return save, save._read(folder, index)
        raise InputError(
            "This saved study is damaged, or from a newer version, and cannot be opened. Load its "
            "data again, or open a study that you exported.",
            file=folder,
        )

    def _read(self, folder: Path, index_name: str) -> str:
        index = _read_index(folder / index_name)
        whole = read_study(folder / index["study"])[0]
        self._files[whole] = index["study"]
        shift = index["shift"] and tuple(index["shift"])
        study = shift_study(whole, shift) if shift else whole
        lost = []

        @cache
        def plan(name: str) -> Plan:
            record = json.loads(gzip.decompress((folder / name).read_bytes()))
            if (found := plan_from_record(study, record, folder / name)) is None:
                raise ValueError("a plan is of another graph")
            self._files[found] = name
            return found

        def plans(part: str) -> tuple[Plan, ...]:
            found = []
            for name in index[part]:
                try:
                    found.append(plan(name))
                except _DAMAGE:
                    lost.append(name)
            return tuple(found)

        past, future = plans("past") + plans("plan"), plans("future")
        self.work = Work(
            study,
            DataChoice(source=None, area_key=index["study"]),
            next(iter(plans("today")), None),
            plans("kept"),
            History(past[-1], past[:-1], future) if past else None,
            shift,
            whole if shift else None,
            Rules.from_json(index["rules"]),
            index["target_minutes"],
        )
        if index_name == _PREVIOUS:
            return (
                "The last save was damaged, so this is the one before it. Check your last change."
            )
        if lost:
            return (
                f"Saved plans that were damaged, and are left out: {len(set(lost))}. Check yours."
            )
        return ""


def _folder(name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError("The address names no saved study.")
    return data_folder() / name


def _plan_bytes(plan: Plan) -> bytes:
    return gzip.compress(json.dumps(plan_record(plan)).encode(), compresslevel=1)


def _read_index(path: Path) -> dict[str, Any]:
    index: dict[str, Any] = json.loads(path.read_bytes())
    check_version(index, FORMAT_VERSION, path)
    return index


def _stamp_of(name: str) -> str:
    """What tells one save of a study from the next; empty if there is none to read."""
    try:
        return str(_read_index(_folder(name) / _LATEST)["stamp"])
    except _DAMAGE:
        return ""


def _write(folder: Path, contents: dict[str, bytes]) -> None:
    try:
        # Studies hold incidents, so the folder is the user's alone.
        data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write it: {error.strerror}.", file=folder) from None
    write_files({folder / name: content for name, content in contents.items()})


def _remove_unused(folder: Path) -> None:
    """Delete the files that neither of the two saves names, and what a killed server left."""
    with suppress(OSError):
        named = "".join(path.read_text("utf-8", "replace") for path in folder.glob("*.json"))
        for path in folder.iterdir():
            if path.suffix in (SUFFIX, ".plan", ".part") and path.name not in named:
                path.unlink()
