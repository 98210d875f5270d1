"""Instances as JSON: our own versioned form, and the forms of networkx and GerryChain."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.networkx_graphs import Edge, Vertex, assemble, vertex_attributes
from districting.formats.text import excerpt
from districting.tables.text import parse_json

FORMAT_NAME = "districting-instance"
FORMAT_VERSION = 1


def parse_json_graph(text: str, path: Path, weight_attribute: str | None) -> Instance:
    """Parse our own JSON, or networkx's adjacency or node-link data."""
    document = parse_json(text, path)
    if isinstance(document, dict) and document.get("format") == FORMAT_NAME:
        if weight_attribute not in (None, "weight"):
            raise InputError(
                f"This file has only one weight a vertex. Leave out {mention('weight_attribute')}."
            )
        return _own_instance(document)
    if isinstance(document, dict) and "nodes" in document:
        vertices = [
            Vertex(_id(node.get("id", position)), node)
            for position, node in enumerate(_list_of(dict, document["nodes"], "nodes"))
        ]
        return assemble(vertices, _edges(document, vertices), weight_attribute, path=path)
    raise InputError(
        "This JSON holds no graph. Give networkx or GerryChain data with 'nodes', or make an "
        "instance from streets or polygons with 'districting build'."
    )


def _own_instance(document: dict[str, Any]) -> Instance:
    version = str(document.get("format_version")).removesuffix(".0")
    if not re.fullmatch("[1-9][0-9]{0,8}", version):
        raise InputError(f"'format_version' is {excerpt(version)}. Write {FORMAT_VERSION}.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"It has format version {version}, from a newer districting; this one reads version "
            f"{FORMAT_VERSION}. Upgrade districting."
        )
    weights = _numbers(document, "weights", None)
    edges = _numbers(document, "edges", 2)
    is_vertex = (edges >= 0) & (edges < len(weights)) & (edges == np.floor(edges))
    if not is_vertex.all():
        raise InputError(
            f"Edge {np.argmin(is_vertex) // 2 + 1} ends outside the vertices. "
            f"Give each end as a position in 'weights', from 0 to {len(weights) - 1}."
        )
    positions = None if document.get("positions") is None else _numbers(document, "positions", 2)
    if positions is not None and len(positions) != len(weights):
        raise InputError(f"'positions' needs a pair for each of the {len(weights)} vertices.")
    ids = tuple(map(_id, _list_of(object, document.get("ids", []), "ids")))
    graph = Graph.from_edges(len(weights), edges)
    return Instance(graph, weights, ids, positions, str(document.get("name") or "instance"))


def _numbers(document: dict[str, Any], key: str, width: int | None) -> Any:
    """The list of numbers, or of rows of `width` numbers, under `key`."""
    row = () if width is None else (width,)
    values = _list_of(object, document.get(key), key)
    try:
        numbers = np.array(values, dtype=np.float64) if values else np.zeros((0, *row))
        if numbers.shape[1:] == row and np.isfinite(numbers).all():
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{key!r} must be a list of {'pairs of ' if width else ''}numbers.")


def _edges(document: dict[str, Any], vertices: list[Vertex]) -> Iterator[Edge]:
    if "adjacency" in document:
        rows = _list_of(list, document["adjacency"], "adjacency")
        if len(rows) != len(vertices):
            raise InputError(
                f"There are {len(vertices)} 'nodes' but {len(rows)} lists in 'adjacency'. "
                "Give one list for each."
            )
        for vertex, row in zip(vertices, rows, strict=True):
            for neighbour in _list_of(dict, row, "adjacency"):
                yield Edge(vertex.id, _end(neighbour, "id"))
    else:
        key = "links" if "links" in document else "edges"
        for link in _list_of(dict, document.get(key), key):
            yield Edge(_end(link, "source"), _end(link, "target"))


def _end(link: dict[str, Any], key: str) -> str:
    if key not in link:
        raise InputError(f"The edge {excerpt(link)} has no {key!r}. Name the vertex at that end.")
    return _id(link[key])


def _id(value: Any) -> str:
    # networkx writes a tuple, such as a grid's (row, column), as a list.
    return str(tuple(value) if isinstance(value, list) else value)


def _list_of(kind: type, value: Any, key: str) -> list[Any]:
    if isinstance(value, list) and all(isinstance(item, kind) for item in value):
        return value
    items = {"dict": " of objects", "list": " of lists"}.get(kind.__name__, "")
    raise InputError(f"{key!r} must be a list{items}, but it is missing or something else.")


def json_text(instance: Instance) -> str:
    """Write our own JSON, in which edges name their ends by position."""
    return _dump(
        format=FORMAT_NAME,
        format_version=FORMAT_VERSION,
        name=instance.name,
        ids=instance.ids,
        weights=instance.weights.tolist(),
        positions=None if instance.positions is None else instance.positions.tolist(),
        edges=instance.graph.edges.tolist(),
    )


def adjacency_text(instance: Instance) -> str:
    """Write networkx's adjacency data, which GerryChain opens with ``Graph.from_json``."""
    ids, graph = instance.ids, instance.graph
    return _dump(
        directed=False,
        multigraph=False,
        graph=[["name", instance.name]],
        nodes=[
            {"id": id_, **rest} for id_, rest in zip(ids, vertex_attributes(instance), strict=True)
        ],
        adjacency=[
            [{"id": ids[neighbour]} for neighbour in graph.neighbours_of(vertex).tolist()]
            for vertex in range(len(ids))
        ],
    )


def _dump(**members: Any) -> str:
    """An object with a line for each member, so that its head can be read in a pager."""
    rows = (
        f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in members.items()
    )
    return "{\n" + ",\n".join(rows) + "\n}\n"
