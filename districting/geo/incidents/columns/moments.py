"""Choose the columns that say when an incident took place, and when a car came and left."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc

from districting.geo.incidents.columns import names
from districting.geo.incidents.columns.date_formats import NO_DAY
from districting.geo.incidents.columns.numbers import as_mask, has_digits
from districting.geo.incidents.columns.times import Moments, TimeReader, Votes
from districting.geo.incidents.model import UNKNOWN
from districting.tables.table import Cells

# The steps of a call follow each other within this many minutes, in the median.
_LONGEST_STEP = 6 * 60
_NAMES_A_TIME = f"{names.TIME}|dttm|{names.MOMENT}"
# Times of day by their values alone. Few durations are this long.
_LATE_IN_THE_DAY = r"(?i)^\s*((1[3-9]|2[0-3]):\d\d(:\d\d)?|\d\d?:[\d:]+ ?pm)\s*$"


def date_columns(sample: Cells) -> list[tuple[str, ...]]:
    """The ways to date the rows, best first: when it happened, or else when the call came in."""
    named = names.date_columns(list(sample))
    unnamed = [name for name in sample if name not in named and _holds_plain_dates(name, sample)]
    candidates: list[tuple[str, ...]] = [(name,) for name in named + unnamed]
    year, month, days = (
        names.about_the_incident(sample, part) for part in (names.YEAR, names.MONTH, names.DAY)
    )
    if year and month:
        candidates += [(year[0], month[0], day) for day in days] + [(year[0], month[0])]
    found: dict[tuple[str, ...], tuple[Moments, bool]] = {}
    for columns in candidates[:60]:
        reader = TimeReader(columns, (), sample)
        moments = reader.read(sample)
        # The number of a call can pass for a count of days or seconds.
        is_number = not names.matches(f"{names.DATE}|{names.DATE_LESS_SURE}|receiv", columns[0])
        is_number &= len(columns) == 1 and _share(sample[columns[0]], r"^\d+(\.\d+)?$") > 0.5
        if (moments.day_first != NO_DAY).sum() > reader.unreadable and not is_number:
            found[columns] = moments, reader.is_utc

    def shortfall(columns: tuple[str, ...]) -> tuple[Any, ...]:
        moments, is_utc = found[columns]
        rank = names.AFTERWARDS if columns[0] in unnamed else names.moment_rank(columns[0])
        return (
            (moments.day_first == NO_DAY).mean() > 0.5,
            moments.is_month_only.any(),
            rank == names.AFTERWARDS,
            rank > 0,
            sum(_precedes(other, moments) for other, utc in found.values() if utc == is_utc),
            rank,
            len(columns),
            is_utc,
            not _has_clocks(moments),
        )

    # A name alone lets a filter say what is wrong with the values.
    by_name: list[tuple[str, ...]] = [
        (name,) for name in names.about_the_incident(sample, r"\b(date|fecha)\b")
    ]
    return sorted(found, key=shortfall) or by_name[:1]


def time_columns(sample: Cells, date: Sequence[str]) -> list[tuple[str, ...]]:
    """The columns that may give the time of day, best first; none if the date has it."""
    if not sample:
        return []
    reader = TimeReader(date, (), sample)
    dated = reader.read(sample)
    if _has_clocks(dated) and reader.padding is None:
        return []
    found: dict[str, Moments] = {}
    for name in names.about_the_incident(sample, "")[:200]:
        is_named = names.matches(_NAMES_A_TIME, name)
        is_spelled = _share(sample[name], r"\d:\d\d" if is_named else _LATE_IN_THE_DAY) > 0.2
        # A "response time" is as often a duration.
        if name in date or names.matches(names.EN_ROUTE, name):
            continue
        if not is_spelled and not names.matches(names.TIME, name):
            continue
        own = TimeReader((name,), (name,), sample).read(sample)
        is_a_time = (own.clock != UNKNOWN).sum() > has_digits(sample[name]).sum() / 2
        if is_a_time and (
            _share(sample[name], r"\d[-/.]\w+[-/.]\d") < 0.5 or _is_of(name, dated, sample)
        ):
            found[name] = own

    def shortfall(name: str) -> tuple[Any, ...]:
        shared = set(names.words(name).split()) & set(names.words(" ".join(date)).split())
        rank, own_rank = names.moment_rank(date[0]) if date else 0, names.moment_rank(name)
        return (
            (found[name].clock == UNKNOWN).mean() > 0.5,
            own_rank == names.AFTERWARDS != rank,
            not names.matches(_NAMES_A_TIME, name),
            -len(shared - {"date", "time"}),
            own_rank > 0 and sum(_precedes(other, found[name]) for other in found.values()),
            abs(own_rank - rank),
        )

    return [_with_minutes(name, sample) for name in sorted(found, key=shortfall)]


def _with_minutes(time: str, sample: Cells) -> tuple[str, ...]:
    """A column of times, and after a column of hours that of the minutes."""
    minutes = names.about_the_incident(sample, names.MINUTE)
    is_hour = names.matches(names.HOUR, time) and _share(sample[time], r"^\s*\d{3}|:") < 0.5
    return (time, *minutes[:1]) if is_hour and time not in minutes else (time,)


def meridiem_column(sample: Cells, date: Sequence[str], time: Sequence[str]) -> str | None:
    """The column of AM and PM that belongs to times on a twelve-hour clock: the next after them."""
    if not (beside := [*time, *date]):
        return None
    order = list(sample)
    start = order.index(beside[0])
    for name in order[start:] + order[:start][::-1]:
        is_named = names.matches(r"\b(am|pm|ampm|a p|ap)\b|merid|period", name)
        if _share(sample[name], rf"(?i)^\s*[ap](\.? ?m\.?){'?' * is_named}\s*$") > 0.9:
            clock = TimeReader(date, time, sample).read(sample).clock
            return name if (clock >= 13 * 3600).mean() < 0.02 and clock.max() > 0 else None
    return None


def call_columns(sample: Cells, date: Sequence[str], received: Moments) -> dict[str, Any]:
    """The fields of `Columns` for the steps of a call, found by their names and their order."""

    def step(pattern: str, before: Moments) -> tuple[str | None, Moments]:
        for name in sample:
            # A "response date" that dates the call is not when the car set off.
            if names.matches(pattern, name) and not (name in date and pattern == names.EN_ROUTE):
                moments = step_reader(name, sample).read(sample)
                minutes = before.minutes_until(moments)
                minutes = minutes[np.isfinite(minutes)]
                is_next = len(minutes) and 0 <= np.median(minutes) <= _LONGEST_STEP
                if is_next and moments.clock.max() > 0:
                    return name, moments
        return None, before

    arrived, arrival = step(names.ARRIVED, received)
    if arrived is None:
        return {}
    starts = (step(pattern, received)[0] for pattern in (names.EN_ROUTE, names.DISPATCHED))
    return {
        "dispatched": tuple(name for name in starts if name not in (None, arrived)),
        "arrived": arrived,
        "cleared": step(names.CLEARED, arrival)[0],
    }


def step_reader(name: str, sample: Cells, zone: str | None = None) -> TimeReader:
    """Read a column that holds either dates with times, or times alone."""
    is_clock = _share(sample[name], r"(?i)^\s*(\d{1,6}(\.0)?|\d\d?[:.h][\d:.]+)[ apm.]*$") > 0.5
    date, time = ((), (name,)) if is_clock else ((name,), ())
    return TimeReader(date, time, sample, zone)


def votes_of_other_dates(sample: Cells) -> Votes:
    """What the sample's dates of any kind, such as "updated on", show of the order of days."""
    votes = Votes()
    for name in sample:
        if names.matches(f"{names.DATE}|updat", name):
            reader = TimeReader((name,), (), sample)
            reader.read({name: sample[name]})
            votes += reader.votes
    return votes


