"""Read incidents from files, folders and data frames."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from districting.core.errors import InputError, mention
from districting.core.result import OnStep, ignore_step
from districting.geo.incidents.collection import Collection
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.choice import Layout, check_needs, choose_layout
from districting.geo.incidents.columns.locations import WORLD
from districting.geo.incidents.crs_hints import MissingCrsError
from districting.geo.incidents.files import find_tables
from districting.geo.incidents.model import UNKNOWN, Columns, Incidents, Preview
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.incidents.scan import Categories
from districting.geo.layers.points import FRAME_NAME
from districting.tables.source import WrongContentError
from districting.tables.table import Table, listing

_PREVIEW_ROWS = 8
_ROW_LIMITS = {
    1_000: "a portal stops unless it is asked for more",
    50_000: "many portals stop",
    65_535: "an old Excel sheet ends",
    1_048_575: "an Excel sheet ends",
}
# data.police.uk packs these with its crimes. They have coordinates, but are not further crimes.
_COMPANION_COLUMNS = {
    "outcome type": "outcomes of crimes",
    "object of search": "stops and searches",
}
_READING_MATTER = (
    r"read ?me|licen[cs]e|disclaimer|leia ?me|leeme|metadat|dictionary|dicc?ionario"
    r"|\b(md|pdf|docx?|html?|xml)$"
)


def read_incidents(
    sources: Any,
    options: IncidentOptions | None = None,
    *,
    area: Box | None = None,
    on_step: OnStep = ignore_step,
) -> Incidents:
    """Read the incidents that lie in an area and pass the filters, and account for every row.

    Parameters
    ----------
    sources
        A path, a DataFrame or a GeoDataFrame, or several of them. A path can be a folder.
    area
        West, south, east and north, in degrees. By default, anywhere.

    Raises
    ------
    InputError
        If a source cannot be read, can be read in two ways that matter, or leaves no incident.
    """
    options, area = options or IncidentOptions(), _box(area)
    collection = Collection(options, area, on_step)
    passed_over: list[WrongContentError] = []
    with _encoding_hint() as warnings:
        for table, layout in _incident_tables(sources, options, area, passed_over, warnings):
            rows = collection.add(table, layout)
            if rows in _ROW_LIMITS and table.name != FRAME_NAME:
                collection.warnings.append(
                    f"{table.name}: It has exactly {rows:,} rows, which is where "
                    f"{_ROW_LIMITS[rows]}. Check that it is complete."
                )
        _report_unread(collection, passed_over)
        return collection.finish()


@contextmanager
def _encoding_hint() -> Iterator[set[str]]:
    """A wrong code page shows as a missing column or category, so an error must speak of it."""
    warnings: set[str] = set()
    try:
        yield warnings
    except InputError as error:
        hints = sorted(warning for warning in warnings if mention("encoding") in warning)
        error.args = (" ".join([error.message, *hints[:1]]),)
        raise


def _report_unread(collection: Collection, passed_over: list[WrongContentError]) -> None:
    expected = [error for error in passed_over if _is_expected(error)]
    if expected:
        collection.notes.append(f"Not read: {listing((str(e.file) for e in expected), 5)}.")
    unexpected = [error for error in passed_over if not _is_expected(error)]
    collection.warnings += [f"Not read: {error.message}" for error in unexpected[:5]]
    if unexpected[5:]:
        collection.warnings.append(
            f"Not read: {listing((str(e.file) for e in unexpected[5:]), 5)}."
        )


def preview_incidents(
    sources: Any, options: IncidentOptions | None = None, area: Box | None = None
) -> Preview:
    """Look at the top of the first table. What other options would mend is its `problem`."""
    options, area = options or IncidentOptions(), _box(area)
    try:
        return next(
            _preview(*found, options, area)
            for found in _incident_tables(sources, options, area, [], set())
        )
    except InputError as error:
        tables = (found.table for found in find_tables(sources, options))
        columns = [table.names for table in tables if isinstance(table, Table)]
        if not any(columns):
            raise
        return Preview(column_names=max(columns, key=len), columns=Columns(), problem=error.message)


def _preview(table: Table, layout: Layout, options: IncidentOptions, area: Box) -> Preview:
    columns, problem = layout.columns, None
    try:
        check_needs(table, columns, options)
        if layout.locations[0].needs_crs:
            raise MissingCrsError(table, layout.locations[0], area)
    except InputError as error:
        problem = error
    categories = Categories()
    codes = categories.encode(table.sample[columns.category])[0] if columns.category else ()
    counts = Counter(categories.names[code] for code in codes if code != UNKNOWN)
    top = (table.sample[name][:_PREVIEW_ROWS].to_pylist() for name in columns.names)
    return Preview(
        column_names=table.names,
        columns=columns,
        rows=tuple(zip(*top, strict=True)),
        categories=tuple(name for name, _ in counts.most_common()),
        notes=tuple(sorted(table.warnings)),
        problem=None if problem is None else problem.message,
    )


class _CompanionError(WrongContentError):
    """A table that is published beside the incidents, and would count them again."""


def _incident_tables(
    sources: Any,
    options: IncidentOptions,
    area: Box,
    passed_over: list[WrongContentError],
    warnings: set[str],
) -> Iterator[tuple[Table, Layout]]:
    """Yield the tables of incidents, at least one. What else was found goes in `passed_over`."""
    has_found = False
    for found in find_tables(sources, options):
        try:
            if isinstance(found.table, WrongContentError):
                raise found.table
            warnings |= found.table.warnings
            if not found.is_named:
                _check_is_no_companion(found.table)
            layout = choose_layout(found.table, options, area)
        except WrongContentError as error:
            if found.is_named and not _is_expected(error):
                raise
            passed_over.append(error)
            continue
        has_found = True
        yield found.table, layout
    if not has_found:
        none = InputError("It holds no files of incidents. Name a file that has some.")
        raise min(passed_over, key=_is_expected, default=none)


def _check_is_no_companion(table: Table) -> None:
    columns = set(map(column_names.words, table.names))
    for column, content in _COMPANION_COLUMNS.items():
        if column in columns and "crime type" not in columns:
            raise _CompanionError(
                f"It holds {content}. To count them, unpack the file and name it.", file=table.name
            )


def _is_expected(error: WrongContentError) -> bool:
    last_part = str(error.file).rpartition("/")[2]
    return isinstance(error, _CompanionError) or column_names.matches(_READING_MATTER, last_part)


def _box(area: Box | None) -> Box:
    west, south, east, north = map(float, WORLD if area is None else area)
    return west, south, east, north
