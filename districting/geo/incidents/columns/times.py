"""Read the columns of dates and times of a table, and settle whether days or months come first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from districting.core.arrays import BoolArray
from districting.core.errors import InputError
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.date_formats import (
    NO_DAY,
    NO_OFFSET,
    SECONDS_A_DAY,
    Day,
    calendar_day,
    parse_clock,
    parse_day,
    parse_month,
)
from districting.geo.incidents.columns.numbers import has_digits, parse_numbers
from districting.geo.incidents.model import UNKNOWN
from districting.geo.incidents.options import DayOrder
from districting.tables.table import Cells

_MOST_REMEMBERED = 200_000

Int32Array = NDArray[np.int32]


@dataclass(frozen=True)
class Moments:
    """Dates in both readings, which differ only for the likes of 01/02/2024, and times of day."""

    day_first: Int32Array
    month_first: Int32Array
    is_month_only: BoolArray
    clock: Int32Array


@dataclass(frozen=True)
class Votes:
    """How many dates make sense only with the day first, and only with the month first."""

    day_first: int = 0
    month_first: int = 0

    def __add__(self, other: "Votes") -> "Votes":
        return Votes(self.day_first + other.day_first, self.month_first + other.month_first)

    def __bool__(self) -> bool:
        return bool(self.day_first or self.month_first)

    @property
    def order(self) -> DayOrder | None:
        """The order of all but a few slips of the pen, if there is one."""
        if self.day_first > 50 * self.month_first:
            return "day-first"
        return "month-first" if self.month_first > 50 * self.day_first else None


class Memo:
    """Apply a Python function to a column, once for each different text."""

    _texts: pa.StringArray
    _values: Int32Array

    def __init__(self, function: Callable[[str], Any]) -> None:
        self._function = function
        self._forget()

    def __call__(self, texts: pa.StringArray) -> Int32Array:
        """One row for each whole number that the function gives, and one column for each text."""
        if len(self._texts) > _MOST_REMEMBERED:
            self._forget()
        encoded = texts.dictionary_encode()
        distinct = encoded.dictionary
        places = pc.index_in(distinct, self._texts).fill_null(-1).to_numpy().copy()
        if len(new := distinct.filter(places < 0)):
            places[places < 0] = len(self._texts) + np.arange(len(new))
            self._texts = pa.concat_arrays([self._texts, new])
            self._values = np.hstack([self._values, self._apply(new.to_pylist())])
        return self._values.take(places[encoded.indices.to_numpy()], axis=1)

    def _forget(self) -> None:
        self._texts, self._values = pa.array([""]), self._apply([""])

    def _apply(self, texts: Sequence[str]) -> Int32Array:
        return np.array(list(map(self._function, texts)), np.int32).reshape(len(texts), -1).T


class TimeReader:
    """Read the chunks of one table, and keep count of what they show.

    `date` is one column or those of the year, month and day; `time` is none, one, or those of
    the hour and the minute.
    """

    def __init__(
        self, date: Sequence[str], time: Sequence[str], sample: Cells, zone: str | None = None
    ) -> None:
        self.votes = Votes()
        self.unreadable = 0
        self.unreadable_example = ""
        self.is_utc = False
        self._date, self._time, self._zone = date, time, _checked_zone(zone)
        self._days = Memo(parse_day if len(date) == 1 else _parse_parts)
        self._clocks = Memo(parse_clock)
        self._counts_hours = len(time) == 2 or (bool(time) and _counts_hours(time[0], sample))

    def read(self, cells: Cells) -> Moments:
        size = len(next(iter(cells.values())))
        texts = dates = times = pa.repeat("", size)
        if len(self._date) == 1:
            texts = cells[self._date[0]]
            dates, times = _split_at_clock(texts)
        elif self._date:
            texts = dates = pc.binary_join_element_wise(*(cells[n] for n in self._date), "|")
        day_first, month_first, is_month_only, clock, offset = self._days(dates)
        self._count(texts, day_first != NO_DAY, month_first != NO_DAY)
        day_first = np.where(day_first == NO_DAY, month_first, day_first)
        month_first = np.where(month_first == NO_DAY, day_first, month_first)
        if self._time:
            return Moments(day_first, month_first, is_month_only > 0, self._own_clock(cells))
        written, written_offset = self._clocks(times)
        offset = np.where(written == UNKNOWN, offset, written_offset)
        clock = np.where(written == UNKNOWN, clock, written)
        moments = Moments(day_first, month_first, is_month_only > 0, clock)
        # Bare dates are often published as midnight UTC, and must stay on their day.
        if not ((offset != NO_OFFSET) & (clock > 0)).any():
            return moments
        if self._zone is None:
            self.is_utc |= bool((offset == 0).any())
            return moments
        return _in_zone(moments, offset, self._zone)

    def _count(
        self, texts: pa.StringArray, is_day_first: BoolArray, is_month_first: BoolArray
    ) -> None:
        self.votes += Votes(
            int((is_day_first & ~is_month_first).sum()), int((is_month_first & ~is_day_first).sum())
        )
        failed = texts.filter(~is_day_first & ~is_month_first)
        failed = failed.filter(has_digits(failed))
        if len(failed):
            self.unreadable += len(failed)
            self.unreadable_example = self.unreadable_example or failed[0].as_py()[:40]

    def _own_clock(self, cells: Cells) -> Int32Array:
        texts = cells[self._time[0]]
        before, clocks = _split_at_clock(texts)
        clock = self._clocks(pc.if_else(pc.equal(clocks, ""), before, clocks))[0]
        if not self._counts_hours:
            return clock
        hour = parse_numbers(texts)
        minute = np.nan_to_num(parse_numbers(cells[self._time[1]])) if self._time[1:] else 0
        is_hour = (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60)
        seconds = 3600 * np.where(is_hour, hour, 0) + 60 * np.where(is_hour, minute, 0)
        return np.where(is_hour, seconds % SECONDS_A_DAY, clock).astype(np.int32)


def _counts_hours(name: str, sample: Cells) -> bool:
    """Whether 5 in this column means five o'clock, and not 00:05 without its zeros."""
    numbers = parse_numbers(sample[name])
    numbers = numbers[np.isfinite(numbers)]
    is_padded = pc.any(pc.match_substring_regex(sample[name], r"^\d{3}")).as_py()
    if is_padded or not ((numbers % 1 == 0) & (numbers < 100)).all():
        return False
    is_named = column_names.matches(column_names.HOUR, name)
    return is_named or (len(numbers) >= 20 and bool((numbers <= 24).all()))


