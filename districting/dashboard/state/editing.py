"""Carry out what was done on the map, each action once and in order."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from districting.core.errors import InputError
from districting.dashboard.state.workspace import Workspace
from districting.planning.plans import edits
from districting.planning.plans.plan import Plan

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
    if work.history is None or workspace.job is not None:
        raise InputError("The plan cannot be changed just now. Wait for the work in hand to end.")
    if kind in ("undo", "redo"):
        history = work.history.undo() if kind == "undo" else work.history.redo()
        workspace.work = replace(work, history=history)
        return
    before = work.history.plan
    after = _EDITS[kind](before, **details)
    if after.origin == "edited" and before.origin != "edited":
        after = after.but(title=f"{before.title}, edited")
    if before in workspace.outdated:
        workspace.outdated.add(after)
    workspace.work = work.showing(after)
