"""What a user can say about incident files: which columns, which rows, and how much each counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any, Literal

from districting.core.errors import InputError, mention
from districting.core.options import Options, option

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]
DayOrder = Literal["day-first", "month-first"]

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
OTHER_CATEGORIES = "*"

_filter = partial(option, group="which incidents count, and how much")
_reading = partial(option, None, group="incident columns (found unaided where possible)")
_column = partial(_reading, kind="column")


def checked_hours(hours: Any) -> tuple[float, float]:
    start, end = _pair(hours)
    if not (0 <= start <= 24 and 0 <= end <= 24) or end in (start, start - 24):
        raise InputError(
            f"Hours {start:g}-{end:g} are no part of a day. "
            "Give two different hours from 0 to 24, such as 7-15 or 22-6."
        )
    return start, end


def _day(value: Any) -> date:
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else date.fromisoformat(value)


def _weekdays(value: Any) -> tuple[int, ...]:
    weekdays = sorted({int(weekday) for weekday in value})
    if not all(0 <= weekday <= 6 for weekday in weekdays):
        raise InputError("Weekdays are numbered from 0 (Monday) to 6 (Sunday).")
    return tuple(weekdays)


def _severities(value: Any) -> dict[str, float]:
    severities = {str(name): float(number) for name, number in dict(value or {}).items()}
    for category, severity in severities.items():
        if not 0 <= severity < math.inf:
            raise InputError(f"The severity of {category!r} must be 0 or more, not {severity}.")
    return severities


def _points(value: Any) -> tuple[tuple[float, float], ...]:
    points = tuple(map(_pair, value))
    for longitude, latitude in points:
        if not (abs(longitude) <= 180 and abs(latitude) <= 90):
            raise InputError(
                f"{longitude},{latitude} is not a point to exclude. "
                "Give its longitude and then its latitude, in degrees."
            )
    return points


def _pair(value: Any) -> tuple[float, float]:
    if isinstance(value, str):
        raise TypeError
    first, second = value
    return float(first), float(second)


@dataclass(frozen=True, kw_only=True)
class IncidentOptions(Options):
    """How to read incidents. Columns left as None are found by name and content."""

    x_column: str | None = _column(
        "Longitude or X", 'Longitude or easting. Alone, a column with both, as "(lat, lon)" or WKT.'
    )
    y_column: str | None = _column("Latitude or Y", "Latitude or northing.")
    crs: str | None = _reading(
        "Coordinate system",
        "The coordinate system of coordinates that are not degrees, such as EPSG:3435.",
        kind="text",
        metavar="CRS",
        convert=str,
    )
    date_column: str | None = _column("Date", "The date, with or without the time.")
    time_column: str | None = _column("Time", "The time of day.")
    category_column: str | None = _column("Category", "The kind of incident.")
    priority_column: str | None = _column("Priority", "Which calls go first in a replay.")
    service_column: str | None = _column(
        "Minutes on scene", "The minutes on scene. Without it, the arrived and cleared times tell."
    )
    encoding: str | None = _reading(
        "Encoding", "The code page of text that is not read rightly unaided, such as cp1251."
    )
    day_order: DayOrder | None = _reading(
        "01/02/2024 means",
        "How to read 01/02/2024, where the file itself does not show it.",
        choices={"day-first": "1 February", "month-first": "January 2"},
    )
    time_zone: str | None = _reading(
        "Time zone",
        "Turn times in UTC, or with an offset, into the local time of a zone such as "
        "America/Toronto. Without it, they are taken as written.",
        metavar="ZONE",
    )
    first_day: date | None = _filter(
        None,
        "First day",
        "The first day to include, as in 2024-01-31.",
        flag="--from",
        metavar="DATE",
        convert=_day,
    )
    last_day: date | None = _filter(
        None, "Last day", "The last day to include.", flag="--to", metavar="DATE", convert=_day
    )
    weekdays: tuple[int, ...] = _filter(
        (), "Weekdays", "Keep only these days of the week.", metavar="DAYS", convert=_weekdays
    )
    hours: tuple[float, float] | None = _filter(
        None,
        "From hour",
        "Keep from the first hour up to the second. From 22 to 6 crosses midnight.",
        metavar="FROM-TO",
        convert=checked_hours,
    )
    categories: tuple[str, ...] = _filter(
        (),
        "Categories",
        "Keep only these categories. Letter case and accents do not matter.",
        flag="--category",
        many=True,
    )
    excluded_categories: tuple[str, ...] = _filter(
        (), "Leave out", "Leave out these categories.", flag="--exclude-category", many=True
    )
    severities: Mapping[str, float] = _filter(
        {},
        "Severity",
        'How much each category counts. Those not listed count 1, or what "*" is given.',
        flag="--severity",
        metavar="NAME=N",
        many=True,
        convert=_severities,
    )
    id_columns: tuple[str, ...] = _filter(
        (),
        "Count each id once",
        "Count rows that agree in all these columns once. Without them, every row counts.",
        flag="--id-column",
        kind="column",
        many=True,
    )
    weight_column: str | None = _filter(
        None, "Weight", "How much each row counts. Without it, each counts 1.", kind="column"
    )
    excluded_points: tuple[tuple[float, float], ...] = _filter(
        (),
        "Leave out piles",
        "Leave out the incidents piled on a longitude and latitude, such as a station house.",
        flag="--exclude-point",
        metavar="LON,LAT",
        many=True,
        convert=_points,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError(
                f"{mention('first_day', str(self.first_day))} is after "
                f"{mention('last_day', str(self.last_day))}. Swap them."
            )
        if self.y_column is not None and self.x_column is None:
            raise InputError(f"{mention('y_column')} needs {mention('x_column')} too.")

    @property
    def filters_days(self) -> bool:
        return bool(self.first_day or self.last_day or self.weekdays)

    @property
    def uses_categories(self) -> bool:
        return bool(self.categories or self.excluded_categories or self.severities)

    def to_json(self) -> dict[str, Any]:
        """The options that are set, as JSON values."""
        return {name: value for name, value in super().to_json().items() if self.given(name)}
