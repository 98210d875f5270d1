"""Looking a place up by name with Nominatim, within its usage policy."""

import json
import os
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from districting.core.budget import Budget
from districting.core.errors import InputError, mention
from districting.geo.crs import are_degrees
from districting.geo.extent import Fence
from districting.geo.geometry.coverage import polygons_of
from districting.geo.sources import cache
from districting.geo.sources.http import Client

USAGE_POLICY = "https://operations.osmfoundation.org/policies/nominatim/"

_DEFAULT_SERVER = "https://nominatim.openstreetmap.org"
_DEADLINE_SECONDS = 30.0
_PAUSE_SECONDS = 1.0
_MOST_MATCHES = 10
_REMEDY = (
    f"Give a street file with {mention('streets')}, or another server in DISTRICTING_NOMINATIM_URL."
)

# The policy allows one request a second from all of an app's users together.
_turn = threading.Lock()
_last_request = -_PAUSE_SECONDS


@dataclass(frozen=True)
class Place:
    """A match. Its `outline` is in degrees: its border if it `has_outline`, or else a box."""

    name: str
    kind: str
    outline: shapely.Geometry
    has_outline: bool

    @property
    def fence(self) -> Fence:
        return Fence(self.outline, is_drawn=self.has_outline)

    @property
    def area_km2(self) -> float:
        return self.fence.square_km

    def __str__(self) -> str:
        extent = f"{self.area_km2:,.1f} km²" if self.has_outline else "no outline"
        return f"{self.name} ({self.kind}, {extent})"


def find_places(text: str) -> tuple[Place, ...]:
    """The matches for a name, best first. Call it on a user's request only, never as they type."""
    text = " ".join(text.split())
    if not text:
        raise InputError("Name a place, such as 'Loop, Chicago'.")
    server = (os.environ.get("DISTRICTING_NOMINATIM_URL") or _DEFAULT_SERVER).rstrip("/")
    places = _places(cache.recall(server, text)) or _ask(server, text)
    if not places:
        raise InputError(
            f"OpenStreetMap knows no place {text!r}. Check the spelling and add the city or "
            f"country, or use {mention('bbox')} or {mention('boundary')}."
        )
    return places


def choose_place(places: tuple[Place, ...], number: int | None = None) -> Place:
    """The match of that number, from 1; or else the best match, if it has an outline."""
    matches = "".join(f"\n  {rank}. {place}" for rank, place in enumerate(places, start=1))
    if number is not None and not 1 <= number <= len(places):
        raise InputError(f"There is no match {number}. The matches are:{matches}")
    # A later match that has an outline is often a namesake far away, or a single building.
    if number is None and not places[0].has_outline:
        box = mention("bbox", [round(side, 4) for side in places[0].outline.bounds])
        raise InputError(
            f"The best match has no outline. Take the box around it with {box}, give "
            f"{mention('boundary')}, or choose a number with {mention('match')}:{matches}"
        )
    return places[(number or 1) - 1]


def _ask(server: str, text: str) -> tuple[Place, ...]:
    global _last_request
    question = {"q": text, "format": "json", "polygon_geojson": "1", "limit": str(_MOST_MATCHES)}
    with _turn:
        time.sleep(max(0.0, _last_request + _PAUSE_SECONDS - time.monotonic()))
        client = Client(
            budget=Budget(_DEADLINE_SECONDS),
            remedy=_REMEDY,
            attempts=3,
            first_pause=_PAUSE_SECONDS,
            largest_reply=200_000_000,
        )
        try:
            reply = client.request(f"{server}/search", params=question)
        finally:
            _last_request = time.monotonic()
    if reply.status != 200:
        raise client.error(f"The place search refused the request with HTTP {reply.status}.")
    places = _places(reply.body)
    if places is None:
        raise client.error("The place search sent something other than a list of places.")
    if places:
        cache.remember(server, text, reply.body)
    return places


def _places(body: bytes | None) -> tuple[Place, ...] | None:
    """The places in a reply, or None if it is no reply of Nominatim's."""
    try:
        matches = json.loads(body or b"")
        return tuple(map(_place, matches[:_MOST_MATCHES])) if isinstance(matches, list) else None
    except (ValueError, LookupError, TypeError, RecursionError, shapely.errors.ShapelyError):
        return None


def _place(match: dict[str, Any]) -> Place:
    south, north, west, east = map(float, match["boundingbox"])
    box = shapely.box(west, south, east, north)
    drawn = (
        shapely.from_geojson(json.dumps(match["geojson"])) if "geojson" in match else box.centroid
    )
    if not np.all(are_degrees(shapely.get_coordinates([box, drawn]))):
        raise ValueError("no place on Earth")
    parts = polygons_of(shapely.make_valid(polygons_of(drawn), method="structure"))
    return Place(
        name=" ".join("".join(filter(str.isprintable, str(match["display_name"]))).split()),
        kind="".join(filter(str.isprintable, str(match.get("addresstype") or match.get("type")))),
        outline=shapely.union_all(parts) if len(parts) else box,
        has_outline=bool(len(parts)),
    )
