"""Read the columns of dates and times of a table, and settle whether days or months come first."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from districting.core.arrays import BoolArray, FloatArray
from districting.core.errors import InputError
from districting.geo.incidents.columns import names as column_names
from districting.geo.incidents.columns.date_formats import (
    NO_DAY,
    NO_OFFSET,
    SECONDS_A_DAY,
    Day,
    calendar_day,
    parse_day,
    parse_month,
)
from districting.geo.incidents.columns.memo import ClockMemo, Int32Array, Memo
from districting.geo.incidents.columns.numbers import as_mask, has_digits, parse_numbers
from districting.geo.incidents.model import UNKNOWN
from districting.geo.incidents.options import DayOrder
from districting.tables.table import Cells

# In UTC. Midnight further west falls on the same day in UTC.
_EARLIEST_EASTERN_MIDNIGHT = 10 * 3600


@dataclass(frozen=True)
class Moments:
    """Dates in both readings, which differ only for the likes of 01/02/2024, and times of day."""

    day_first: Int32Array
    month_first: Int32Array
    is_month_only: BoolArray
    clock: Int32Array

    def minutes_until(self, later: "Moments") -> FloatArray:
        """NaN where either time is missing. Times without a date are taken to be within a day."""
        seconds = (later.clock - self.clock).astype(float)
        one, other = later.day_first - self.day_first, later.month_first - self.month_first
        days = np.where(np.abs(one) < np.abs(other), one, other).astype(float)
        is_dated = (self.day_first != NO_DAY) & (later.day_first != NO_DAY)
        undated = (seconds + 3600) % SECONDS_A_DAY - 3600
        seconds = np.where(is_dated, seconds + days * SECONDS_A_DAY, undated)
        return np.where((self.clock == UNKNOWN) | (later.clock == UNKNOWN), np.nan, seconds / 60)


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


class TimeReader:
    """Read the chunks of one table, and keep count of what they show.

    Parameters
    ----------
    date, time, meridiem
        As in `Columns`.
    zone
        Turn times that carry an offset from UTC into the local time of this zone.
    digits
        How many digits a time written as a whole number stands for: 2 (HH), 4 or 6 (HHMMSS).
        By default the sample tells. After reading, `whole_digits` is what all the rows tell.
    """

    def __init__(
        self,
        date: Sequence[str],
        time: Sequence[str],
        sample: Cells,
        zone: str | None = None,
        meridiem: str | None = None,
        digits: int | None = None,
    ) -> None:
        self.votes = Votes()
        self.unreadable = 0
        self.unreadable_example = ""
        self.is_utc = self.has_doubtful_dates = False
        self._date, self._time, self._zone = date, time, _checked_zone(zone)
        self._meridiem, self._sample = meridiem, sample
        self._days = Memo(parse_day if len(date) == 1 else _parse_parts)
        self._clocks = ClockMemo()
        self._own_days = Memo(parse_day)
        self._numbers: Counter[str] = Counter()
        # Bare dates are often published as midnight UTC, and must stay on their day.
        self._has_instants = False
        self._is_unmarked_utc = zone is not None and self.is_midnight_in(zone)
        if time and digits is None:
            self._tally(*self._clocks(sample[time[0]])[2:])
        self.digits = digits or self.whole_digits
        self._numbers.clear()

    @property
    def whole_digits(self) -> int:
        seen = self._numbers
        if not self._time or len(self._time) == 2:
            return 2
        if seen["with seconds"] > seen["all"] / 4:
            return 6
        if column_names.matches(column_names.HOUR, self._time[0]):
            return 4 if seen["long"] > seen["all"] / 50 else 2
        return 2 if seen["all"] >= 20 and not seen["long"] + seen["over 24"] else 4

    @property
    def has_meridiems(self) -> bool:
        """Whether the times themselves say AM or PM."""
        columns = (self._sample[name] for name in (*self._time, *self._date))
        return any(
            as_mask(pc.match_substring_regex(c, r"(?i)\d ?[ap]\.? ?m?\b")).any() for c in columns
        )

    @cached_property
    def padding(self) -> Moments | None:
        """The sample, if on several days it has just one time, or one for each season."""
        if len(self._date) != 1 or not len(self._sample[self._date[0]]):
            return None
        texts = self._sample[self._date[0]]
        moments, _ = self._written(*_split_at_clock(texts[:: 1 + len(texts) // 200]))
        clocks = np.unique(moments.clock[moments.clock != UNKNOWN])
        is_fixed = 0 < len(clocks) <= 2 and clocks.any() and not (clocks % 900).any()
        return moments if is_fixed and len(np.unique(moments.day_first)) >= 3 else None

    @property
    def is_midnight_on_the_eve(self) -> bool:
        moments = self.padding
        return moments is not None and moments.clock.max() >= _EARLIEST_EASTERN_MIDNIGHT

    def is_midnight_in(self, zone: str) -> bool:
        """Whether the sample's dates are midnight in that zone, written in UTC."""
        if (moments := self.padding) is None:
            return False
        utc = np.zeros_like(moments.clock)
        readings = moments, replace(moments, month_first=moments.day_first)
        return any(_in_zone(each, utc, ZoneInfo(zone)).clock.max() <= 0 for each in readings)

    def read(self, cells: Cells) -> Moments:
        texts = dates = times = pa.repeat("", len(next(iter(cells.values()))))
        if len(self._date) == 1:
            texts = cells[self._date[0]]
            dates, times = _split_at_clock(texts)
        elif self._date:
            texts = dates = pc.binary_join_element_wise(*(cells[n] for n in self._date), "|")
        moments, offset = self._written(dates, times, counted=texts)
        if self._is_unmarked_utc:
            offset = np.where(offset == NO_OFFSET, 0, offset)
        if not self._time:
            return self._local(self._on_24_hours(moments, cells), offset)
        own, own_offset = self._own_time(cells)
        own = self._on_24_hours(own, cells)
        if (own_offset != NO_OFFSET).any():
            if (own.day_first == NO_DAY).all():
                return self._local(replace(moments, clock=own.clock), own_offset)
            own = self._local(own, own_offset)
        # A date that has the local time of day is local too, whatever it is marked as.
        step = 3600 if self.digits == 2 else 60
        is_local = (own.clock // step == moments.clock // step)[own.clock != UNKNOWN]
        is_same_day = self._zone is None and len(np.unique(moments.clock)) <= 3
        is_same_day &= moments.clock.max(initial=0) < _EARLIEST_EASTERN_MIDNIGHT
        if is_local.sum() <= len(is_local) / 2 and not is_same_day:
            moments = self._local(moments, offset)
        return replace(moments, clock=own.clock)

    def _written(
        self, dates: pa.StringArray, times: pa.StringArray, counted: pa.StringArray | None = None
    ) -> tuple[Moments, Int32Array]:
        """The moments as they are written, and their offsets from UTC."""
        day_first, month_first, is_month_only, clock, offset = self._days(dates)
        if counted is not None:
            self._count(counted, day_first != NO_DAY, month_first != NO_DAY)
            self.has_doubtful_dates |= bool((day_first != month_first).any())
        day_first = np.where(day_first == NO_DAY, month_first, day_first)
        month_first = np.where(month_first == NO_DAY, day_first, month_first)
        written, written_offset, _, _ = self._clocks(times)
        offset = np.where(written == UNKNOWN, offset, written_offset)
        clock = np.where(written == UNKNOWN, clock, written)
        return Moments(day_first, month_first, is_month_only > 0, clock), offset

    def _local(self, moments: Moments, offset: Int32Array) -> Moments:
        self._has_instants |= bool(((offset != NO_OFFSET) & (moments.clock > 0)).any())
        if not self._has_instants:
            return moments
        if self._zone is None:
            self.is_utc |= bool((offset == 0).any())
            return moments
        return _in_zone(moments, offset, self._zone)

    def _on_24_hours(self, moments: Moments, cells: Cells) -> Moments:
        if self._meridiem is None:
            return moments
        is_am, is_pm = (
            as_mask(pc.match_substring_regex(cells[self._meridiem], rf"(?i)^\s*{letter}"))
            for letter in "ap"
        )
        clock, half = moments.clock, SECONDS_A_DAY // 2
        is_moved = (is_am | is_pm) & (clock != UNKNOWN) & (clock < half + 3600)
        clock = np.where(is_moved, clock % half + half * is_pm, clock).astype(np.int32)
        return replace(moments, clock=clock)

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

    def _own_time(self, cells: Cells) -> tuple[Moments, Int32Array]:
        """The time column, which may have dates of its own."""
        before, times = _split_at_clock(cells[self._time[0]])
        is_bare = pc.equal(times, "")
        clock, offset, number, length = self._clocks(pc.if_else(is_bare, before, times))
        self._tally(number, length)
        day_first, month_first, *_ = self._own_days(pc.if_else(is_bare, "", before))
        scale = 10 ** (6 - self.digits)
        is_number = (length > 0) & (length <= self.digits)
        hour, rest = np.divmod(np.where(is_number, number, 0) * scale, 10_000)
        minute, second = np.divmod(rest, 100)
        if self._time[1:]:
            minute = np.nan_to_num(parse_numbers(cells[self._time[1]])).clip(-1, 60)
        is_valid = (hour <= 24) & (minute >= 0) & (minute < 60) & (second < 60)
        seconds = np.where(is_valid, (3600 * hour + 60 * minute + second) % SECONDS_A_DAY, UNKNOWN)
        clock = np.where(is_number & (self.digits != 4), seconds, clock).astype(np.int32)
        days = np.maximum(day_first, month_first)
        readings = (np.where(day == NO_DAY, days, day) for day in (day_first, month_first))
        return Moments(next(readings), next(readings), np.zeros(len(clock), bool), clock), offset

    def _tally(self, number: Int32Array, length: Int32Array) -> None:
        self._numbers.update(
            {
                "all": int((length > 0).sum()),
                "over 24": int((number > 24).sum()),
                "long": int((length > 2).sum()),
                "with seconds": int(((length > 4) & (number <= 240_000)).sum()),
            }
        )


def zone_at(longitude: float, latitude: float) -> str | None:
    """The name of the time zone at a place, found offline."""
    from tzfpy import get_tz

    try:
        return ZoneInfo(get_tz(longitude, latitude)).key
    except (KeyError, ValueError, OSError):
        return None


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
