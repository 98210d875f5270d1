"""The ``.in`` files of Ota's thesis, The Balanced Connected k-Partition Problem.

::

    nnodes nedges type
    2 1 graph
    nodename posx posy weight
    a 0 0 16
    b 1 0 30
    endpoint1 endpoint2
    a b
"""

import io
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from districting.core.errors import mention
from districting.core.graph import Graph
from districting.core.instance import MAX_TOTAL_WEIGHT, Instance
from districting.formats.text import Lines, as_field, excerpt

_SIZE_HEADINGS = ["nnodes", "nedges", "type"]
_VERTEX_HEADINGS = ["nodename", "posx", "posy", "weight"]
_EDGE_HEADINGS = ["endpoint1", "endpoint2"]
_REGULAR_HEAD = re.compile(r"nnodes nedges type\n(\d+) (\d+) graph\nnodename posx posy weight\n")


def parse_thesis(text: str, path: Path, weight_attribute: str | None) -> Instance:
    """Parse a ``.in`` file. Its lines of headings may be left out, or may name further columns."""
    if weight_attribute is None:
        with suppress(ValueError):
            return _parse_regular(text)
    return _parse_by_line(Lines(text, path), len(text), weight_attribute or "weight")


def _parse_regular(text: str) -> Instance:
    """Parse a file as generators write it, with vertices named from 0, at numpy's speed.

    Any other file, good or bad, raises a ValueError that is not fit to show.
    """
    head = _REGULAR_HEAD.match(text)
    if head is None:
        raise ValueError("irregular header")
    vertex_lines, edge_lines = text[head.end() :].split("\nendpoint1 endpoint2\n")
    vertices = _table(vertex_lines, [("id", object), ("place", float, 2), ("weight", float)])
    ids, places = tuple(vertices["id"]), vertices["place"]
    if ids != tuple(map(str, range(len(ids)))) or not np.isfinite(places).all():
        raise ValueError("irregular vertices")
    ends = _table(edge_lines, [("ends", np.int64, 2)])["ends"]
    graph = Graph.from_edges(len(ids), ends)
    # The edges take more room than this if one of them spells a name otherwise, as 007 for 7.
    room = np.fromiter(map(len, ids), np.int64)[ends].sum() + ends.size - 1
    if (len(ids), len(ends), room) != (int(head[1]), int(head[2]), len(edge_lines.rstrip())):
        raise ValueError("irregular counts")
    return Instance(graph, vertices["weight"], ids, places if places.any() else None)


def _table(text: str, columns: list[Any]) -> NDArray[np.void]:
    if not text.strip():
        raise ValueError("no rows")
    return np.loadtxt(io.BytesIO(text.encode("ascii")), dtype=columns, comments=None, ndmin=1)


def _parse_by_line(lines: Lines, num_characters: int, weight_heading: str) -> Instance:
    headings, rows = _section(lines, _SIZE_HEADINGS)
    sizes = next(rows, None) or lines.take("the numbers of vertices and edges")
    if not 2 <= len(sizes) <= len(headings):
        raise lines.error(
            "Expected the numbers of vertices and edges, such as '25 40 graph', "
            f"but found {excerpt(' '.join(sizes))}."
        )
    num_vertices = lines.count(sizes[0], "The number of vertices")
    num_edges = lines.count(sizes[1], "The number of edges")
    if not num_vertices:
        raise lines.error("The header counts no vertices. An instance needs at least one.")
    if max(num_vertices, num_edges) > num_characters:
        raise lines.error(
            f"The header promises {excerpt(sizes[0])} vertices and {excerpt(sizes[1])} edges, far "
            "more than the file holds. Correct it, or copy the whole file again."
        )
    vertices, weights, positions = _read_vertices(lines, num_vertices, weight_heading)
    graph = Graph.from_edges(num_vertices, _read_edges(lines, num_edges, vertices))
    places = np.reshape(positions, (-1, 2)) if any(positions) else None
    return Instance(graph, np.array(weights), tuple(vertices), places)