def _split_at_clock(texts: pa.StringArray) -> tuple[pa.StringArray, pa.StringArray]:
    """Part dates from times. There are few different ones of each, but many of the two together."""
    if not len(texts):
        return texts, texts
    _, offset_bytes, data = texts.buffers()
    offsets = np.frombuffer(offset_bytes, np.int32, len(texts) + 1, 4 * texts.offset)
    cut = pc.find_substring_regex(texts, r"(?:^|\D)\d\d?:\d\d").to_numpy()
    # The same bytes, with a boundary added inside each text, are twice as many texts.
    bounds = np.repeat(offsets, 2)[:-1]
    bounds[1::2] = np.where(cut < 0, offsets[1:], offsets[:-1] + cut)
    halves = pa.StringArray.from_buffers(
        2 * len(texts), pa.py_buffer(bounds), data or pa.py_buffer(b"")
    )
    return halves[::2], halves[1::2]


def _parse_parts(text: str) -> Day:
    """Read "year|month|day", or "year|month"."""
    year, month, *day = text.split("|")[:3] if text else ("", "")
    try:
        number = parse_month(month) or int(float(month))
        return calendar_day(int(float(year)), number, int(float(day[0])) if day else None)
    except (ValueError, OverflowError):
        return Day()


def _checked_zone(name: str | None) -> ZoneInfo | None:
    try:
        return None if name is None else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{name!r} is not a time zone. Write it as America/Toronto.") from None


def _in_zone(moments: Moments, offset: Int32Array, zone: ZoneInfo) -> Moments:
    import pandas as pd

    rows = (offset != NO_OFFSET) & (moments.day_first != NO_DAY) & (moments.clock != UNKNOWN)
    days, clock = [moments.day_first.copy(), moments.month_first.copy()], moments.clock.copy()
    for day in days:
        utc = day[rows].astype(np.int64) * SECONDS_A_DAY + moments.clock[rows] - offset[rows]
        local = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(zone)
        day[rows], clock[rows] = np.divmod(local.tz_localize(None).asi8, SECONDS_A_DAY)
    return Moments(days[0], days[1], moments.is_month_only, clock)
