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
from districting.planning.plans.plan import Coverage, Plan
from districting.planning.plans.records import digest, graph_digest, plan_from_record
from districting.planning.study.study import Study
from districting.tables.source import in_file, stem_of
from districting.tables.text import head_text, parse_json, read_text

Source: TypeAlias = str | PathLike[str] | GeoDataFrame | None

TODAY = "Today's districts"

_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
# A "district 0" this much lighter than the others' mean is a code for no district.
_PLACEHOLDER_SHARE = 0.1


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
    """The same districts on another study, such as one of next year's incidents."""
    if plan.study is study:
        return plan
    if graph_digest(plan.study) != graph_digest(study):
        columns = {"district": range(1, plan.k + 1), "name": plan.names}
        polygons = GeoDataFrame(columns, geometry=plan.outlines, crs=plan.study.units.crs)
        return _from_polygons(study, polygons, None, plan.title)
    if np.array_equal(plan.study.instance.weights, study.instance.weights):
        return plan.but(study=study)
    origin = "scored" if plan.origin == "solved" else plan.origin
    return plan.but(study=study, origin=origin, result=None, solved_around=None)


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
    record = document[SAVED_MEMBER]
    plan = plan_from_record(study, record, path)
    is_intact = record.get("features_digest") == features_digest(document.get("features"))
    return plan if is_intact else None


def _from_file(study: Study, path: Path, column: str | None) -> Plan:
    title, ids, document = stem_of(path), study.instance.ids, json_in(path)
    if document is not None and not _is_map(document):
        return _scored(study, assignment_in(document, ids, path), title)
    if is_sheet(path):
        return _scored(study, read_assignment(path, ids, district_column=column), title)
    if document is not None and column in (None, "district", "name"):
        plan = saved_plan(study, document, path)
        if plan is not None:
            return plan
    plan = _from_polygons(study, district_polygons(path), column, title)
    if document is None or SAVED_MEMBER not in document:
        return plan
    note = "The plan was made on other streets or areas, or edited since, so its polygons are used."
    return plan.but(notes=(note, *plan.notes))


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
    assignment, coverage = overlay.lay_polygons(polygons, rows, study.units)
    return _scored(study, assignment, title, [*notes, *overlay.coverage_notes(coverage)], coverage)


def _scored(
    study: Study,
    assignment: Assignment,
    title: str,
    notes: Sequence[str] = (),
    coverage: Coverage | None = None,
) -> Plan:
    labels, names = assignment.labels, assignment.names
    plan = Plan(study, labels, names, title, coverage=coverage, notes=tuple(notes))
    if names[0] != "0" or plan.k < 3:
        return plan
    if plan.pieces[0] == 1 or plan.weights[0] >= _PLACEHOLDER_SHARE * plan.weights[1:].mean():
        return plan
    rest = assignment.keep(range(1, plan.k))
    note = "The value 0 is scattered and has almost no workload, so it is read as no district."
    return plan.but(labels=rest.labels, names=rest.names, notes=(*notes, note))