def _section(lines: Lines, usual: list[str]) -> tuple[list[str], Iterator[list[str]]]:
    """A section's headings and the rows from there on."""
    for first in lines:
        if first[0].lower() == usual[0]:
            return [heading.lower() for heading in first], iter(lines)
        return usual, chain([first], lines)
    return usual, iter(())


def _read_vertices(
    lines: Lines, promised: int, weight_heading: str
) -> tuple[dict[str, int], list[int], array]:
    headings, rows = _section(lines, _VERTEX_HEADINGS)
    if weight_heading.lower() not in headings[1:]:
        raise lines.error(
            f"The vertices have no column {excerpt(weight_heading)}, only "
            f"{excerpt(' '.join(headings))}. Name the weights with {mention('weight_attribute')}."
        )
    weight_column = headings.index(weight_heading.lower(), 1)
    axes = [(headings.index(axis), axis) for axis in ("posx", "posy") if axis in headings]
    vertices: dict[str, int] = {}
    weights: list[int] = []
    positions, total = array("d"), 0
    for fields in islice(rows, promised):
        if len(fields) != len(headings):
            raise lines.error(
                f"Expected vertex {len(vertices) + 1} of the {promised} in the header, as "
                f"{excerpt(' '.join(headings))}, but found {excerpt(' '.join(fields))}. "
                "Correct the line or the header."
            )
        if vertices.setdefault(fields[0], len(weights)) != len(weights):
            raise lines.error(f"A second vertex is named {excerpt(fields[0])}. Rename one.")
        weights.append(lines.count(fields[weight_column], "The weight"))
        total += weights[-1]
        if total > MAX_TOTAL_WEIGHT:
            raise lines.error(
                f"The weights add up to over {MAX_TOTAL_WEIGHT:.0e}. Scale them down."
            )
        if len(axes) == 2:
            for column, axis in axes:
                positions.append(lines.real(fields[column], axis))
    lines.check_count(len(vertices), promised, "vertices")
    return vertices, weights, positions


def _read_edges(lines: Lines, promised: int, vertices: dict[str, int]) -> array:
    headings, rows = _section(lines, _EDGE_HEADINGS)
    ends = array("q")
    for fields in islice(rows, promised):
        if not 2 <= len(fields) <= len(headings):
            raise lines.error(
                f"Expected an edge, as two vertex names, but found {excerpt(' '.join(fields))}. "
                f"Correct the line, or the header's count of {len(vertices)} vertices."
            )
        try:
            ends.append(vertices[fields[0]])
            ends.append(vertices[fields[1]])
        except KeyError as unknown:
            raise lines.error(
                f"The edge ends at {excerpt(unknown.args[0])}, which is not among the vertices. "
                "Add the vertex or remove the edge."
            ) from None
    lines.check_count(len(ends) // 2, promised, "edges")
    if next(rows, None):
        raise lines.error(f"The file goes on after the {promised} edges in its header. Correct it.")
    return ends


def thesis_text(instance: Instance) -> str:
    """Write a ``.in`` file. Without positions, every vertex stands at the origin."""
    graph = instance.graph
    names = list(map(as_field, instance.ids))
    positions = instance.positions
    if positions is None:
        positions = np.zeros((len(names), 2))
    xs, ys = ([repr(value).removesuffix(".0") for value in axis.tolist()] for axis in positions.T)
    tails, heads = graph.edges.T.tolist()
    return "\n".join(
        [
            " ".join(_SIZE_HEADINGS),
            f"{graph.num_vertices} {graph.num_edges} graph",
            " ".join(_VERTEX_HEADINGS),
            *map("{} {} {} {}".format, names, xs, ys, instance.weights.tolist()),
            " ".join(_EDGE_HEADINGS),
            *(f"{names[tail]} {names[head]}" for tail, head in zip(tails, heads, strict=True)),
            "",
        ]
    )
