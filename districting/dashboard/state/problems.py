"""Errors and warnings in the words of the screen, where the library speaks of flags."""

import logging
import re

from districting.core.errors import DistrictingError

UNEXPECTED = (
    "Something went wrong that should not have. Your data and plans are as they were. "
    "The terminal that started the dashboard has the details."
)

_CONTROLS = {
    "area-crs": "Coordinate system of the area",
    "area-id-column": "Id of each area",
    "area-weight-column": "A column",
    "areas": "Areas file",
    "bbox": "Box",
    "boundary": "Boundary",
    "category": "Categories",
    "category-column": "Category",
    "compactness": "Shape",
    "crs": "Coordinate system",
    "date-column": "Date",
    "day-order": "01/02/2024 means",
    "district-column": "Column that names the districts",
    "encoding": "Encoding",
    "exclude-point": "Leave out piles",
    "from": "First day",
    "hours": "From hour",
    "id-column": "Count each id once",
    "incidents": "Crime files",
    "islands": "Separate pieces",
    "layer": "Layer",
    "max-edge": "Longest edge",
    "method": "Method",
    "network": "Streets for",
    "place": "Place",
    "plan": "Today's districts",
    "portal": "Portal",
    "preset": "Preset",
    "radius": "Radius",
    "sample": "Sample",
    "severity": "Severity",
    "sigma": "Sigma",
    "start-from": "Start from",
    "streets": "Streets file",
    "time-column": "Time",
    "time-limit": "Time limit",
    "time-zone": "Time zone",
    "to": "Last day",
    "tolerance": "Tolerance",
    "weekdays": "Weekdays",
    "weight-by-length": "Street length",
    "weight-column": "Weight",
    "x-column": "Longitude or X",
    "y-column": "Latitude or Y",
}
_FLAG = re.compile(
    r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (?:FILE|NAME|N|W,S,E,N)\b|(=| (?=[\"']|EPSG)))?"
)
_POINTS = re.compile(r"--exclude-point[= ][-\d.,]+(?: --exclude-point[= ][-\d.,]+)*")

_log = logging.getLogger(__name__)


def on_screen(text: str) -> str:
    """The text with each flag replaced by the label of its control."""

    def control(flag: re.Match[str]) -> str:
        if flag[1] not in _CONTROLS:
            return flag[0]
        return f"“{_CONTROLS[flag[1]]}”{' set to ' if flag[2] else ''}"

    return _FLAG.sub(control, _POINTS.sub("--exclude-point, under Filters.", text))


def explain(error: Exception) -> str:
    """What to tell the user. An error that is not one of ours goes to the log and no further."""
    if isinstance(error, DistrictingError):
        return on_screen(str(error))
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Try a smaller area, or fewer incidents."
    _log.error("The dashboard met an unexpected error.", exc_info=error)
    return UNEXPECTED
