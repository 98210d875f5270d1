"""Lock files, and how a starting plan and locks, which go by name, become a problem's numbers."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.core.instance import Instance
from districting.formats.assignments import (
    DISTRICT_HEADINGS,
    VERTEX_HEADINGS,
    Assignment,
    district_name,
)
from districting.partition.problem import FREE
from districting.tables.sheets import Sheet, parse_sheet, read_table_text, sheet_bytes
from districting.tables.source import in_file

# Finds the vertex at a longitude and latitude, or raises InputError.
Locate = Callable[[float, float], int]

_YES = frozenset({"yes", "y", "true", "1", "x", "locked"})
_NO = frozenset({"no", "n", "false", "0", ""})


@dataclass(frozen=True)
class Locks:
    """What a solve may not change.

    Attributes
    ----------
    pins
        The name of the district in which each of these vertices must lie.
    locked
        The names of districts that consist of their pins and nothing else.
    """

    pins: Mapping[int, str] = field(default_factory=dict)
    locked: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Posed:
    """The k districts' names, and the `start`, `pins` and `locked` of a `Problem`."""

    names: tuple[str, ...]
    start: IntArray | None
    pins: IntArray | None
    locked: frozenset[int]


def pose(instance: Instance, k: int, start: Assignment | None, locks: Locks | None) -> Posed:
    """Give each district that the start or the locks name a number below k.

    A start with more than k districts gives up its lightest, but never one that the locks name.
    """
    locks = locks or Locks()
    pinned = list(dict.fromkeys(locks.pins.values()))
    if k >= 1 and len(pinned) > k:
        raise InputError(f"The locks name {len(pinned)} districts, but k is {k}. Raise k.")
    if not 1 <= k <= instance.graph.num_vertices:
        return Posed((), None, None, frozenset())  # Problem explains what is wrong with such a k.
    if start is not None:
        start = _fit(start, instance.weights, k - len(set(pinned) - set(start.names)), pinned)
    names = _names(k, start.names if start else (), pinned)
    number = {name: district for district, name in enumerate(names)}
    pins = np.full(instance.graph.num_vertices, FREE, dtype=np.int64)
    pins[list(locks.pins)] = [number[name] for name in locks.pins.values()]
    return Posed(
        names,
        start.labels if start else None,
        pins if pinned else None,
        frozenset(number[name] for name in locks.locked),
    )


def _fit(start: Assignment, weights: IntArray, room: int, pinned: Sequence[str]) -> Assignment:
    totals = np.bincount(start.labels + 1, weights, len(start.names) + 1)[1:]
    ranked = sorted(range(len(totals)), key=lambda d: (start.names[d] not in pinned, -totals[d]))
    return start.keep(sorted(ranked[:room]))


def _names(k: int, kept: Sequence[str], pinned: Sequence[str]) -> tuple[str, ...]:
    """The start's names first. After them a district named "3" is the third, where it can be."""
    waiting = [name for name in pinned if name not in kept]
    slots = {slot: str(slot + 1) for slot in range(len(kept), k) if str(slot + 1) in waiting}
    waiting = [name for name in waiting if name not in slots.values()]
    names = list(kept)
    for slot in range(len(kept), k):
        numbers = (n for n in map(str, itertools.count(slot + 1)) if n not in [*names, *pinned])
        names.append(slots.get(slot) or (waiting.pop(0) if waiting else next(numbers)))
    return tuple(names)


def resolve_district(value: object, k: int, start: Assignment | None) -> str:
    """The name of the district meant by a name, in any letter case, or by a number from 1 to k."""
    name = district_name(value)
    if not name:
        raise InputError("The district is missing. Give its name or number.")
    names = start.names if start else ()
    matches = [known for known in names if known.casefold() == name.casefold()]
    if matches:
        return name if name in matches else matches[0]
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= k:
        return names[int(name) - 1] if int(name) <= len(names) else str(int(name))
    if len(names) >= k or (name.isdecimal() and not names):
        known = f"one of {', '.join(names[:30])}, or " if names else ""
        raise InputError(f"There is no district {name!r}. Give {known}a number from 1 to {k}.")
    return name


