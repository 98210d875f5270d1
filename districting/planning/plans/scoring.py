"""Open an existing plan on a study, so that it is measured as ours are."""

from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from geopandas import GeoDataFrame

from districting.core.errors import InputError, mention
from districting.formats.assignments import (
    SAVED_MEMBER,
    Assignment,
    assignment_in,
    read_assignment,
)
from districting.geo.layers.polygons import read_polygons
from districting.geo.layers.wkt import WKT
from districting.partition.problem import FREE
from districting.planning.plans import overlay
from districting.planning.plans.plan import Plan
from districting.planning.plans.records import (
    Portable,
    digest,
    graph_digest,
    plan_from_record,
    proof_digest,
)
from districting.planning.plans.selection import vertex_at
from districting.planning.rules.layout import nearest_of, split_for
from districting.planning.rules.rules import Rules
from districting.planning.rules.staffing import staffing_of
from districting.planning.study.study import Study
from districting.tables.source import in_file, stem_of
from districting.tables.text import encoding_warnings, head_text, parse_json, read_text

Source: TypeAlias = str | PathLike[str] | GeoDataFrame | None

TODAY = "Today's districts"

_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
# A "district 0" this much lighter than the others' mean is a code for no district.
_PLACEHOLDER_SHARE = 0.1
# Beyond this share of the units, what is cut off is more than a ragged border.
_STRAY_SHARE = 0.05


def score_plan(
    study: Study, source: Source, *, district_column: str | None = None, title: str | None = None
) -> Plan:
    """Lay an existing plan on a study.

    Parameters
    ----------
    source
        Polygons, an assignment in CSV or JSON, or one of our GeoJSON plans, which opens exactly as
        it was saved. None stands for a column of the study's own areas.
    district_column
        The column that names the districts. It is guessed if left out.
    """
    if source is None:
        plan = _from_column(study, district_column)
    elif not isinstance(source, str | PathLike):
        plan = _from_polygons(study, read_polygons(source), district_column, TODAY)
    else:
        with in_file(Path(source)):
            plan = _from_file(study, Path(source), district_column)
    return plan if title is None else plan.but(title=title)


def find_plan(
    study: Study, name: str | PathLike[str], saved: Sequence[Plan], district_column: str | None
) -> Plan:
    """The plan in the file of this name, or else the saved plan or the areas' column so named."""
    if not Path(name).exists():
        columns = study.units.columns
        for plan in reversed(saved):
            if plan.title == str(name):
                return plan
        if columns is not None and str(name) in columns:
            return score_plan(study, None, district_column=str(name))
        if saved:
            titles = ", ".join(repr(plan.title) for plan in saved)
            raise InputError(f"There is no such file or plan. The study holds {titles}.", file=name)
    return score_plan(study, name, district_column=district_column)


def district_columns(study: Study, source: Source) -> list[str]:
    """The columns of `source` that could name the districts, the likeliest first."""
    if source is None:
        columns = study.units.columns
        return [] if columns is None else overlay.name_columns(columns)
    if isinstance(source, GeoDataFrame):
        return overlay.name_columns(source)
    document = json_in(Path(source))
    if is_sheet(Path(source)) or (document and (SAVED_MEMBER in document or not _is_map(document))):
        return []
    return overlay.name_columns(district_polygons(Path(source)))


def carry_over(plan: Plan, study: Study) -> Plan:
    """The same districts on another study: of next year's incidents, say, or of other units."""
    if plan.study is study:
        return plan
    if graph_digest(plan.study) != graph_digest(study):
        return _on_other_units(plan, study)
    moved = plan.but(study=study)
    return moved if plan.result and proof_digest(moved) == proof_digest(plan) else moved.unproven()


def _on_other_units(plan: Plan, study: Study) -> Plan:
    polygons = GeoDataFrame(geometry=list(plan.drawn or plan.outlines), crs=plan.study.units.crs)
    laid = _laid(study, polygons, Assignment(np.arange(plan.k), plan.names), plan.title, [])
    return _inheriting(laid if len(plan.stranded) else _reconnected(laid), Portable.of(plan))


def _reconnected(plan: Plan) -> Plan:
    """A connected plan, without the stray units that laying it on others leaves on its borders."""
    is_settled = plan.labels != FREE
    is_settled[plan.stranded] = False
    if len(plan.stranded) > _STRAY_SHARE * len(plan.labels):
        return plan
    labels = plan.labels.copy()
    labels[plan.stranded] = labels[nearest_of(plan.study.units, is_settled)[plan.stranded]]
    return plan.but(labels=labels)


def _inheriting(plan: Plan, old: Portable) -> Plan:
    """A plan laid from polygons, with the rules, locks and pins of the one that they came from."""
    plan = plan.but(target_minutes=old.target_minutes)
    if not set(plan.names) <= set(old.names):
        return plan.but(rules=old.rules.but(staffing=None, zones=None))
    were, units = [old.names.index(name) for name in plan.names], plan.study.units
    cars, pins = staffing_of(old.rules.staffing, old.names), {}
    for longitude, latitude, home in old.stations:
        with suppress(ValueError):  # The station, or its whole district, is beyond this area.
            pins[vertex_at(units, longitude, latitude)] = plan.names.index(home)
    return plan.but(
        rules=old.rules.but(staffing=cars and [cars[district] for district in were]),
        grouping=tuple(old.grouping[district] for district in were) if old.grouping else None,
        locked=frozenset(now for now, district in enumerate(were) if district in old.locked),
        pins=pins,
    )


