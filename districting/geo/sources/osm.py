"""Download streets from an Overpass server, and read its reply as if it were a file."""

import json
import math
import os
import threading
from typing import Any

import shapely

from districting.core.budget import Budget
from districting.core.errors import InputError, mention
from districting.core.result import OnStep, ignore_step
from districting.geo import limits
from districting.geo.crs import describe_box
from districting.geo.extent import Fence
from districting.geo.sources import cache
from districting.geo.sources.http import Client
from districting.geo.streets.linework import Linework
from districting.geo.streets.osm import NoStreetsError, linework_from_elements
from districting.geo.streets.tags import overpass_filters

_DEFAULT_SERVER = "https://overpass-api.de/api"
_DEADLINE_SECONDS = 300.0
# The public server's operators ask for this long a pause after a refusal.
_PUBLIC_PAUSE_SECONDS = 30.0
_OWN_PAUSE_SECONDS = 1.0
# About 100 m: the outline is widened and simplified, as a query must stay short.
_OUTLINE_DEGREES = 0.001
_REMEDY = (
    f"Give a street file with {mention('streets')}, or another server in DISTRICTING_OVERPASS_URL."
)

# Overpass wants no parallel requests.
_turn = threading.Lock()


def download_streets(fence: Fence, network: str, on_step: OnStep = ignore_step) -> Linework:
    """Every piece of a street network in and just around the fence."""
    limits.check_download_area(fence.square_km)
    # The server is asked for the convex hull, which far-flung parts can make huge.
    limits.check_download_area(Fence(fence.outline.convex_hull, False).square_km / 4)
    on_step("Downloading streets from OpenStreetMap", None)
    server = (os.environ.get("DISTRICTING_OVERPASS_URL") or _DEFAULT_SERVER).rstrip("/")
    server = server.removesuffix("/interpreter")
    hull = fence.outline.convex_hull.buffer(3 * _OUTLINE_DEGREES, quad_segs=1)
    corners = shapely.get_coordinates(hull.simplify(_OUTLINE_DEGREES)).clip((-180, -90), (180, 90))
    outline = " ".join(f"{y:.6f} {x:.6f}" for x, y in corners)
    ways = "".join(f"way{tags}(poly:'{outline}');" for tags in overpass_filters(network))
    with _turn:
        client = Client(
            budget=Budget(_deadline()),
            remedy=_REMEDY,
            attempts=3,
            patience=_deadline(),
            first_pause=_PUBLIC_PAUSE_SECONDS if server == _DEFAULT_SERVER else _OWN_PAUSE_SECONDS,
        )
        elements = _answer(client, server, f"({ways});(._;>;);out;")["elements"]
    points = [(item["lon"], item["lat"]) for item in elements if item["type"] == "node"]
    try:
        if points and shapely.intersects(hull, shapely.multipoints(points)):
            return linework_from_elements(elements, network)
    except NoStreetsError:
        pass
    except InputError as error:
        raise client.error(f"The street server's reply cannot be used: {error.message}") from None
    raise InputError(
        f"OpenStreetMap has no streets of the {network} network at "
        f"{describe_box(fence.outline.bounds)}. Check the place, and that a box is "
        "west,south,east,north."
    )


def _answer(client: Client, server: str, query: str) -> Any:
    """The whole reply to a query, from the cache or else from the server."""
    kept = _parsed(cache.recall(server, query))
    if _fault(kept) is None:
        return kept
    settings = f"[out:json][timeout:{math.ceil(_deadline())}];"
    reply = client.request(f"{server}/interpreter", data={"data": settings + query})
    if reply.status != 200:
        raise client.error(f"The street server refused the query with HTTP {reply.status}.")
    answer = _parsed(reply.body)
    if (fault := _fault(answer)) is not None:
        raise client.error(f"The street server {fault}. Try again later, or a smaller area.")
    if answer["elements"]:
        cache.remember(server, query, reply.body)
    return answer


def _parsed(body: bytes | None) -> Any:
    try:
        return json.loads(body or b"")
    except (ValueError, RecursionError):
        return None


def _fault(answer: Any) -> str | None:
    """What makes a reply less than whole, if anything."""
    try:
        if "remark" in answer:
            return f"gave up part way ({str(answer['remark'])[:200]!r})"
        elements = answer["elements"]
        nodes = {
            item["id"]
            for item in elements
            if item["type"] == "node" and abs(item["lon"]) <= 180 and abs(item["lat"]) <= 90
        }
        if not all(nodes.issuperset(item["nodes"]) for item in elements if item["type"] == "way"):
            return "sent streets without all their points"
    except (LookupError, TypeError):
        return "sent something other than map data"
    return None


def _deadline() -> float:
    text = os.environ.get("DISTRICTING_OVERPASS_SECONDS") or _DEADLINE_SECONDS
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"DISTRICTING_OVERPASS_SECONDS must be a number above 0, not {text!r}.")
    return seconds
