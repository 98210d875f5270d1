"""Carry out what was done on the map, each action once and in order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from districting.core.errors import InputError
from districting.dashboard.state.workspace import Workspace
from districting.planning.plans import edits
from districting.planning.plans.plan import Plan
from districting.planning.rules.loading import load_rules

_EDITS: dict[str, Callable[..., Plan]] = {
    "move": edits.move,
    "lock": edits.lock,
    "unlock": edits.unlock,
    "pin": edits.pin,
    "unpin": edits.unpin,
    "rename": edits.rename,
    "absorb": edits.absorb_stranded,
}


def take_actions(workspace: Workspace, actions: Iterable[Mapping[str, Any]]) -> None:
    """Apply the numbered actions from ``editor.js`` that have not been handled yet."""
    for action in actions:
        if action["number"] > workspace.handled:
            with workspace.changing():
                if action["number"] > workspace.handled:
                    workspace.handled = action["number"]
                    _apply(workspace, **{key: action[key] for key in action.keys() - {"number"}})


def edit(workspace: Workspace, kind: str, **details: Any) -> None:
    """Undo, redo, or make one of the edits."""
    with workspace.changing():
        _apply(workspace, kind, **details)


def _apply(workspace: Workspace, kind: str, **details: Any) -> None:
    work = workspace.work
    if kind == "draw" and workspace.job is None:
        add_places(workspace, details["rule"], [details["shape"]])
        return
    if work.history is None or workspace.job is not None:
        raise InputError("The plan cannot be changed just now. Wait for the work in hand to end.")
    if kind in ("undo", "redo"):
        history = work.history.undo() if kind == "undo" else work.history.redo()
        workspace.work = work.stepping(history)
        return
    before = work.history.plan
    after = _EDITS[kind](before, **details)
    if after.origin == "edited" and before.origin != "edited":
        after = after.but(title=f"{before.title}, edited")
    if before in workspace.outdated:
        workspace.outdated.add(after)
    workspace.work = work.showing(after)


def add_places(workspace: Workspace, rule: str, sources: Sequence[Any]) -> None:
    """Add files or drawn shapes to the barriers, or to the places that are kept whole."""
    work = workspace.work
    given: dict[str, Any] = {rule: [*getattr(work.rules, rule), *sources]}
    workspace.work = work.ruled_by(load_rules(work.all_hours, work.rules, **given))
