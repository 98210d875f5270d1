"""Changes made by hand. Each gives a new plan, so undoing one is going back to the old."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.formats.assignments import district_name
from districting.partition.problem import FREE
from districting.planning.plans.plan import Plan
from districting.planning.rules.layout import nearest_of

MAX_UNDO = 50


def move(plan: Plan, vertices: ArrayLike, district: int) -> Plan:
    """Move vertices to a district, but for those that are locked or pinned elsewhere.

    The move may disconnect a district, which `Plan.pieces` then shows. It may not empty one.
    """
    _check_district(plan, district)
    chosen = _checked_vertices(plan, vertices)
    return move_all(plan, dict.fromkeys(chosen.tolist(), plan.names[district]))


def move_all(plan: Plan, moves: Mapping[int, str]) -> Plan:
    """Move each vertex to the district named for it, as one edit."""
    if not moves:
        raise InputError("Nothing is selected to move. Choose a place on a street or area.")
    number = {name: district for district, name in enumerate(plan.names)}
    for name in set(moves.values()):
        if name not in number:
            raise InputError(f"There is no district {name!r} to move anything to.")
        _check_open(plan, number[name])
    wanted = plan.labels.copy()
    wanted[list(moves)] = [number[name] for name in moves.values()]
    if np.array_equal(wanted, plan.labels):
        return plan
    is_held = np.isin(plan.labels, list(plan.locked))
    is_held[[vertex for vertex, home in plan.pins.items() if wanted[vertex] != home]] = True
    labels = np.where(is_held, plan.labels, wanted)
    if np.array_equal(labels, plan.labels):
        raise InputError("The whole selection is locked or pinned. Release it first.")
    return _relabelled(plan, labels)


def absorb_stranded(plan: Plan) -> Plan:
    """Give whatever is cut off, or in no district, to the nearest district that reaches it."""
    is_loose = plan.labels == FREE
    is_loose[plan.stranded] = True
    if not is_loose.any():
        return plan
    units = plan.study.units
    nearest = nearest_of(units, ~is_loose, plan.layout.closed_edges(units.graph))
    return _relabelled(plan, np.where(is_loose, plan.labels[nearest], plan.labels))


def _relabelled(plan: Plan, labels: IntArray) -> Plan:
    """The plan with other labels. What the solver proved no longer holds for it."""
    emptied = set(range(plan.k)) - set(labels.tolist())
    if emptied:
        raise InputError(
            f"That would leave district {plan.names[min(emptied)]} empty. Move less, or solve "
            "again with fewer districts."
        )
    is_original = plan.start is None and plan.origin == "scored"
    return plan.but(
        labels=labels,
        origin="edited",
        result=None,
        solved_around=None,
        coverage=None,
        drawn=None,
        start=plan.labels if is_original else plan.start,
    )


def lock(plan: Plan, district: int) -> Plan:
    """Keep a district as it is through later edits and solves."""
    _check_district(plan, district)
    for vertex, home in plan.pins.items():
        if (plan.labels[vertex] == district) != (home == district):
            raise InputError(
                f"District {plan.names[district]} cannot stay as it is, because a place pinned to "
                f"district {plan.names[home]} has yet to move there. Unpin it, or solve first."
            )
    return plan.but(locked=plan.locked | {district})


def unlock(plan: Plan, district: int) -> Plan:
    _check_district(plan, district)
    return plan.but(locked=plan.locked - {district})


def pin(plan: Plan, vertex: int, district: int) -> Plan:
    """Make the next solve put a vertex, such as a station's, in a district."""
    _check_district(plan, district)
    home = int(plan.labels[_checked_vertices(plan, [vertex])[0]])
    if home != district:
        _check_open(plan, district)
        if home != FREE:
            _check_open(plan, home)
    return plan.but(pins={**plan.pins, int(vertex): int(district)})


def unpin(plan: Plan, vertex: int) -> Plan:
    return plan.but(pins={other: home for other, home in plan.pins.items() if other != vertex})


def rename(plan: Plan, district: int, name: str) -> Plan:
    _check_district(plan, district)
    cleaned = district_name(name)
    if not cleaned:
        raise InputError(f"{name!r} would be read as no district. Choose another name.")
    if cleaned in plan.names and cleaned != plan.names[district]:
        raise InputError(f"Another district is named {cleaned!r}. Choose another name.")
    return plan.but(names=(*plan.names[:district], cleaned, *plan.names[district + 1 :]))


def _check_district(plan: Plan, district: int) -> None:
    if not 0 <= district < plan.k:
        raise InputError(f"There is no district {district + 1}: the plan has {plan.k}.")


def _check_open(plan: Plan, district: int) -> None:
    _check_district(plan, district)
    if district in plan.locked:
        raise InputError(f"District {plan.names[district]} is locked. Unlock it first.")


def _checked_vertices(plan: Plan, vertices: ArrayLike) -> IntArray:
    chosen = np.asarray(vertices, dtype=np.int64).ravel()
    if len(chosen) and not 0 <= chosen.min() <= chosen.max() < len(plan.labels):
        raise InputError(f"The vertices of this plan are 0 to {len(plan.labels) - 1}.")
    return chosen


@dataclass(frozen=True)
class History:
    """A plan, with the plans that undo and redo lead to."""

    plan: Plan
    past: tuple[Plan, ...] = ()
    future: tuple[Plan, ...] = ()

    @property
    def can_undo(self) -> bool:
        return bool(self.past)

    @property
    def can_redo(self) -> bool:
        return bool(self.future)

    def do(self, plan: Plan) -> History:
        return self if plan is self.plan else History(plan, (*self.past, self.plan)[-MAX_UNDO:])

    def undo(self) -> History:
        if not self.past:
            return self
        return History(self.past[-1], self.past[:-1], (self.plan, *self.future))

    def redo(self) -> History:
        if not self.future:
            return self
        return History(self.future[0], (*self.past, self.plan), self.future[1:])