def add_pins(pins: dict[int, str], vertices: Iterable[int], name: str, ids: Sequence[str]) -> None:
    """Pin vertices to a district, unless one is already pinned to another."""
    for vertex in vertices:
        if pins.setdefault(vertex, name) != name:
            raise InputError(
                f"Vertex {ids[vertex]!r} is given to both district {pins[vertex]} and district "
                f"{name}. Keep one of the two."
            )


def read_locks(
    path: Path,
    ids: Sequence[str],
    k: int,
    *,
    start: Assignment | None = None,
    locate: Locate | None = None,
) -> Locks:
    """Read a CSV with the columns district, vertex, longitude, latitude and locked.

    A row with a vertex or a position pins it to the district, and ``locked`` = yes closes that
    district to all else. A row with only a district locks it as it is in `start`.
    """
    sheet = parse_sheet(read_table_text(path), path, DISTRICT_HEADINGS)
    districts = sheet.column(*DISTRICT_HEADINGS)
    if not districts:
        raise InputError(
            "A lock file needs a header with a column 'district', and a row for each district to "
            "keep or place to pin.",
            file=path,
        )
    vertex_of = {name: vertex for vertex, name in enumerate(ids)}
    pins: dict[int, str] = {}
    locked = set()
    for line, district, vertex, x, y, flag in zip(
        sheet.lines,
        districts,
        _cells(sheet, *VERTEX_HEADINGS),
        _cells(sheet, "longitude", "lon", "lng", "long", "x"),
        _cells(sheet, "latitude", "lat", "y"),
        _cells(sheet, "locked", "lock"),
        strict=True,
    ):
        with in_file(path, line):
            name = resolve_district(district, k, start)
            is_locked = _is_yes(flag)
            if vertex in vertex_of:
                add_pins(pins, [vertex_of[vertex]], name, ids)
            elif x or y:
                add_pins(pins, [_vertex_at(x, y, locate)], name, ids)
            elif vertex:
                raise InputError(f"There is no vertex {vertex!r}. Ids look like {ids[0]!r}.")
            elif is_locked or not flag:
                add_pins(pins, whole_district(name, start), name, ids)
                is_locked = True
        if is_locked:
            locked.add(name)
    return Locks(pins, frozenset(locked))


def whole_district(name: str, start: Assignment | None) -> list[int]:
    """The vertices of a district of the starting plan."""
    if start is None or name not in start.names:
        raise InputError(
            f"District {name} is to stay as it is, but no starting plan has it. Give that plan "
            f"with {mention('start_from')}, or list the district's vertices."
        )
    return list(np.flatnonzero(start.labels == start.names.index(name)).tolist())


def locks_csv(locks: Locks, ids: Sequence[str]) -> bytes:
    """A lock file that `read_locks` reads back."""
    rows = [
        (name, ids[vertex], "yes" if name in locks.locked else "no")
        for vertex, name in sorted(locks.pins.items(), key=lambda pin: pin[::-1])
    ]
    return sheet_bytes(["district", "vertex", "locked"], rows)


def _cells(sheet: Sheet, *headings: str) -> Sequence[str]:
    return sheet.column(*headings) or [""] * len(sheet.rows)


def _is_yes(flag: str) -> bool:
    if flag.casefold() not in _YES | _NO:
        raise InputError(f"'locked' must be yes or no, not {flag!r}.")
    return flag.casefold() in _YES


def _vertex_at(x: str, y: str, locate: Locate | None) -> int:
    if locate is None:
        raise InputError("An instance has no map to place a point on. Give a vertex id instead.")
    try:
        longitude, latitude = (float(text.replace(",", ".").replace("−", "-")) for text in (x, y))
    except ValueError:
        raise InputError(
            f"{x!r}, {y!r} is not a longitude and a latitude. Give both, in decimal degrees."
        ) from None
    return locate(longitude, latitude)