def _has_clocks(moments: Moments) -> bool:
    """Midnight, or local midnight in UTC in summer and winter, is only padding."""
    clocks = moments.clock[moments.clock > 0]
    return len(np.unique(clocks)) > 2 or bool((clocks % 3600).any())


def _precedes(first: Moments, second: Moments) -> bool:
    """Whether the first is an earlier step of the same calls, and not the time in another zone."""
    if not (_has_clocks(first) and _has_clocks(second)):
        return False
    minutes = first.minutes_until(second)
    minutes = minutes[np.isfinite(minutes)]
    if len(minutes) < max(3, (second.clock != UNKNOWN).sum() / 2) or not (minutes % 30).any():
        return False
    return bool((minutes >= 0).mean() > 0.9 and 0 < np.median(minutes) <= _LONGEST_STEP)


def _is_of(name: str, dated: Moments, sample: Cells) -> bool:
    """Whether a column of dates with times tells of these days, and not of another moment."""
    reader = TimeReader((name,), (), sample)
    own = reader.read(sample)
    is_same = (own.day_first == dated.day_first) | (own.month_first == dated.month_first)
    is_same = is_same[own.day_first != NO_DAY]
    least = 0.9 if names.moment_rank(name) <= 2 else 1
    is_enough = len(is_same) > len(own.clock) / 2 and is_same.mean() >= least
    return bool(is_enough) and _has_clocks(own) and not reader.is_utc


def _holds_plain_dates(name: str, sample: Cells) -> bool:
    is_date = _share(sample[name], r"^\s*\d{1,4}[-/.]\d\d?[-/.]\d{2,4}(\D|$)") > 0.5
    return is_date and bool(names.about_the_incident([name], ""))


def _share(texts: Any, pattern: str) -> float:
    """The share of the cells that are not blank which match."""
    filled = as_mask(pc.not_equal(texts, "")).sum()
    return float(as_mask(pc.match_substring_regex(texts, pattern)).sum() / max(1, filled))
