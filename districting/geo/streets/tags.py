"""What a street's tags or columns say: its name, class, level and speed, and who may use it."""

import ast
import re
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

_UNUSED = frozenset(
    {"abandoned", "construction", "disused", "no", "planned", "platform", "proposed", "raceway"}
    | {"razed", "rest_area", "services"}
)
_SIDEWALKS = ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right")
# These follow osmnx's network types.
_BARRED: dict[str, dict[str, Set[str]]] = {
    "drive": {
        "highway": _UNUSED
        | {"bridleway", "bus_guideway", "corridor", "cycleway", "elevator", "escalator"}
        | {"footway", "path", "pedestrian", "service", "steps", "track", "busway", "via_ferrata"},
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
        **{key: {"separate"} for key in _SIDEWALKS},
    },
    "all": {"highway": _UNUSED, "area": {"yes"}},
}

# Of these keys, the first that a way has says whether a police car may use it.
_CAR_ACCESS = ("emergency", "motorcar", "motor_vehicle", "vehicle", "access")
_LANDMARKS = {
    "waterway": ("water", {"river", "canal", "riverbank"}),
    "natural": ("water", {"water"}),
    "railway": ("railway", {"rail", "narrow_gauge"}),
}
_NO = {"no", "n", "f", "false", "0", "0.0", "none", "building_passage"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0", "ft"), 1),
    **dict.fromkeys(("-1", "-1.0", "reverse", "tf"), -1),
}
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|km|kph)?")
_FASTEST_KMH = 200

KM_PER_MILE = 1.609344
MOTORWAYS = ("motorway", "motorway_link")
MAIN_ROADS = tuple(
    name + link for name in ("motorway", "trunk", "primary", "secondary") for link in ("", "_link")
)
# What is kept of a street. `level` is -1 in a tunnel and 1 on a bridge, `oneway` is 1 along the
# line and -1 against it, and `speed` is in km/h or NaN.
WAY = np.dtype(
    [
        ("name", "O"),
        ("road_class", "O"),
        ("is_main", "?"),
        ("level", "i1"),
        ("oneway", "i1"),
        ("speed", "f8"),
    ]
)
NO_WAY = np.array([("", "", False, 0, 0, np.nan)], dtype=WAY)
LANDMARK_KEYS = tuple(_LANDMARKS)
TAG_KEYS = tuple(
    sorted(
        {key for barred in _BARRED.values() for key in barred}
        | {*_CAR_ACCESS, *_LANDMARKS, "name", "ref", "bridge", "tunnel", "oneway", "junction"}
        | {"maxspeed"}
    )
)


def is_in_network(tags: Mapping[str, Any], network: str) -> bool:
    """Whether a way with these OpenStreetMap tags belongs to "drive", "walk" or "all"."""
    for key, barred in _BARRED[network].items():
        if key in tags and (values := values_of(tags[key])) and set(values) <= barred:
            return False
    rules = (values_of(tags[key]) for key in _CAR_ACCESS if key in tags and network == "drive")
    return not {"no", "private"}.issuperset(next(filter(None, rules), ["yes"]))


def overpass_filters(network: str) -> list[str]:
    """Filters for the ways to download: the network's streets, then water and railways."""
    barred = "".join(
        f'["{key}"!~"^({"|".join(sorted(values))})$"]' for key, values in _BARRED[network].items()
    )
    landmarks = (
        f'["{key}"~"^({"|".join(sorted(values))})$"]' for key, (_, values) in _LANDMARKS.items()
    )
    return [f'["highway"]{barred}', *landmarks]


def way_of(tags: Mapping[str, Any]) -> tuple[str, str, bool, int, int, float]:
    """A row of `WAY` from OpenStreetMap's tags."""
    classes = values_of(tags.get("highway"))
    main = [name for name in MAIN_ROADS if name in classes]
    road_class = main[0] if main else min(classes, default="")
    rule = values_of(tags.get("oneway"))
    is_implied = road_class == "motorway" or "roundabout" in values_of(tags.get("junction"))
    return (
        street_name(tags.get("name")) or street_name(tags.get("ref")),
        road_class,
        bool(main),
        -1 if is_marked(tags.get("tunnel")) else int(is_marked(tags.get("bridge"))),
        _ONE_WAY.get(rule[0].lower(), 0) if rule else int(is_implied),
        speed_of(tags.get("maxspeed")),
    )


def landmark_of(tags: Mapping[str, Any]) -> str | None:
    """Whether a way is "water" or a "railway" in the open air. Sidings are neither."""
    for key, (kind, values) in _LANDMARKS.items():
        if key in tags and values.intersection(values_of(tags[key])):
            return None if is_marked(tags.get("tunnel")) or values_of(tags.get("service")) else kind
    return None


def speed_of(value: Any, unit: str = "kmh") -> float:
    """Km/h from the likes of 50, "30 mph" and "30;50", which gives their mean; else NaN."""
    found = _SPEED.findall(" ; ".join(values_of(value)).lower())
    # In "25;35 mph" the one unit is of both.
    unit = next((own for _, own in found if own), unit)
    speeds = [
        float(number.replace(",", ".")) * (KM_PER_MILE if (own or unit) == "mph" else 1)
        for number, own in found
    ]
    speeds = [speed for speed in speeds if 0 < speed <= _FASTEST_KMH]
    return sum(speeds) / len(speeds) if speeds else np.nan


def is_marked(value: Any) -> bool:
    """Whether a tag such as bridge is there, and does not say no."""
    return any(text.lower() not in _NO for text in values_of(value))


def street_name(value: Any) -> str:
    """One text for a name that may be missing or, after osmnx has merged ways, a list."""
    return _BLANKS.sub(" ", " / ".join(sorted(set(values_of(value))))).strip()


def values_of(value: Any) -> list[str]:
    """A tag's values as text. osmnx gives lists, which files hold as "['a', 'b']"."""
    if value is None:
        return []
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
