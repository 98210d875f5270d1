"""Download incidents from a Socrata portal: only the columns, the box and the days that we need."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from districting.core.budget import Budget
from districting.core.errors import InputError, mention
from districting.core.result import OnStep, ignore_step
from districting.geo.incidents.collection import Collection
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.choice import Layout, check_needs, choose_layout
from districting.geo.incidents.columns.locations import Location, degree_transformer, is_inside
from districting.geo.incidents.crs_hints import MissingCrsError
from districting.geo.incidents.model import Columns, Incidents
from districting.geo.incidents.options import Box, IncidentOptions
from districting.geo.sources.http import Client
from districting.geo.sources.portals import Dataset, find_portal
from districting.geo.sources.soda import BadQueryError, Endpoint
from districting.tables.records import flattened, record_cells
from districting.tables.table import SAMPLE_ROWS, Chunk, Table

MOST_ROWS = 5_000_000
DEADLINE_SECONDS = 1800.0
REMEDY = f"You can also export a file from the portal and give it with {mention('incidents')}."

_DAYS = f"{mention('first_day')} and {mention('last_day')}"
_ROWS_TO_FIND_COLUMNS = 500
_TIMESTAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?")


@dataclass(frozen=True)
class _Shape:
    """The columns of a dataset, and whether the server can compare its dates."""

    columns: Columns
    location: Location
    has_timestamps: bool


def fetch_incidents(
    portal: str,
    options: IncidentOptions | None = None,
    *,
    area: Box,
    on_step: OnStep = ignore_step,
    client: Client | None = None,
) -> Incidents:
    """Download what `read_incidents` would read from the portal's export.

    `portal` is a known name, HOST/DATASET, or the dataset's address. The account begins with the
    rows that the server sends, which are those in the box and between the days.
    """
    options, source = options or IncidentOptions(), find_portal(portal)
    client = client or Client(budget=Budget(DEADLINE_SECONDS), remedy=REMEDY, patience=60)
    collection = Collection(options, area, on_step)
    for dataset in source.datasets:
        if not dataset.covers(options.first_day, options.last_day):
            continue
        endpoint = Endpoint(source, dataset.id, client)
        on_step(f"Asking {endpoint.name}", None)
        shape = _shape(endpoint, dataset, options, area)
        where, count = _accepted_filter(endpoint, shape, options, area)
        if count > MOST_ROWS:
            raise InputError(
                f"{endpoint.name} has {count:,} such rows, and the limit for a download is "
                f"{MOST_ROWS:,}. Narrow {_DAYS}. {REMEDY}"
            )
        if count:
            table = _download(endpoint, shape.columns, where, count, on_step)
            collection.add(table, Layout(shape.columns, (shape.location,)))
    if not len(collection):
        days = " between those days" if options.first_day or options.last_day else ""
        box = ",".join(f"{side:.3f}" for side in area)
        raise InputError(
            f"The portal {source.title!r} has no incidents in the box {box}{days}. "
            f"Check that it covers this area, and {_DAYS}."
        )
    collection.notes += filter(None, [source.note])
    return collection.finish()


def _shape(endpoint: Endpoint, dataset: Dataset, options: IncidentOptions, area: Box) -> _Shape:
    def pick(part: str) -> Any:
        name = getattr(options, part) or getattr(dataset, part, None)
        return name and _api_name(name)

    ids = tuple(map(_api_name, options.id_columns or filter(None, [dataset.id_column])))
    parts: tuple[str, ...] = ("date_column", "time_column", "category_column", "weight_column")
    parts += ("priority_column", "service_column")
    day, time, category, weight, priority, service = map(pick, parts)
    if dataset.x_column and not (options.x_column or options.date_column or options.crs):
        location = Location(pick("x_column"), pick("y_column"))
        columns = Columns(
            x=location.x,
            y=location.y,
            date=(day,) if day else (),
            time=(time,) if time else (),
            category=category,
            weight=weight,
            id=ids,
            priority=priority,
            service=service,
        )
        return _Shape(columns, location, has_timestamps=bool(day))

    chosen: dict[str, Any] = {part: pick(part) for part in parts}
    if options.x_column:
        chosen |= {"x_column": pick("x_column"), "y_column": options.y_column and pick("y_column")}
    # The first rows may all lack a position.
    having = _field(chosen["x_column"]) if options.x_column else None
    records = list(map(flattened, endpoint.first_rows(_ROWS_TO_FIND_COLUMNS, having)))
    # A row leaves out its empty columns, so those that were named may not have been met.
    met = [*(name for record in records for name in record), *filter(None, chosen.values()), *ids]
    sample = record_cells(records, dict.fromkeys(met))
    table = Table(name=endpoint.name, sample=sample, chunks=lambda _: iter(()))
    layout = choose_layout(table, replace(options, id_columns=ids, **chosen), area)
    check_needs(table, layout.columns, options)
    location = layout.locations[0]
    if location.needs_crs:
        raise MissingCrsError(table, location, area)
    x, y = location.numbers(sample)
    if (
        is_inside(*location.degrees(y, x), area, 1).sum()
        > 3 * is_inside(*location.degrees(x, y), area, 1).sum()
    ):
        location = location.swapped()
    dates = [text for name in layout.columns.date for text in sample[name].to_pylist() if text]
    return _Shape(layout.columns, location, bool(dates) and all(map(_TIMESTAMP.fullmatch, dates)))


def _accepted_filter(
    endpoint: Endpoint, shape: _Shape, options: IncidentOptions, area: Box
) -> tuple[str, int]:
    """The narrowest filter that the server takes, and its count. We filter again in any case."""
    days = list(_day_clauses(shape, options))
    *attempts, last = (" AND ".join([*box, *days]) for box in _box_clauses(shape.location, area))
    for where in attempts:
        try:
            return where, endpoint.count(where)
        except BadQueryError:
            continue
    return last, endpoint.count(last)


def _box_clauses(location: Location, area: Box) -> Iterator[list[str]]:
    """Ways to ask for the box: portals keep coordinates as points, as numbers or as text."""
    west, south, east, north = area
    x, y = _field(location.x), _field(location.y or location.x)
    if x == y:
        yield [f"within_box({x}, {north:.7f}, {west:.7f}, {south:.7f}, {east:.7f})"]
    elif west <= east:
        if location.crs is not None:
            bounds = degree_transformer(location.crs).transform_bounds(*area, direction="INVERSE")
            west, south, east, north = bounds
        if location.is_swapped:
            x, y = y, x
        for cast in ("", "::number"):
            yield [
                f"{y}{cast} between {south:.7f} and {north:.7f}",
                f"{x}{cast} between {west:.7f} and {east:.7f}",
            ]
    yield []


def _day_clauses(shape: _Shape, options: IncidentOptions) -> Iterator[str]:
    if not shape.has_timestamps:
        return
    column = _field(shape.columns.date[0])
    if options.first_day:
        yield f"{column} >= '{options.first_day}T00:00:00'"
    if options.last_day and options.last_day < date.max:
        yield f"{column} < '{options.last_day + timedelta(days=1)}T00:00:00'"


def _download(
    endpoint: Endpoint, columns: Columns, where: str, count: int, on_step: OnStep
) -> Table:
    chunks, received = [], 0
    fields = list(dict.fromkeys(map(_field, columns.names)))
    on_step(f"Downloading {count:,} incidents from {endpoint.name}", 0.0)
    for rows in endpoint.pages(fields, where, count):
        received += len(rows)
        cells = record_cells(list(map(flattened, rows)), columns.names)
        chunks.append(Chunk(cells, share=received / count))
        on_step(f"Downloading {count:,} incidents from {endpoint.name}", received / count)
    sample = {name: texts[:SAMPLE_ROWS] for name, texts in chunks[0].cells.items()}
    return Table(name=endpoint.name, sample=sample, chunks=lambda _: iter(chunks))


def _api_name(name: str) -> str:
    """A column as the API spells it: "Primary Type" is primary_type."""
    return (
        name
        if re.fullmatch(r"[a-z_][a-z0-9_.]*", name)
        else column_names.words(name).replace(" ", "_")
    )


def _field(column: str) -> str:
    """The field that holds a column. Nothing but a plain name ever enters a query."""
    field = column.partition(".")[0]
    if not re.fullmatch(r"[A-Za-z_]\w*", field, re.ASCII):
        raise InputError(f"{column!r} is not the name of a portal's column. Use its API name.")
    return field
