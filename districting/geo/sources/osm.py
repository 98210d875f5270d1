"""Downloading streets: osmnx writes the Overpass queries and builds the graph, and we send them.

Left to itself, osmnx retries a busy server for ever, accepts a reply that the server cut short,
caches in the working folder and replaces the whole process's name resolver. All of that is in the
one function that sends a query, so that function is ours for the length of a download.
"""

import json
import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import compress
from typing import Any

from districting.core.budget import Budget
from districting.core.errors import DistrictingError, InputError, mention
from districting.core.result import OnStep, ignore_step
from districting.geo import limits
from districting.geo.crs import describe_box
from districting.geo.extent import Fence
from districting.geo.sources import cache
from districting.geo.sources.http import Client
from districting.geo.streets.graphs import linework_from_networkx
from districting.geo.streets.linework import Linework

_DEFAULT_SERVER = "https://overpass-api.de/api"
_DEADLINE_SECONDS = 300.0
# The public server's operators ask for this long a pause after a refusal.
_PUBLIC_PAUSE_SECONDS = 30.0
_OWN_PAUSE_SECONDS = 1.0
# About 100 m: osmnx asks for 500 m beyond the outline anyway, and a query must stay short.
_OUTLINE_DEGREES = 0.001
_REMEDY = (
    f"Give a street file with {mention('streets')}, or another server in DISTRICTING_OVERPASS_URL."
)

# osmnx is one for the whole process, and Overpass wants no parallel requests.
_turn = threading.Lock()


def download_streets(fence: Fence, network: str, on_step: OnStep = ignore_step) -> Linework:
    """Every piece of a street network in and just around the fence."""
    limits.check_download_area(fence.square_km)
    # The server is asked for the convex hull, which far-flung parts can make huge.
    limits.check_download_area(Fence(fence.outline.convex_hull, False).square_km / 4)
    on_step("Downloading streets from OpenStreetMap", None)
    import osmnx
    from osmnx._errors import InsufficientResponseError

    server = (os.environ.get("DISTRICTING_OVERPASS_URL") or _DEFAULT_SERVER).rstrip("/")
    server = server.removesuffix("/interpreter")
    outline = fence.outline.buffer(2 * _OUTLINE_DEGREES, quad_segs=1).simplify(_OUTLINE_DEGREES)
    with _turn:
        client = Client(
            budget=Budget(_deadline()),
            remedy=_REMEDY,
            attempts=3,
            first_pause=_PUBLIC_PAUSE_SECONDS if server == _DEFAULT_SERVER else _OWN_PAUSE_SECONDS,
        )
        try:
            with _queries_sent_by(partial(_streets, client, server)):
                graph = osmnx.graph_from_polygon(
                    outline,
                    network_type=network,
                    simplify=False,
                    retain_all=True,
                    truncate_by_edge=True,
                )
        except DistrictingError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            if isinstance(error, InsufficientResponseError) or "no graph nodes" in str(error):
                raise InputError(
                    f"OpenStreetMap has no streets of the {network} network at "
                    f"{describe_box(fence.outline.bounds)}. Check the place, and that a box is "
                    "west,south,east,north."
                ) from None
            raise client.error(f"The street server's reply cannot be used ({error}).") from None
    return linework_from_networkx(graph, network)


@contextmanager
def _queries_sent_by(send: Callable[[Mapping[str, str]], Any]) -> Iterator[None]:
    from osmnx import _overpass

    theirs = _overpass._overpass_request
    _overpass._overpass_request = send  # type: ignore[assignment]
    try:
        yield
    finally:
        _overpass._overpass_request = theirs


def _streets(client: Client, server: str, data: Mapping[str, str]) -> dict[str, Any]:
    """The reply to a query, less any way that is no street: osmnx would take it for one."""
    elements = _answer(client, server, data)["elements"]
    is_street = [item["type"] != "way" or "highway" in item.get("tags", ()) for item in elements]
    return {"elements": list(compress(elements, is_street))}


def _answer(client: Client, server: str, data: Mapping[str, str]) -> Any:
    """The whole reply to one query, from the cache or else from the server."""
    kept = _parsed(cache.recall(server, data["data"]))
    if _fault(kept) is None:
        return kept
    reply = client.request(f"{server}/interpreter", data=data)
    if reply.status != 200:
        raise client.error(f"The street server refused the query with HTTP {reply.status}.")
    answer = _parsed(reply.body)
    if (fault := _fault(answer)) is not None:
        raise client.error(f"The street server {fault}. Try again later, or a smaller area.")
    if answer["elements"]:
        cache.remember(server, data["data"], reply.body)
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