def with_rules(plan: Plan, rules: Rules) -> Plan:
    """The plan held to other rules. What was proven under its own no longer applies."""
    if rules.but(staffing=staffing_of(rules.staffing, plan.names)) == plan.rules:
        return plan
    grouping = plan.grouping if rules.zones == plan.rules.zones else None
    held = plan.unproven().but(rules=rules, grouping=grouping)
    return carry_over(held, split_for(plan.study, rules))


def district_polygons(path: Path) -> GeoDataFrame:
    """The polygons in a file. Of several layers, such as our GeoPackage has, the districts."""
    try:
        return read_polygons(path)
    except InputError:
        with suppress(InputError):
            return read_polygons(path, layer="districts")
        raise


def is_sheet(path: Path) -> bool:
    """Whether a file is a table without shapes."""
    opening = head_text(path)
    is_table = path.name.lower().removesuffix(".gz").endswith(_SHEET_SUFFIXES)
    return is_table and not opening.startswith("{") and not WKT.search(opening)


def json_in(path: Path) -> dict[str, Any] | None:
    """The object in a JSON file, or None for any other file."""
    return parse_json(read_text(path), path) if head_text(path).startswith("{") else None


def features_digest(features: Any) -> str:
    """Changes when someone edits a saved plan's shapes or names, which then outrank its record."""
    try:
        drawn = [(each["geometry"]["coordinates"], each["properties"]["name"]) for each in features]
    except (LookupError, TypeError):
        return ""
    return digest(drawn)


def saved_plan(study: Study, document: dict[str, Any], path: Path) -> Plan | None:
    """One of our GeoJSON plans, if it is of this graph and its features are as we wrote them."""
    if SAVED_MEMBER not in document:
        return None
    plan = plan_from_record(study, document[SAVED_MEMBER], path)
    return plan if _is_intact(document) else None


def _is_intact(document: dict[str, Any]) -> bool:
    saved = document[SAVED_MEMBER].get("features_digest")
    return bool(saved == features_digest(document.get("features")))


def _from_file(study: Study, path: Path, column: str | None) -> Plan:
    title, ids, document = stem_of(path), study.instance.ids, json_in(path)
    if document is not None and not _is_map(document):
        return _scored(study, assignment_in(document, ids, path), title)
    if is_sheet(path):
        assignment = read_assignment(path, ids, district_column=column)
        return _scored(study, assignment, title, encoding_warnings(path))
    if document is not None and column in (None, "district", "name"):
        plan = saved_plan(study, document, path)
        if plan is not None:
            return plan
    plan = _from_polygons(study, district_polygons(path), column, title)
    if document is None or SAVED_MEMBER not in document:
        return plan
    note = "The plan was made on other streets or areas, or edited since, so its polygons are used."
    old = Portable.from_record(document[SAVED_MEMBER], path)
    if document[SAVED_MEMBER].get("origin") == "solved" and _is_intact(document):
        plan = _reconnected(plan)
    return _inheriting(plan, old).but(notes=(note, *plan.notes))


def _is_map(document: dict[str, Any]) -> bool:
    return any(member in document for member in ("features", "geometry", "coordinates", "arcs"))


def _from_column(study: Study, column: str | None) -> Plan:
    columns = study.units.columns
    missing = f"There is no plan to score. Give its file with {mention('plan')}"
    if columns is None:
        raise InputError(f"{missing}.")
    candidates = overlay.name_columns(columns)
    if column is None and not (candidates and overlay.is_district_heading(candidates[0])):
        raise InputError(
            f"{missing}, or name one of the areas' columns with {mention('district_column')}: "
            f"{', '.join(candidates) or 'there are none'}."
        )
    assignment, notes = overlay.named_rows(columns, column)
    return _scored(study, assignment, TODAY, notes)


def _from_polygons(study: Study, polygons: GeoDataFrame, column: str | None, title: str) -> Plan:
    rows, notes = overlay.named_rows(polygons, column)
    if FREE in rows.labels:
        notes.append(f"Polygons with no district name: {np.count_nonzero(rows.labels == FREE)}.")
    return _laid(study, polygons, rows, title, notes)


def _laid(
    study: Study, polygons: GeoDataFrame, rows: Assignment, title: str, notes: Sequence[str]
) -> Plan:
    assignment, coverage, shapes = overlay.lay_polygons(polygons, rows, study.units)
    plan = _scored(
        study, assignment, title, [*notes, *overlay.coverage_notes(coverage, study.units)]
    )
    # Only a first district, named 0, may have been left out.
    plan = plan.but(coverage=coverage, drawn=tuple(shapes[-plan.k :]))
    beyond = overlay.runs_beyond(plan)
    return plan.but(notes=(*plan.notes, beyond)) if beyond else plan


def _scored(study: Study, assignment: Assignment, title: str, notes: Sequence[str] = ()) -> Plan:
    names, notes = assignment.names, (*notes, *assignment.warnings)
    plan = Plan(study, assignment.labels, names, title, notes=notes)
    if names[0] != "0" or plan.k < 3:
        return plan
    if plan.pieces[0] == 1 or plan.weights[0] >= _PLACEHOLDER_SHARE * plan.weights[1:].mean():
        return plan
    rest = assignment.keep(range(1, plan.k))
    note = "The value 0 is scattered and has almost no workload, so it is read as no district."
    return plan.but(labels=rest.labels, names=rest.names, notes=(*notes, note))
