"""Locks from files on the map, and what they need before a solve can keep them."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

from districting.core.arrays import BoolArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.assignments import SAVED_MEMBER, Assignment
from districting.formats.locks import Locks, add_pins, read_locks, resolve_district
from districting.geo.layers.polygons import locate
from districting.geo.units.units import Units
from districting.partition.problem import FREE
from districting.planning.measures.wording import counted
from districting.planning.plans import overlay
from districting.planning.plans.plan import Plan, stranded_vertices
from districting.planning.plans.scoring import (
    carry_over,
    district_polygons,
    is_sheet,
    json_in,
    saved_plan,
    score_plan,
)
from districting.planning.plans.selection import REACH, vertex_at
from districting.planning.study.study import Study
from districting.tables.source import in_file

# A pocket behind locked districts is no district of its own if it weighs under this share of one.
_POCKET_SHARE = 0.25


def load_locks(study: Study, path: Path, k: int, start_from: Plan | None = None) -> Locks:
    """Read a lock file in CSV, the locks saved in a GeoJSON plan, or polygons to keep."""
    start = None if start_from is None else start_from.assignment
    if is_sheet(path):
        return read_locks(
            path, study.instance.ids, k, start=start, locate=partial(vertex_at, study.units)
        )
    document = json_in(path) or {}
    saved = saved_plan(study, document, path)
    if saved is None and SAVED_MEMBER in document:
        laid = score_plan(study, path)
        saved = laid if laid.locked or laid.pins else None
    if saved is not None:
        if not saved.locked and not saved.pins:
            raise InputError(
                "This plan has no locks or pins. To keep some of its districts, give it with "
                f"{mention('start_from')}, and list them in a CSV under the heading 'district'.",
                file=path,
            )
        return locks_on(study, saved)
    polygons = district_polygons(path)
    with in_file(path):
        return _polygon_locks(study, polygons, k, start)


def locks_on(study: Study, plan: Plan) -> Locks:
    """The locks and pins of a plan, for any study of the area."""
    return carry_over(plan, study).locks


def split_locks(locks: Locks, whole: Units, split: Units) -> Locks:
    """The locks once blocks are split. A locked block keeps all its parts, and a pin takes one."""
    if split is whole or not locks.pins:
        return locks
    parents = locate(whole.polygons, split.xy, REACH)
    pins: dict[int, str] = {}
    for vertex, name in locks.pins.items():
        parts = np.flatnonzero(parents == vertex)
        if name not in locks.locked:
            parts = parts[np.argsort(np.hypot(*(split.xy[parts] - whole.xy[vertex]).T))[:1]]
        pins |= dict.fromkeys(parts.tolist(), name)
    return Locks(pins, locks.locked)


def _polygon_locks(study: Study, polygons: GeoDataFrame, k: int, start: Assignment | None) -> Locks:
    units = study.units
    rows, _ = overlay.named_rows(polygons, None)
    pins: dict[int, str] = {}
    shapes = overlay.district_shapes(polygons, rows, units)
    for name, shape in zip(rows.names, shapes, strict=True):
        inside = np.flatnonzero(shapely.intersects_xy(shape, units.xy)).tolist()
        if not inside:
            raise InputError(f"The polygon of {name} is outside the study area. Remove it.")
        # A vertex on the border of two polygons goes to the first.
        unclaimed = [vertex for vertex in inside if vertex not in pins]
        add_pins(pins, unclaimed, resolve_district(name, k, start) if start else name, units.ids)
    return Locks(pins, frozenset(pins.values()))


def settle_locks(
    study: Study, k: int, start: Assignment | None, locks: Locks, is_closed: BoolArray
) -> tuple[Locks, list[str]]:
    """Repair the stray ends of districts drawn as polygons, and note each change.

    A locked district lets go of what is cut off from it, and takes in the small pockets that can
    be reached only through it. Without that, no plan of connected districts could keep it.
    `is_closed` marks the edges that no district may cross.
    """
    if not locks.locked:
        return locks, []
    units, graph, names, notes = study.units, study.units.graph, sorted(locks.locked), []
    owner = np.full(graph.num_vertices, FREE, dtype=np.int64)
    held = {vertex: name for vertex, name in locks.pins.items() if name in locks.locked}
    owner[list(held)] = [names.index(name) for name in held.values()]
    stranded = stranded_vertices(graph.pieces(owner), owner)
    owner[stranded] = FREE
    stations = {vertex: name for vertex, name in locks.pins.items() if vertex not in held}
    graph = Graph.from_edges(graph.num_vertices, graph.edges[~is_closed])
    instance = replace(study.instance, graph=graph)
    for pocket in _pockets(instance, owner, k - len(names), start, list(stations)):
        around = owner[np.concatenate([graph.neighbours_of(vertex) for vertex in pocket])]
        if (around != FREE).any():
            owner[pocket] = np.bincount(around[around != FREE]).argmax()
    settled = {vertex: names[owner[vertex]] for vertex in np.flatnonzero(owner != FREE).tolist()}
    if released := sum(settled.get(vertex) != name for vertex, name in held.items()):
        count = counted(released, units.noun, units.plural)
        notes.append(f"Locked districts gave up {count} not connected to the rest of them.")
    if taken := len(settled.keys() - held.keys()):
        count = counted(taken, units.noun, units.plural)
        notes.append(f"Locked districts took in {count} that no other district can reach.")
    return Locks(stations | settled, locks.locked), notes


def _pockets(
    instance: Instance,
    owner: np.ndarray,
    open_count: int,
    start: Assignment | None,
    pins: list[int],
) -> list[np.ndarray]:
    """The light pieces of the unlocked ground that hold no pin, nor most of a starting district."""
    is_open = owner == FREE
    if not is_open.any() or open_count < 1:
        return []
    piece = instance.graph.pieces(owner)
    weights = np.bincount(piece, np.where(is_open, instance.weights, 0))
    needed = {*piece[pins].tolist(), int(np.bincount(piece[is_open]).argmax())}
    for district in range(len(start.names) if start else 0):
        assert start is not None
        needed.add(int(np.bincount(piece[start.labels == district]).argmax()))
    is_light = weights < _POCKET_SHARE * weights.sum() / open_count
    candidates = [each for each in np.unique(piece[is_open]).tolist() if each not in needed]
    return [np.flatnonzero(piece == each) for each in candidates if is_light[each]]
