"""The INCIDENTS options, which ``plan``, ``build`` and ``score`` share."""

import argparse
import calendar
import re
from dataclasses import fields
from datetime import date
from pathlib import Path

from districting.geo.incidents.options import DAY_ORDERS, WEEKDAYS, IncidentOptions


def add_incident_arguments(parser: argparse.ArgumentParser) -> None:
    """Add --incidents (a list of paths, or None), --portal, and all of `IncidentOptions`."""
    group = parser.add_argument_group("incidents")
    source = group.add_mutually_exclusive_group()
    source.add_argument(
        "--incidents",
        type=Path,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="files or folders of incidents: CSV, Excel, Parquet, JSON, GIS points, zip or gz",
    )
    source.add_argument(
        "--portal",
        metavar="NAME",
        help="download them: chicago, los-angeles, new-york, san-francisco or HOST/DATASET",
    )
    _add_filters(parser.add_argument_group("which incidents count, and how much"))
    _add_columns(parser.add_argument_group("incident columns (found unaided where possible)"))


def incident_options(arguments: argparse.Namespace) -> IncidentOptions:
    values = {entry.name: getattr(arguments, entry.name) for entry in fields(IncidentOptions)}
    values["severities"] = {}
    for entry in arguments.severities or ():
        values["severities"].update(_severities(entry))
    return IncidentOptions(**values)


def parse_hours(text: str) -> tuple[float, float]:
    """Read "22-6" or "07:30-15:30" as two hours of the day."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d))?[-–](\d\d?)(?::([0-5]\d))?", text.replace(" ", ""))
    if not match:
        raise argparse.ArgumentTypeError(f"write hours as 22-6 or 7:30-15:30, not {text!r}")
    start, start_minute, end, end_minute = map(int, match.groups("0"))
    return start + start_minute / 60, end + end_minute / 60


def _add_filters(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--from", dest="first_day", type=_first_day, metavar="DATE", help="as in 2024-01-31")
    add("--to", dest="last_day", type=_last_day, metavar="DATE", help="the last day to include")
    add("--weekdays", type=_weekdays, metavar="DAYS", help="as in mon-fri or fri,sat")
    add("--hours", type=parse_hours, metavar="FROM-TO", help="as in 7-15, or 22-6 across midnight")
    for flag, name, metavar, summary in (
        ("--category", "categories", "NAME", "keep only these categories"),
        ("--exclude-category", "excluded_categories", "NAME", "leave out these categories"),
        ("--severity", "severities", "NAME=N", "what a category counts for, or a CSV file of such"),
        ("--id-column", "id_columns", "NAME", "count each id once; without it every row counts"),
    ):
        add(flag, dest=name, nargs="+", action="extend", metavar=metavar, help=summary)
    add("--weight-column", metavar="NAME", help="what each row counts for (default 1)")
    add(
        "--exclude-point",
        dest="excluded_points",
        type=_point,
        action="append",
        metavar="LON,LAT",
        help="leave out the incidents piled on this point; may be repeated",
    )


def _add_columns(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--x-column", metavar="NAME", help="longitude or easting; alone, a column with both")
    add("--y-column", metavar="NAME", help="latitude or northing")
    add("--crs", help="the CRS of coordinates that are not degrees, such as EPSG:3435")
    add("--date-column", metavar="NAME", help="the date, with or without the time")
    add("--time-column", metavar="NAME", help="the time of day")
    add("--category-column", metavar="NAME", help="the kind of incident")
    add("--day-order", choices=DAY_ORDERS, help="how to read 01/02/2024")
    add("--time-zone", metavar="ZONE", help="turn UTC into local time, as in America/Toronto")
    add("--encoding", help="for text that is neither Unicode nor Windows-1252, such as cp1251")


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


def _first_day(text: str) -> date:
    return _period(text)[0]


def _last_day(text: str) -> date:
    return _period(text)[1]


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


def _severities(entry: str) -> dict[str, float]:
    """Read NAME=N, or else the table in the file of that name."""
    from districting.geo.incidents.severity import parse_severity, read_severities

    if "=" in entry and not Path(entry).is_file():
        name, _, number = entry.rpartition("=")
        return {name.strip(): parse_severity(name, number)}
    return read_severities(Path(entry))
