"""OpenStreetMap's own formats: XML, PBF and Overpass JSON. Ways meet at shared nodes only."""

import json
from array import array
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from districting.core.errors import InputError, mention
from districting.formats.text import excerpt
from districting.geo import limits
from districting.geo.streets.linework import OPENSTREETMAP, Linework, steps_along
from districting.geo.streets.tags import is_in_network, street_name

_NOWHERE = (np.nan, np.nan)


class _Ways:
    """The ways of one network, gathered node by node."""

    def __init__(self, network: str) -> None:
        self._network = network
        self._nodes, self._lonlat, self._way_of = array("q"), array("d"), array("q")
        self._names: list[str] = []

    def begin(self, tags: Mapping[str, Any]) -> bool:
        """Start a way if it is a street of the network, and say whether it is."""
        if "highway" not in tags or not is_in_network(tags, self._network):
            return False
        limits.check_street_points(len(self._nodes))
        self._names.append(street_name(tags.get("name") or tags.get("ref")))
        return True

    def add(self, node: int, lonlat: tuple[float, float]) -> None:
        self._nodes.append(node)
        self._lonlat.extend(lonlat)
        self._way_of.append(len(self._names) - 1)

    def linework(self) -> Linework:
        if not self._names:
            remedy = (
                "Check the area." if self._network == "all" else f"Try {mention('network', 'all')}."
            )
            raise InputError(f"It holds no streets of the {self._network} network. {remedy}")
        nodes, first, points = np.unique(self._nodes, return_index=True, return_inverse=True)
        lonlat, way_of = np.reshape(self._lonlat, (-1, 2))[first], np.array(self._way_of)
        is_missing = np.isnan(lonlat).any(axis=1)[points]
        if is_missing.all():
            raise InputError("It holds ways, but not their nodes. Export it with the nodes.")
        steps = steps_along(way_of)
        steps = steps[~is_missing[steps].any(axis=1)]
        names = np.array(self._names, dtype=object)[way_of[steps[:, 0]]]
        linework = Linework.from_degrees(
            lonlat, nodes.astype(str).astype(object), points[steps], names
        )
        if clipped := len(np.unique(way_of[is_missing])):
            linework = linework.noting(
                f"{clipped:,} ways run past the edge of the extract; the parts inside are used."
            )
        return replace(linework, attribution=OPENSTREETMAP)


def read_osm(path: Path, file_format: str, network: str) -> Linework:
    """Read the `file_format` "osm" (XML) or "pbf", whose nodes and ways may be in any order."""
    import osmium

    file = osmium.io.File(str(path.absolute()), file_format)
    ways = _Ways(network)
    try:
        streets = []
        way: Any
        highways = osmium.filter.KeyFilter("highway")
        for way in osmium.FileProcessor(file, osmium.osm.WAY).with_filter(highways):
            if way.visible and is_in_network(way.tags, network):
                tags = {key: way.tags.get(key) for key in ("highway", "name", "ref")}
                streets.append((tags, [(node.ref, _place(node.location)) for node in way.nodes]))
        places = _places(file, {node for _, nodes in streets for node, _ in nodes})
    except InputError:
        raise
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"It is damaged OpenStreetMap data ({error}). Download it again."
        ) from None
    for tags, nodes in streets:
        ways.begin(tags)
        for node, own_place in nodes:
            ways.add(node, places.get(node, own_place))
    return ways.linework()


def _places(file: Any, nodes: set[int]) -> dict[int, tuple[float, float]]:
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
    ways = _Ways(network)
    try:
        if "error" in str(reply.get("remark", "")):
            raise InputError(
                f"The server cut this reply short ({excerpt(reply['remark'])}). Download it again."
            )
        _gather(reply["elements"], ways)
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
        if element["type"] == "way" and ways.begin(element.get("tags") or {}):
            drawn = element.get("geometry") or [None] * len(element["nodes"])
            for node, point in zip(element["nodes"], drawn, strict=True):
                place = (float(point["lon"]), float(point["lat"])) if point else _NOWHERE
                ways.add(int(node), places.get(node, place))


def _place(location: Any) -> tuple[float, float]:
    return (location.lon, location.lat) if location.valid() else _NOWHERE
