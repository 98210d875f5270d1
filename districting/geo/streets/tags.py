"""What a street's tags or columns say: its name, and who may use it."""

import ast
import re
from collections.abc import Mapping
from typing import Any

_UNUSED = frozenset(
    {"abandoned", "construction", "disused", "no", "planned", "platform", "proposed", "raceway"}
    | {"razed", "rest_area", "services"}
)
# These follow osmnx's network types, so that a file and a download give the same streets.
_BARRED = {
    "drive": {
        "highway": _UNUSED
        | {"bridleway", "bus_guideway", "corridor", "cycleway", "elevator", "escalator"}
        | {"footway", "path", "pedestrian", "service", "steps", "track"},
        "area": {"yes"},
        "access": {"private"},
        "motor_vehicle": {"no"},
        "motorcar": {"no"},
        "service": {"alley", "driveway", "emergency_access", "parking", "parking_aisle", "private"},
    },
    "walk": {
        "highway": _UNUSED | {"bus_guideway", "cycleway", "motorway", "motorway_link"},
        "area": {"yes"},
        "access": {"private"},
        "foot": {"no"},
        "service": {"private"},
    },
    "all": {"highway": _UNUSED, "area": {"yes"}},
}

_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")

TAG_KEYS = tuple(sorted({key for barred in _BARRED.values() for key in barred}))


def is_in_network(tags: Mapping[str, Any], network: str) -> bool:
    """Whether a way with these OpenStreetMap tags belongs to "drive", "walk" or "all"."""
    for key, barred in _BARRED[network].items():
        values = values_of(tags.get(key))
        if values and all(value in barred for value in values):
            return False
    return True


def street_name(value: Any) -> str:
    """One text for a name that may be missing or, after osmnx has merged ways, a list."""
    return _BLANKS.sub(" ", " / ".join(sorted(set(values_of(value))))).strip()


def values_of(value: Any) -> list[str]:
    """A tag's values as text. osmnx gives lists, which files hold as "['a', 'b']"."""
    if isinstance(value, str):
        if not value.startswith(("['", '["')):
            return [_storable(value.strip())] if value.strip() else []
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return [_storable(value)]
    if hasattr(value, "tolist"):
        value = value.tolist()
    items = value if isinstance(value, list | tuple | set) else [value]
    return [
        _storable(str(item))
        for item in items
        if isinstance(item, str | int | float) and item == item
    ]


def _storable(text: str) -> str:
    # JSON can spell half of a surrogate pair, which no file that we write can hold.
    return text if text.isascii() else text.encode(errors="replace").decode()
