"""What a user can say about incident files: which columns, which rows, and how much each counts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import date, datetime
from typing import Any, Literal

from districting.core.errors import InputError

# West, south, east and north, in degrees.
Box = tuple[float, float, float, float]
DayOrder = Literal["day-first", "month-first"]

DAY_ORDERS = ("day-first", "month-first")
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
OTHER_CATEGORIES = "*"


@dataclass(frozen=True, kw_only=True)
class IncidentOptions:
    """How to read incidents. Columns left as None are found by name and content.

    Parameters
    ----------
    x_column, y_column
        Longitude or easting, and latitude or northing. `x_column` alone names a column that holds
        both, as "(lat, lon)" or WKT.
    crs
        The CRS of coordinates that are not degrees, such as "EPSG:3435".
    weight_column
        A column that says how much each row counts. Without it, each row counts 1.
    id_columns
        Count rows that agree in all these columns once. Without them, every row counts.
    encoding
        The code page of text that is neither Unicode nor Windows-1252.
    day_order
        How to read 01/02/2024, where the file itself does not show it.
    time_zone
        Where the incidents took place, such as "America/Toronto". Times that carry an offset from
        UTC are turned into its local time. Without it, they are taken as written.
    first_day, last_day
        Keep these days and those between them.
    weekdays
        Keep these days of the week; Monday is 0.
    hours
        Keep from the first hour up to, but not including, the second. (22, 6) crosses midnight.
    categories, excluded_categories
        Keep only these, or all but these. Letter case and accents do not matter.
    severities
        How much each category counts. Those not listed count 1, or what "*" is given.
    excluded_points
        (longitude, latitude) of places whose incidents are left out, such as a station house.
    """

    x_column: str | None = None
    y_column: str | None = None
    crs: str | None = None
    date_column: str | None = None
    time_column: str | None = None
    category_column: str | None = None
    weight_column: str | None = None
    id_columns: tuple[str, ...] = ()
    encoding: str | None = None
    day_order: DayOrder | None = None
    time_zone: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    weekdays: tuple[int, ...] = ()
    hours: tuple[float, float] | None = None
    categories: tuple[str, ...] = ()
    excluded_categories: tuple[str, ...] = ()
    severities: Mapping[str, float] = field(default_factory=dict, hash=False)
    excluded_points: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        for name, convert in _CONVERSIONS.items():
            value = getattr(self, name)
            try:
                object.__setattr__(self, name, convert(value))
            except (TypeError, ValueError, OverflowError):
                raise InputError(f"{value!r} cannot be used as {name}.") from None
        self._check_filters()
        if self.y_column is not None and self.x_column is None:
            raise InputError("--y-column needs --x-column too.")
        if self.day_order not in (None, *DAY_ORDERS):
            raise InputError(f"The day order is day-first or month-first, not {self.day_order!r}.")
        for category, severity in self.severities.items():
            if not 0 <= severity < math.inf:
                raise InputError(f"The severity of {category!r} must be 0 or more, not {severity}.")

    def _check_filters(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError(f"--from {self.first_day} is after --to {self.last_day}. Swap them.")
        if not all(0 <= weekday <= 6 for weekday in self.weekdays):
            raise InputError("Weekdays are numbered from 0 (Monday) to 6 (Sunday).")
        if self.hours is not None:
            start, end = self.hours
            if not (0 <= start <= 24 and 0 <= end <= 24) or end in (start, start - 24):
                raise InputError(
                    f"Hours {start:g}-{end:g} are no part of a day. "
                    "Give two different hours from 0 to 24, such as 7-15 or 22-6."
                )
        for longitude, latitude in self.excluded_points:
            if not (abs(longitude) <= 180 and abs(latitude) <= 90):
                raise InputError(
                    f"{longitude},{latitude} is not a point to exclude. "
                    "Give its longitude and then its latitude, in degrees."
                )

    @property
    def filters_days(self) -> bool:
        return bool(self.first_day or self.last_day or self.weekdays)

    @property
    def uses_categories(self) -> bool:
        return bool(self.categories or self.excluded_categories or self.severities)

    def to_json(self) -> dict[str, Any]:
        """The options that are set, as JSON values."""
        values = {entry.name: _json_value(getattr(self, entry.name)) for entry in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, [], {})}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> IncidentOptions:
        unknown = sorted(set(values) - {entry.name for entry in fields(cls)})
        if unknown:
            raise InputError(f"Unknown incident options: {', '.join(unknown)}.")
        return cls(**values)


def _json_value(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_json_value(part) for part in value]
    if isinstance(value, Mapping):
        return dict(value)
    return value.isoformat() if isinstance(value, date) else value


def _texts(value: Any) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(map(str, value or ()))


def _day(value: Any) -> date | None:
    if isinstance(value, datetime):
        return value.date()
    return value if value is None or isinstance(value, date) else date.fromisoformat(value)


def _pair(value: Any) -> tuple[float, float]:
    if isinstance(value, str):
        raise TypeError
    first, second = value
    return float(first), float(second)


# Callers pass lists, ISO dates and CRS objects; we hold one plain form of each.
_CONVERSIONS: dict[str, Any] = {
    "crs": lambda value: None if value is None else str(value),
    "id_columns": _texts,
    "first_day": _day,
    "last_day": _day,
    "weekdays": lambda value: tuple(sorted({int(weekday) for weekday in value or ()})),
    "hours": lambda value: None if value is None else _pair(value),
    "categories": _texts,
    "excluded_categories": _texts,
    "severities": lambda value: {str(k): float(v) for k, v in dict(value or {}).items()},
    "excluded_points": lambda value: tuple(map(_pair, value or ())),
}
