"""Graphs whose vertices carry named attributes, as networkx and its file formats have them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.text import excerpt

if TYPE_CHECKING:
    import networkx as nx

_POSITION_ATTRIBUTES = (
    ("lon", "lat"),
    ("longitude", "latitude"),
    ("x", "y"),
    ("posx", "posy"),
    ("C_X", "C_Y"),
    ("INTPTLON20", "INTPTLAT20"),
    ("INTPTLON10", "INTPTLAT10"),
)
_MOST_SUGGESTIONS = 12


class Vertex(NamedTuple):
    """A vertex as a file gives it, with its line where that is known."""

    id: str
    attributes: Mapping[Any, Any]
    line: int | None = None


class Edge(NamedTuple):
    """An edge between two vertex ids, with its line where that is known."""

    tail: str
    head: str
    line: int | None = None


def instance_from_networkx(graph: nx.Graph, weight_attribute: str = "weight") -> Instance:
    """The instance of any networkx graph, less its directions, loops and parallel edges."""
    vertices = [Vertex(str(node), attributes) for node, attributes in graph.nodes(data=True)]
    ids = {node: vertex.id for node, vertex in zip(graph, vertices, strict=True)}
    edges = (Edge(ids[tail], ids[head]) for tail, head in graph.edges())
    return assemble(vertices, edges, weight_attribute, name=str(graph.name or "instance"))


def networkx_graph(instance: Instance, edge_lengths: FloatArray | None = None) -> nx.Graph:
    """The instance as a networkx graph on its ids, with a `length` on each edge if given."""
    import networkx as nx

    graph, ids = nx.Graph(name=instance.name), instance.ids
    graph.add_nodes_from(zip(ids, vertex_attributes(instance), strict=True))
    edges = [(ids[tail], ids[head]) for tail, head in instance.graph.edges.tolist()]
    graph.add_edges_from(edges)
    if edge_lengths is not None:
        nx.set_edge_attributes(
            graph, dict(zip(edges, edge_lengths.tolist(), strict=True)), "length"
        )
    return graph


def assemble(
    vertices: Sequence[Vertex],
    edges: Iterable[Edge],
    weight_attribute: str | None,
    *,
    path: Path | None = None,
    name: str = "instance",
) -> Instance:
    """Build an instance, with the weights in `weight_attribute` or else in "weight"."""
    numbers: dict[str, int] = {}
    for number, vertex in enumerate(vertices):
        if numbers.setdefault(vertex.id, number) != number:
            raise InputError(
                f"A second vertex is named {excerpt(vertex.id)}. Rename one.",
                file=path,
                line=vertex.line,
            )
    ends = []
    for edge in edges:
        for end in (edge.tail, edge.head):
            if end not in numbers:
                raise InputError(
                    f"An edge ends at {excerpt(end)}, which is not among the vertices. "
                    "Add the vertex or remove the edge.",
                    file=path,
                    line=edge.line,
                )
            ends.append(numbers[end])
    weights = np.array(list(_weights(vertices, weight_attribute or "weight", path)))
    graph = Graph.from_edges(len(vertices), ends)
    return Instance(graph, weights, tuple(numbers), _positions(vertices), name)


def _weights(vertices: Sequence[Vertex], attribute: str, path: Path | None) -> Iterator[float]:
    if vertices and not any(attribute in vertex.attributes for vertex in vertices):
        raise InputError(
            f"No vertex has the attribute {excerpt(attribute)}. {_suggestion(vertices, attribute)}",
            file=path,
        )
    for vertex in vertices:
        value = vertex.attributes.get(attribute)
        weight = _number(value)
        if weight >= 0 and weight.is_integer():
            yield weight
            continue
        if not math.isfinite(weight):
            fault = "missing" if value is None else f"not a number: {excerpt(value)}"
        else:
            fault = f"{'negative' if weight < 0 else 'fractional'}: {weight}"
        raise InputError(
            f"The {excerpt(attribute)} of vertex {excerpt(vertex.id)} is {fault}. "
            "Give each vertex a whole number of at least zero.",
            file=path,
            line=vertex.line,
        )


def _suggestion(vertices: Sequence[Vertex], wanted: str) -> str:
    names = [
        str(name)
        for name in vertices[0].attributes
        if name != "id"
        and all(_number(vertex.attributes.get(name)).is_integer() for vertex in vertices)
    ]
    if not names:
        return "Give each vertex a whole number under that name."
    likely = (wanted.lower(), "weight", "totpop", "population", "pop")
    names.sort(
        key=lambda name: min(
            (i for i, word in enumerate(likely) if name.lower().startswith(word)),
            default=len(likely),
        )
    )
    shown = ", ".join(map(excerpt, names[:_MOST_SUGGESTIONS]))
    more = f" and {len(names) - _MOST_SUGGESTIONS} more" if len(names) > _MOST_SUGGESTIONS else ""
    option = mention("weight_attribute")
    return f"Name the weights with {option}. Whole numbers are in {shown}{more}."


def _positions(vertices: Sequence[Vertex]) -> FloatArray | None:
    """Positions only serve for drawing, so they are left out unless every vertex has one."""
    for x, y in _POSITION_ATTRIBUTES:
        if all(x in vertex.attributes and y in vertex.attributes for vertex in vertices):
            positions = np.array(
                [(_number(v.attributes[x]), _number(v.attributes[y])) for v in vertices]
            )
            if np.isfinite(positions).all():
                return positions
    return None


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def vertex_attributes(instance: Instance) -> list[dict[str, float]]:
    """The attributes that we write for each vertex: its weight, and x and y if it has them."""
    weights = instance.weights.tolist()
    if instance.positions is None:
        return [{"weight": weight} for weight in weights]
    places = zip(weights, instance.positions.tolist(), strict=True)
    return [{"weight": weight, "x": x, "y": y} for weight, (x, y) in places]
