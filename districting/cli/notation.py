"""How values are typed where they are more than a number or a name: 22-6, mon-fri, 4-12."""

import argparse
import calendar
import re
from datetime import date
from pathlib import Path
from typing import Any

from districting.geo.incidents.options import WEEKDAYS

_LONGEST_RANGE = 100_000


def _hours(text: str) -> tuple[float, float]:
    """Read "22-6", "07:30-15:30", "0700-1500" or "7pm-3am" as two hours of the day."""
    clock = r"(\d\d?)(?:[:.h]?([0-5]\d))?(?:([ap])\.?m?\.?)?"
    plain = text.lower().replace(" ", "").replace("noon", "12pm").replace("midnight", "12am")
    match = re.fullmatch(f"{clock}(?:[-–]|to){clock}", plain)
    ends = [match.groups("")[:3], match.groups("")[3:]] if match else []
    # In 7-3pm, the 7 could be in the morning or in the evening.
    if len({bool(half) for *_, half in ends}) != 1 or any(h and int(n) > 12 for n, _, h in ends):
        raise argparse.ArgumentTypeError(
            f"write hours as 22-6, 7:30-15:30 or 7pm-3am, not {text!r}"
        )
    start, end = (
        (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0) / 60
        for hour, minute, half in ends
    )
    return start, end


def _period(text: str) -> tuple[date, date]:
    """The first and last day of a year, a month or a day."""
    match = re.fullmatch(r"(\d{4})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", text.strip())
    try:
        year, month, day = map(int, match.groups("0")) if match else (0, 0, 0)
        if match and match[3]:
            return date(year, month, day), date(year, month, day)
        if match and match[2]:
            return date(year, month, 1), date(year, month, calendar.monthrange(year, month)[1])
        return date(year, 1, 1), date(year, 12, 31)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a date; write it as 2024-01-31, 2024-01 or 2024"
        ) from None


def _weekdays(text: str) -> list[int]:
    days = []
    for part in text.split(","):
        first, _, last = part.partition("-")
        start, end = _weekday(first), _weekday(last or first)
        days += [(start + step) % 7 for step in range((end - start) % 7 + 1)]
    return days


def _weekday(text: str) -> int:
    start = text.strip().lower()
    matches = [number for number, name in enumerate(WEEKDAYS) if name.lower().startswith(start)]
    if len(matches) != 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a weekday; write mon-fri or fri,sat")
    return matches[0]


def _point(text: str) -> tuple[float, float]:
    try:
        longitude, latitude = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"write a point as -87.63,41.88, not {text!r}") from None
    return longitude, latitude


class _Severities(argparse.Action):
    """Gather each NAME=N, or else the table in the file of that name."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        from districting.geo.incidents.severity import parse_severity, read_severities

        namespace.severities = found = dict(namespace.severities or {})
        for entry in values:
            if "=" in entry and not Path(entry).is_file():
                name, _, number = entry.rpartition("=")
                found[name.strip()] = parse_severity(name, number)
            else:
                found |= read_severities(Path(entry))


def whole_numbers(text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(r"([0-9]{1,18})(?:[-–]([0-9]{1,18}))?", part)
        if not match or not 0 <= int(match[2] or match[1]) - int(match[1]) < _LONGEST_RANGE:
            raise argparse.ArgumentTypeError(
                f"write a short rising range or a list, as in 4-12 or 4,8,12, not {text!r}"
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def percents(text: str) -> list[float]:
    try:
        return [float(part.strip().removesuffix("%")) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"write percents as 0,2.5,5, not {text!r}") from None


# For these options: argparse's keywords, and a sentence to add to the help.
NOTATIONS: dict[str, dict[str, Any]] = {
    "first_day": {"type": lambda text: _period(text)[0], "help": "A month or a year will do."},
    "last_day": {"type": lambda text: _period(text)[1]},
    "weekdays": {"type": _weekdays, "help": "As in mon-fri or fri,sat."},
    "hours": {"type": _hours, "help": "As in 22-6, 7:30-15:30 or 7pm-3am."},
    "shifts": {
        "type": lambda text: list(map(_hours, text.split(","))),
        "help": "As in 7-15,15-23,23-7.",
    },
    "excluded_points": {"type": _point},
    "severities": {"action": _Severities, "help": "A CSV file of such will do."},
}
