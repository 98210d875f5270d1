"""Read one date or one time of day, however it is spelled."""

import re
from datetime import date
from typing import NamedTuple

from districting.geo.incidents.filters import folded
from districting.geo.incidents.model import UNKNOWN

NO_DAY = -(2**31)
NO_OFFSET = -(2**31)
SECONDS_A_DAY = 86_400

_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
_MONTH_NAMES = (
    "january janeiro enero janvier januar",
    "february fevereiro febrero fevrier februar",
    "march marco marzo mars marz",
    "april abril avril",
    "may maio mayo mai",
    "june junho junio juin juni",
    "july julho julio juillet juli",
    "august agosto aout",
    "september setembro septiembre setiembre septembre",
    "october outubro octubre octobre oktober",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre dezember",
)
_MONTHS = {
    name[:length]: number
    for number, spellings in enumerate(_MONTH_NAMES, 1)
    for name in spellings.split()
    for length in (3, 4, len(name))
}
_CLOCK = re.compile(
    r"[t\s,:_-]*(\d\d?)(?:[:h.](\d\d)?(?:[:.](\d\d)(?:[.,]\d+)?)?|(?=\s*[ap]))\s*(?:h|hs|hrs?|min)?"
    r"\s*(?:([ap])(?:\.? ?m)?\b\.?)?\s*(z|utc|gmt)?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?: ?[a-z]{2,3}t)?"
)
_CLOCK_WORDS = {"noon": "12:00", "midnight": "0:00"}
_DATE_THEN_CLOCK = re.compile(r"(\d+[-/.]\w+[-/.]\d+|\d{8})[t ](\d.*)")


class Day(NamedTuple):
    """Days since 1970 when read day first and when read month first, or `NO_DAY`."""

    day_first: int = NO_DAY
    month_first: int = NO_DAY
    is_month_only: bool = False
    clock: int = UNKNOWN
    offset: int = NO_OFFSET


class Clock(NamedTuple):
    """Seconds after midnight, and seconds ahead of UTC where the text says so."""

    seconds: int = UNKNOWN
    offset: int = NO_OFFSET


def parse_day(text: str) -> Day:
    """Read a date. A time with a colon has been split off; one without may follow."""
    text = folded(text[:80]).strip("\"'= ")
    if match := _DATE_THEN_CLOCK.fullmatch(text):
        clock = parse_clock(match[2])
        return parse_day(match[1])._replace(clock=clock.seconds, offset=clock.offset)
    if match := re.fullmatch(r"(?:/date\()?(\d{5,14})(?:[.,](\d+))?(?:\)/)?", text, re.ASCII):
        return _counted_day(match[1], float(f"0.{match[2] or 0}"))
    figures = re.findall(r"[0-9]+", text)
    numbers = list(map(int, figures))
    month = next(filter(None, map(parse_month, reversed(re.findall(r"[a-z]{3,}", text)))), None)
    is_year_first = bool(figures) and len(figures[0]) == 4
    if month is not None and len(numbers) == 2:
        year, day = numbers if is_year_first else numbers[::-1]
        return calendar_day(year, month, day)
    if month is not None and len(numbers) == 1 and is_year_first:
        return calendar_day(numbers[0], month, None)
    if len(numbers) == 3 and is_year_first:
        return calendar_day(*numbers)
    if len(numbers) == 3 and len(figures[2]) in (2, 4):
        first, second, year = numbers
        return Day(_days(year, second, first), _days(year, first, second))
    if len(numbers) == 2 and 4 in map(len, figures):
        return calendar_day(max(numbers), min(numbers), None)
    return Day()


def parse_clock(text: str) -> Clock:
    """Read 21:30, 9:30 PM, 9:30P, 21h30, 2130 and 530 (zeros get lost), or a part of a day."""
    text = folded(text[:60]).strip("\"'= ")
    text = _CLOCK_WORDS.get(text.removeprefix("12:00").removeprefix("12").strip(), text)
    if match := re.fullmatch(
        r"([0-9]{3,6}|[0-9]{1,2}(?! ?[ap]))(?:\.0+)?( ?[ap][. m]*|z| ?hrs?)?", text
    ):
        digits = match[1].zfill(4 if len(match[1]) <= 4 else 6)
        text = f"{digits[:2]}:{digits[2:4]}:{digits[4:] or '00'}{match[2] or ''}"
    elif re.fullmatch(r"0[.,]([0-9]|[0-9]{3,}|75)", text):
        return Clock(round(float(text.replace(",", ".")) * SECONDS_A_DAY) % SECONDS_A_DAY)
    match = _CLOCK.fullmatch(text)
    if match is None:
        return Clock()
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    if minute > 59 or second > 59 or (hour, minute) > (24, 0):
        return Clock()
    offset = 0 if match[5] else NO_OFFSET
    if match[6]:
        offset = int(f"{match[6]}1") * (3600 * int(match[7]) + 60 * int(match[8] or 0))
    return Clock(3600 * (hour % 24) + 60 * minute + second, offset)


def parse_month(text: str) -> int | None:
    return _MONTHS.get(folded(text).rstrip("."))


def calendar_day(year: int, month: int, day: int | None) -> Day:
    days = _days(year, month, 1 if day is None else day)
    return Day(days, days, is_month_only=day is None and days != NO_DAY)


def _days(year: int, month: int, day: int) -> int:
    if year < 100:
        year += 2000 if year < 69 else 1900
    try:
        # Portals have the odd year 1015 or 1800, which is a slip or stands for "unknown".
        return date(year, month, day).toordinal() - _EPOCH if 1900 < year < 2200 else NO_DAY
    except (ValueError, OverflowError):
        return NO_DAY


def _counted_day(digits: str, fraction: float) -> Day:
    """A date with no marks: 20240131, a spreadsheet's count of days, or Unix time."""
    number = int(digits)
    if len(digits) == 5:
        days = number + _EXCEL_EPOCH
        seconds = min(round(fraction * SECONDS_A_DAY), SECONDS_A_DAY - 1)
        return Day(days, days, clock=seconds) if 25_000 < number < 70_000 else Day()
    if len(digits) in (6, 8, 12, 14):
        day = calendar_day(
            int(digits[:4]), int(digits[4:6]), int(digits[6:8]) if digits[6:] else None
        )
        if day.day_first != NO_DAY:
            return day._replace(clock=parse_clock(digits[8:]).seconds)
    if len(digits) in (9, 10, 12, 13):
        days, seconds = divmod(number // 1000 if len(digits) > 10 else number, SECONDS_A_DAY)
        return Day(days, days, clock=seconds, offset=0)
    return Day()
