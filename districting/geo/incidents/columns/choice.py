"""Choose the columns of a table: those that the user names, and the rest by name and content."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow.compute as pc

from districting.core.errors import InputError, mention
from districting.geo.incidents.columns import moments
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.locations import Location, rank_locations
from districting.geo.incidents.columns.numbers import as_mask
from districting.geo.incidents.columns.times import TimeReader
from districting.geo.incidents.filters import folded
from districting.geo.incidents.model import Columns
from districting.geo.incidents.options import OTHER_CATEGORIES, Box, IncidentOptions
from districting.tables.source import WrongContentError
from districting.tables.table import Cells, Table, listing

_ROWS_TO_JUDGE = 200
_MOST_PRIORITIES = 20


@dataclass(frozen=True)
class Layout:
    """How a table is read.

    `locations` are all the ways to place its rows, the chosen one first. `passed_over` has the
    other columns that were plausible, by the option that would choose one.
    """

    columns: Columns
    locations: tuple[Location, ...]
    passed_over: Mapping[str, list[str]] = field(default_factory=dict)


def choose_layout(table: Table, options: IncidentOptions, area: Box) -> Layout:
    named = None
    if options.x_column is not None:
        pair = filter(None, (options.x_column, options.y_column))
        x, *y = (_column(table, name, WrongContentError) for name in pair)
        named = Location(x, y[0] if y else None)
    locations = rank_locations(table, named, options.crs, area)
    if not locations:
        raise WrongContentError(
            f"No coordinate columns were found among {listing(table.names) or 'none'}. "
            f"Name them with {mention('x_column')} and {mention('y_column')}. Addresses need "
            "geocoding first.",
            file=table.name,
        )
    # Rows from all over the sample, because files are often sorted by date.
    sample = {n: texts[:: 1 + len(texts) // _ROWS_TO_JUDGE] for n, texts in table.sample.items()}
    passed_over: dict[str, list[str]] = {}

    def given(option: str) -> str | None:
        name = getattr(options, option)
        return None if name is None else _column(table, name)

    def choose(option: str, find: Callable[[], Sequence[tuple[str, ...]]]) -> tuple[str, ...]:
        if name := given(option):
            return (name,)
        best, *others = find() or [()]
        passed_over[option] = [other[0] for other in others if len(other) == 1]
        return best

    date = choose("date_column", lambda: moments.date_columns(sample))
    time = choose("time_column", lambda: moments.time_columns(sample, date))
    category = choose("category_column", lambda: _category_columns(table.sample, options))
    priority = choose("priority_column", lambda: _priority_columns(sample))
    meridiem = moments.meridiem_column(sample, date, time)
    received = TimeReader(date, time, sample, meridiem=meridiem).read(sample)
    columns = Columns(
        x=locations[0].x,
        y=locations[0].y,
        date=date,
        time=time,
        meridiem=meridiem,
        category=next(iter(category), None),
        weight=given("weight_column"),
        id=tuple(_column(table, name) for name in options.id_columns) or _id_columns(sample),
        priority=next(iter(priority), None),
        service=given("service_column"),
        **moments.call_columns(sample, date, received),
    )
    unused = {
        option: [name for name in names if name not in columns.names]
        for option, names in passed_over.items()
    }
    return Layout(columns, tuple(locations), {key: names for key, names in unused.items() if names})


def check_needs(table: Table, columns: Columns, options: IncidentOptions) -> None:
    """Refuse a table that lacks a column which the options depend on."""
    needs = (
        ("date", options.filters_days and not columns.date),
        ("time", options.hours is not None and not (columns.date or columns.time)),
        ("category", options.uses_categories and columns.category is None),
    )
    for part, is_missing in needs:
        if is_missing:
            raise InputError(
                f"No {part} column was found among {listing(table.names)}. "
                f"Name it with {mention(f'{part}_column')}.",
                file=table.name,
            )


def _column(table: Table, name: str, error: type[InputError] = InputError) -> str:
    if name in table.sample:
        return name
    for column in table.names:
        if column_names.words(name) and column_names.words(column).replace(
            " ", ""
        ) == column_names.words(name).replace(" ", ""):
            return column
    raise error(f"There is no column {name!r}. It has {listing(table.names)}.", file=table.name)


def _category_columns(sample: Cells, options: IncidentOptions) -> list[tuple[str, ...]]:
    """The columns of kinds, best first: by the categories asked for, by values, then by name."""
    asked = set(map(folded, [*options.categories, *options.excluded_categories]))
    named = column_names.category_columns(list(sample))
    asked = asked or set(map(folded, options.severities)) - {OTHER_CATEGORIES}

    def holds_asked(name: str) -> bool:
        return bool(asked) and not asked.isdisjoint(map(folded, sample[name].unique().to_pylist()))

    def share(name: str, pattern: str) -> float:
        matching = as_mask(pc.match_substring_regex(sample[name], pattern))
        return float(matching.sum() / max(1, len(matching)))

    offences = {name: share(name, column_names.OFFENCES) for name in named}
    has_offences = max(offences.values(), default=0) >= 0.3

    def shortfall(name: str) -> tuple[bool, ...]:
        texts = sample[name]
        return (
            share(name, r"\pL{3}|[^\x00-\x7f]") <= 0.5,
            share(name, ".") == 0,
            len(texts) >= 50 and len(texts.unique()) > 0.8 * len(texts),
            has_offences and offences[name] < 0.05,
        )

    ranked = sorted(named, key=shortfall)
    plausible = [name for name in ranked if shortfall(name) == shortfall(ranked[0])]
    others = [name for name in sample if name not in named] if options.categories else []
    holder = next(filter(holds_asked, ranked + others), None)
    return [(name,) for name in dict.fromkeys(filter(None, [holder, *plausible]))]


def _priority_columns(sample: Cells) -> list[tuple[str, ...]]:
    named = [name for name in sample if column_names.matches(column_names.PRIORITY, name)]
    fitting = [
        name
        for name in named
        if len(sample[name].unique()) <= _MOST_PRIORITIES and any(sample[name].to_pylist())
    ]
    return [(name,) for name in sorted(fitting, key=lambda name: "final" not in name.lower())]


def _id_columns(sample: Cells) -> tuple[str, ...]:
    """The best named id, unless it is blank or has so few values that it is some kind of code."""
    for columns in column_names.id_columns(list(sample)):
        ids = list(filter(None, sample[columns[0]].to_pylist()))
        if len(set(ids)) > len(ids) / 10:
            return columns
    return ()
