"""OpenStreetMap's own formats: XML, PBF and Overpass JSON. Ways meet at shared nodes only."""

import json
import mmap
import re
from array import array
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from districting.core.errors import InputError, mention
from districting.formats.text import excerpt
from districting.geo import limits
from districting.geo.streets.linework import OPENSTREETMAP, Linework, landmark_table, steps_along
from districting.geo.streets.tags import (
    LANDMARK_KEYS,
    WAY,
    is_in_network,
    landmark_of,
    street_name,
    way_of,
)

Place = tuple[float, float]

_NOWHERE = (np.nan, np.nan)
_MADE_UP = "A made-up town"
_REMARK = re.compile(rb"<remark>([^<]*error[^<]*)")
_DELETED = re.compile(rb"""<way(?=[^>]*\saction=["']delete)[^>]*\sid=["'](-?\d{1,18})""")


class NoStreetsError(InputError):
    """OpenStreetMap data holds no street of the network."""


class _Ways:
    """The streets of one network, with water and railways, gathered way by way."""

    def __init__(self, network: str) -> None:
        self._network = network
        self._nodes, self._lonlat, self._sizes = array("q"), array("d"), array("q")
        self._streets: list[Any] = []
        self._landmarks: list[tuple[str, str, shapely.Geometry]] = []

    def wants(self, tags: Mapping[str, Any]) -> bool:
        if "highway" in tags:
            return is_in_network(tags, self._network)
        return landmark_of(tags) is not None

    def add(self, tags: Mapping[str, Any], nodes: list[int], places: list[Place]) -> None:
        if "highway" in tags:
            self._nodes.extend(nodes)
            self._lonlat.extend(chain.from_iterable(places))
            self._sizes.append(len(nodes))
            self._streets.append(way_of(tags))
            limits.check_street_points(len(self._nodes))
        elif len(known := [place for place in places if place is not _NOWHERE]) > 1:
            kind = str(landmark_of(tags))
            is_lake = kind == "water" and len(known) > 3 and known[0] == known[-1]
            shape = shapely.Polygon(known) if is_lake else shapely.LineString(known)
            self._landmarks.append((kind, street_name(tags.get("name")), shape))

    def linework(self) -> Linework:
        if not self._nodes:
            remedy = (
                "Check the area." if self._network == "all" else f"Try {mention('network', 'all')}."
            )
            raise NoStreetsError(f"It holds no streets of the {self._network} network. {remedy}")
        nodes, first, points = np.unique(self._nodes, return_index=True, return_inverse=True)
        lonlat = np.reshape(self._lonlat, (-1, 2))[first]
        street_of = np.repeat(np.arange(len(self._sizes)), self._sizes)
        is_missing = np.isnan(lonlat).any(axis=1)[points]
        if is_missing.all():
            raise InputError("It holds ways, but not their nodes. Export it with the nodes.")
        steps = steps_along(street_of)
        steps = steps[~is_missing[steps].any(axis=1)]
        ways = np.array(self._streets, dtype=WAY)[street_of[steps[:, 0]]]
        linework = Linework.from_degrees(
            lonlat, nodes.astype(str).astype(object), points[steps], ways
        )
        if clipped := len(np.unique(street_of[is_missing])):
            linework = linework.noting(
                f"{clipped:,} ways run past the edge of the extract; the parts inside are used."
            )
        return replace(
            linework, attribution=OPENSTREETMAP, landmarks=landmark_table(self._landmarks)
        )


def read_osm(path: Path, file_format: str, network: str) -> Linework:
    """Read the `file_format` "osm" (XML) or "pbf", whose nodes and ways may be in any order."""
    import osmium

    file: Any = osmium.io.File(str(path.absolute()), file_format)
    if not str(path.absolute()).isascii():
        # On Windows, osmium cannot open such a path.
        file = osmium.io.FileBuffer(path.read_bytes(), file_format)
    deleted = _checked_xml(path) if file_format == "osm" else set()
    ways = _Ways(network)
    try:
        wanted = []
        way: Any
        keys = osmium.filter.KeyFilter("highway", *LANDMARK_KEYS)
        for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(keys):
            if way.visible and way.id not in deleted and ways.wants(tags := dict(way.tags)):
                wanted.append((tags, [(node.ref, _place(node.location)) for node in way.nodes]))
        places = _places(file, {node for _, nodes in wanted for node, _ in nodes})
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"It is damaged OpenStreetMap data ({error}). Download it again."
        ) from None
    for tags, nodes in wanted:
        ways.add(tags, [node for node, _ in nodes], [places.get(*node) for node in nodes])
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        is_made_up = reader.header().get("generator").startswith("districting")
    return replace(ways.linework(), attribution=_MADE_UP if is_made_up else OPENSTREETMAP)


def _checked_xml(path: Path) -> set[int]:
    """Heed what osmium passes over: refuse a reply cut short, and list the ways deleted in JOSM."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        if remark := _REMARK.search(text[-4096:]):
            raise _cut_short(remark[1].decode(errors="replace").strip())
        return set(map(int, _DELETED.findall(text))) if text.find(b"action=") >= 0 else set()


def _cut_short(remark: Any) -> InputError:
    return InputError(f"The server cut this reply short ({excerpt(remark)}). Download it again.")


def _places(file: Any, nodes: set[int]) -> dict[int, Place]:
    """The longitude and latitude of those of the nodes that the file holds."""
    import osmium

    limits.check_street_points(len(nodes))
    if min(nodes, default=0) < 0:
        # Editors number new nodes below zero, which osmium's quick index cannot take.
        every: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        return {node.id: _place(node.location) for node in every if node.id in nodes}
    index = osmium.index.create_map("sparse_mem_array")
    indexer = osmium.NodeLocationsForWays(index)
    indexer.ignore_errors()
    # The index sorts itself on meeting a way.
    for kind in (osmium.osm.NODE, osmium.osm.WAY):
        with osmium.io.Reader(file, kind) as reader:
            osmium.apply(reader, indexer)
    places = {}
    for node in nodes:
        with suppress(KeyError):
            places[node] = _place(index.get(node))
    return places


def read_overpass(text: str, network: str) -> Linework:
    """Read an Overpass JSON reply, with its nodes listed or with ``out geom``."""
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is damaged JSON ({error}). Download it again.") from None
    reply = reply if isinstance(reply, dict) else {}
    if "error" in str(reply.get("remark", "")):
        raise _cut_short(reply["remark"])
    return linework_from_elements(reply.get("elements"), network)


def linework_from_elements(elements: Any, network: str) -> Linework:
    """The streets, water and railways among the elements of Overpass replies."""
    ways = _Ways(network)
    try:
        _gather(elements, ways)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(
            f"It is not a whole Overpass reply ({type(error).__name__}: {error}). "
            "Download it again."
        ) from None
    return ways.linework()


def _gather(elements: list[dict[str, Any]], ways: _Ways) -> None:
    places = {
        element["id"]: (float(element["lon"]), float(element["lat"]))
        for element in elements
        if element["type"] == "node" and "lon" in element
    }
    for element in elements:
        if element["type"] == "way" and ways.wants(tags := element.get("tags") or {}):
            nodes = [int(node) for node in element["nodes"]]
            drawn = [
                (float(point["lon"]), float(point["lat"])) if point else _NOWHERE
                for point in element.get("geometry") or [None] * len(nodes)
            ]
            ways.add(tags, nodes, [places.get(*node) for node in zip(nodes, drawn, strict=True)])


def _place(location: Any) -> Place:
    return (location.lon, location.lat) if location.valid() else _NOWHERE
