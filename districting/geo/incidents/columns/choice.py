"""Choose the columns of a table: those that the user names, and the rest by name and content."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from districting.core.errors import InputError, mention
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.date_formats import NO_DAY
from districting.geo.incidents.columns.locations import Location, rank_locations
from districting.geo.incidents.columns.numbers import as_mask, has_digits
from districting.geo.incidents.columns.times import TimeReader, Votes
from districting.geo.incidents.model import UNKNOWN, Columns
from districting.geo.incidents.options import Box, IncidentOptions
from districting.tables.table import Cells, Table, WrongContentError, listing

_ROWS_TO_JUDGE = 200


@dataclass(frozen=True)
class Layout:
    """How a table is read. `locations` are all the ways to place its rows, the chosen one first."""

    columns: Columns
    locations: tuple[Location, ...]


def choose_layout(table: Table, options: IncidentOptions, area: Box) -> Layout:
    named = None
    if options.x_column is not None:
        given = filter(None, (options.x_column, options.y_column))
        x, *y = (_column(table, name, WrongContentError) for name in given)
        named = Location(x, y[0] if y else None)
    locations = rank_locations(table, named, options.crs, area)
    if not locations:
        raise WrongContentError(
            f"No coordinate columns were found among {listing(table.names) or 'none'}. "
            f"Name them with {mention('x_column')} and {mention('y_column')}. Addresses need "
            "geocoding first.",
            file=table.name,
        )
    return Layout(choose_columns(table, options, locations[0]), tuple(locations))


def choose_columns(table: Table, options: IncidentOptions, location: Location) -> Columns:
    def given(name: str | None) -> tuple[str, ...]:
        return () if name is None else (_column(table, name),)

    # Rows from all over the sample, because files are often sorted by date.
    sample = {n: texts[:: 1 + len(texts) // _ROWS_TO_JUDGE] for n, texts in table.sample.items()}
    date = given(options.date_column) or _date_columns(sample)
    category = given(options.category_column) or _category_columns(table.sample)
    ids = tuple(_column(table, name) for name in options.id_columns)
    return Columns(
        x=location.x,
        y=location.y,
        date=date,
        time=given(options.time_column) or _time_columns(sample, date),
        category=next(iter(category), None),
        weight=next(iter(given(options.weight_column)), None),
        id=ids or tuple(column_names.id_columns(table.names)),
    )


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


def votes_of_other_dates(table: Table) -> Votes:
    """What the sample's dates of any kind, such as "updated on", show of the order of days."""
    votes = Votes()
    for name in table.names:
        if column_names.matches(f"{column_names.DATE}|updat", name):
            reader = TimeReader((name,), (), table.sample)
            reader.read({name: table.sample[name]})
            votes += reader.votes
    return votes


def _column(table: Table, name: str, error: type[InputError] = InputError) -> str:
    if name in table.sample:
        return name
    for column in table.names:
        if column_names.words(name) and column_names.words(column).replace(
            " ", ""
        ) == column_names.words(name).replace(" ", ""):
            return column
    raise error(f"There is no column {name!r}. It has {listing(table.names)}.", file=table.name)


def _date_columns(sample: Cells) -> tuple[str, ...]:
    """The date on which it happened: to the day if possible, and in local time if possible."""
    candidates: list[tuple[str, ...]] = [
        (name,) for name in column_names.date_columns(list(sample))
    ]
    year, month, days = (
        column_names.about_the_incident(sample, part)
        for part in (column_names.YEAR, column_names.MONTH, column_names.DAY)
    )
    if year and month:
        candidates += [(year[0], month[0], day) for day in days] + [(year[0], month[0])]
    ranked = []
    for position, columns in enumerate(candidates):
        reader = TimeReader(columns, (), sample)
        moments = reader.read(sample)
        count = int((moments.day_first != NO_DAY).sum())
        if count > reader.unreadable:
            is_sparse = count < len(moments.day_first) / 2
            rank = column_names.moment_rank(columns[0])
            is_coarse = bool(moments.is_month_only.any())
            ranked.append((is_sparse, is_coarse, rank, len(columns), reader.is_utc, position))
    if ranked:
        return candidates[min(ranked)[-1]]
    # Nothing well named holds dates. A name alone lets a filter say what is wrong with its values.
    by_content = [name for name in sample if _holds_plain_dates(name, sample)]
    return tuple([*by_content, *column_names.about_the_incident(sample, r"\b(date|fecha)\b")][:1])


def _holds_plain_dates(name: str, sample: Cells) -> bool:
    is_date = pc.match_substring_regex(sample[name], r"^\s*\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(\D|$)")
    is_other = not column_names.about_the_incident([name], "")
    return not is_other and as_mask(is_date).sum() > len(is_date) / 2


def _time_columns(sample: Cells, date: Sequence[str]) -> tuple[str, ...]:
    if not sample:
        return ()
    clocks = TimeReader(date, (), sample).read(sample).clock
    # Midnight, or local midnight in UTC in summer and winter, is only padding.
    if len(np.unique(clocks[clocks > 0])) > 2 or (clocks[clocks > 0] % 3600).any():
        return ()

    def distance(name: str) -> tuple[int, int]:
        shared = set(column_names.words(name).split()) & set(
            column_names.words(" ".join(date)).split()
        )
        rank = column_names.moment_rank(date[0]) if date else 0
        return -len(shared - {"date", "time"}), abs(column_names.moment_rank(name) - rank)

    for name in sorted(column_names.about_the_incident(sample, column_names.TIME), key=distance):
        moments = TimeReader((name,), (name,), sample).read(sample)
        is_a_time = (moments.clock != UNKNOWN).sum() > has_digits(sample[name]).sum() / 2
        # A column with dates of its own tells of another moment, or of this one in UTC.
        if (
            name not in date
            and is_a_time
            and (moments.day_first != NO_DAY).sum() <= len(moments.clock) / 2
        ):
            minutes = column_names.about_the_incident(sample, column_names.MINUTE)
            return (
                (name, *minutes[:1]) if column_names.matches(column_names.HOUR, name) else (name,)
            )
    return ()


def _category_columns(sample: Cells) -> tuple[str, ...]:
    """The best named column that holds words; failing that, one that holds codes."""
    candidates = column_names.category_columns(list(sample))

    def shortfall(name: str) -> tuple[bool, bool]:
        texts = sample[name]
        has_words = as_mask(pc.match_substring_regex(texts, r"\pL{3}")).sum() > len(texts) / 2
        return not has_words, not pc.any(pc.not_equal(texts, "")).as_py()

    return tuple(sorted(candidates, key=shortfall)[:1])
