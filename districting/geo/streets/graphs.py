"""Street graphs as osmnx makes them, in memory or as GraphML: simplified or not, in any CRS."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import shapely

from districting.core.errors import InputError, mention
from districting.geo.crs import parse_crs, to_degrees
from districting.geo.layers.georeferencing import placed
from districting.geo.streets.linework import OPENSTREETMAP, Linework
from districting.geo.streets.tags import TAG_KEYS, WAY, is_in_network, way_of

Attributes = Mapping[str, Any]

_KEPT = {"x", "y", "lon", "lat", "crs", "geometry", "osmid", "from", *TAG_KEYS}


def linework_from_networkx(graph: Any, network: str, crs: Any = None) -> Linework:
    """The streets of a networkx graph whose nodes have x and y."""
    return _linework(
        graph.graph, dict(graph.nodes(data=True)), list(graph.edges(data=True)), network, crs
    )


def read_graphml(path: Path, network: str, crs: Any = None) -> Linework:
    """Read GraphML as a stream, keeping only the attributes that matter."""
    keys: dict[str | None, str | None] = {}
    defaults: dict[Any, Any] = {}
    header: Attributes = {}
    nodes: dict[Any, Attributes] = {}
    edges = []
    try:
        for _, element in ElementTree.iterparse(path):
            tag = element.tag.rpartition("}")[2]
            if tag == "key":
                keys[element.get("id")] = name = element.get("attr.name")
                default = element.findtext("{*}default")
                if default and name in TAG_KEYS and element.get("for") != "node":
                    defaults[name] = default
            elif tag in ("node", "edge", "graph"):
                named = ((keys.get(child.get("key")), child.text) for child in element)
                values = {name: text for name, text in named if name in _KEPT}
                if tag == "node":
                    nodes[element.get("id")] = values
                elif tag == "edge":
                    edges.append((element.get("source"), element.get("target"), defaults | values))
                else:
                    header = values
                element.clear()
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"It is damaged GraphML ({error}). Save it again.") from None
    return _linework(header, nodes, edges, network, crs)


def _linework(
    header: Attributes,
    nodes: Mapping[Any, Attributes],
    edges: Sequence[tuple[Any, Any, Attributes]],
    network: str,
    crs: Any,
) -> Linework:
    position = {node: index for index, node in enumerate(nodes)}
    xy = [_position(node, values) for node, values in nodes.items()]
    bends: dict[tuple[Any, ...], int] = {}
    steps: list[tuple[int, int]] = []
    ways: list[Any] = []
    pairs = {(tail, head) for tail, head, _ in edges if tail != head}
    # Where two-way streets are given both ways, each edge is one direction.
    direction = {"oneway": any((head, tail) in pairs for tail, head in pairs)}
    is_osm = False
    for tail, head, values in edges:
        if tail not in position or head not in position:
            raise InputError(f"The edge {tail} to {head} names a node that is not in the graph.")
        is_osm = is_osm or "osmid" in values
        if not is_in_network(values, network):
            continue
        u, v = position[tail], position[head]
        if str(values.get("from")) == str(head):  # osmnx's undirected graphs say so.
            u, v = v, u
        # A street's two directions share their bends, but a street that passes over it does not.
        inner = [(min(u, v), max(u, v), *point) for point in _bends(values, xy[u], xy[v])]
        for bend in inner:
            if bends.setdefault(bend, len(xy)) == len(xy):
                xy.append(bend[2:])
        path = [u, *(bends[bend] for bend in inner), v]
        steps += zip(path[:-1], path[1:], strict=True)  # noqa: RUF007
        ways += [way_of({**direction, **values})] * (len(path) - 1)
    if not steps:
        raise InputError(
            f"The graph has no streets of the {network} network. Try {mention('network', 'all')}."
        )
    points = np.array(xy)
    own_crs = parse_crs(header["crs"]) if header.get("crs") and crs is None else None
    sample = gpd.GeoDataFrame(geometry=shapely.linestrings(points[steps[:1000]]), crs=own_crs)
    sample, notes = placed(sample, "lines", crs)
    ids = np.array([*map(str, nodes), *[""] * len(bends)], dtype=object)
    linework = Linework.from_degrees(
        to_degrees(points, sample.crs), ids, np.array(steps), np.array(ways, dtype=WAY)
    )
    return replace(linework.noting(*notes), attribution=OPENSTREETMAP if is_osm else "")


def _position(node: Any, values: Attributes) -> tuple[float, ...]:
    x, y = ("x", "y") if "x" in values else ("lon", "lat")
    try:
        position = float(values[x]), float(values[y])
    except (KeyError, TypeError, ValueError):
        position = np.nan, np.nan
    if not np.isfinite(position).all():
        raise InputError(
            f"Node {node} has no numbers x and y, which a street graph needs. To split a graph "
            "that has weights and no place, use 'districting solve'."
        )
    return position


def _bends(values: Attributes, tail: tuple[float, ...], head: tuple[float, ...]) -> list[Any]:
    """The points of an edge's geometry between its ends, from the tail on."""
    line = values.get("geometry")
    if isinstance(line, str):
        with np.errstate(invalid="ignore", over="ignore"):
            line = (
                shapely.from_wkt(line, on_invalid="ignore")
                if line.startswith("LINESTRING")
                else None
            )
    if not isinstance(line, shapely.LineString) or line.is_empty:
        return []
    points = shapely.get_coordinates(line)
    if not np.isfinite(points).all():
        return []
    is_reversed = np.hypot(*(points[0] - tail)) > np.hypot(*(points[0] - head))
    return (points[-2:0:-1] if is_reversed else points[1:-1]).tolist()
