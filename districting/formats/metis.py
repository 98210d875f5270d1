"""METIS graph files: a header, then a line for each vertex with its weight and its neighbours."""

import re
from array import array
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.formats.text import Lines, excerpt


@dataclass(frozen=True)
class _Layout:
    """What the header says of the vertices' lines."""

    num_vertices: int
    num_edges: int
    weight_column: int | None
    first_neighbour: int
    fields_per_neighbour: int


def parse_metis(text: str, path: Path, weight_attribute: str | None) -> Instance:
    """Parse a METIS graph. Vertices are named from 1, and weigh 1 if the file gives no weights.

    Where vertices have several weights, `weight_attribute` picks one by its number, from 1.
    Edge weights and vertex sizes are passed over.
    """
    # A blank line is a vertex without neighbours.
    lines = Lines(text, path, keep_blank=True)
    layout = _read_header(lines, weight_attribute)
    header_line, size = lines.number, layout.num_vertices
    weights, degrees, line_numbers, heads = [], [], [], array("q")
    can_be_blank = not layout.first_neighbour and (
        not layout.num_edges or _is_short(text, path, size)
    )
    for fields in islice(lines if can_be_blank else filter(None, lines), min(size, len(text))):
        listed = len(fields) - layout.first_neighbour
        if listed < 0 or listed % layout.fields_per_neighbour:
            raise lines.error("The line lacks a weight that the header's format promises. Add it.")
        column = layout.weight_column
        weights.append(1 if column is None else lines.count(fields[column], "The weight"))
        neighbours = fields[layout.first_neighbour :: layout.fields_per_neighbour]
        heads.extend(_vertex_numbers(lines, neighbours, min(size, len(text))))
        degrees.append(len(neighbours))
        line_numbers.append(lines.number)
    lines.check_count(len(weights), size, "vertices")
    if any(lines):
        raise lines.error(f"The file goes on after the {size} vertices in its header. Correct it.")
    arcs = np.column_stack([np.repeat(np.arange(size), degrees), np.array(heads) - 1])
    _check_symmetry(arcs, line_numbers, path)
    graph = Graph.from_edges(size, arcs)
    if layout.num_edges not in (graph.num_edges, len(arcs) / 2):
        raise InputError(
            f"The header promises {layout.num_edges} edges, but the file holds {graph.num_edges}. "
            "Count each edge once.",
            file=path,
            line=header_line,
        )
    return Instance(graph, np.array(weights), tuple(map(str, range(1, size + 1))))


def _is_short(text: str, path: Path, num_vertices: int) -> bool:
    """Whether the header and the vertices outnumber the lines that are not blank."""
    return sum(1 for _ in Lines(text, path)) <= num_vertices


def _read_header(lines: Lines, weight_attribute: str | None) -> _Layout:
    fields = lines.take("the numbers of vertices and edges")
    flags = fields[2] if len(fields) > 2 else "0"
    if not 2 <= len(fields) <= 4 or not re.fullmatch("[01]{1,3}", flags):
        raise lines.error(
            "Expected a METIS header, with the numbers of vertices and edges and a format, such "
            f"as '25 40 010', but found {excerpt(' '.join(fields))}."
        )
    num_vertices = lines.count(fields[0], "The number of vertices")
    num_edges = lines.count(fields[1], "The number of edges")
    if not num_vertices:
        raise lines.error("The header counts no vertices. An instance needs at least one.")
    has_sizes, num_weights, has_edge_weights = map(int, flags.zfill(3))
    if num_weights and len(fields) == 4:
        num_weights = lines.count(fields[3], "The number of weights") or 1
    number = re.fullmatch("[0-9]{1,9}", weight_attribute or "")
    chosen = int(number[0]) if number else 0
    if num_weights <= 1 and weight_attribute in (None, "weight"):
        chosen = 1
    elif not 1 <= chosen <= num_weights:
        raise lines.error(
            f"Each vertex has {num_weights} unnamed weights. Choose one by its number, such as "
            f"{mention('weight_attribute', '1')}, or leave that option out if there is no choice."
        )
    return _Layout(
        num_vertices,
        num_edges,
        weight_column=has_sizes + chosen - 1 if num_weights else None,
        first_neighbour=has_sizes + num_weights,
        fields_per_neighbour=1 + has_edge_weights,
    )


def _vertex_numbers(lines: Lines, fields: list[str], highest: int) -> list[int]:
    try:
        numbers = list(map(int, fields))
    except ValueError:
        numbers = [lines.count(field, "A neighbour") for field in fields]
    if numbers and (min(numbers) < 1 or max(numbers) > highest):
        stray = min(numbers) if min(numbers) < 1 else max(numbers)
        raise lines.error(
            f"The neighbour {excerpt(stray)} is not a vertex. Number the vertices from 1."
        )
    return numbers


def _check_symmetry(arcs: IntArray, line_numbers: list[int], path: Path) -> None:
    """Both ends list each edge. If not, the header's format is wrong or a line is missing."""
    tails, heads = arcs.T
    size = len(line_numbers)
    keys, reversed_keys = np.sort(tails * size + heads), heads * size + tails
    is_one_way = np.append(keys, -1)[np.searchsorted(keys, reversed_keys)] != reversed_keys
    if is_one_way.any():
        tail, head = arcs[np.argmax(is_one_way)].tolist()
        raise InputError(
            f"Vertex {tail + 1} lists {head + 1} as a neighbour, but not the other way round. "
            "List each edge at both ends, and check the format in the header.",
            file=path,
            line=line_numbers[tail],
        )


def metis_text(instance: Instance) -> str:
    """Write a METIS graph. The format has no ids or positions: vertices keep only their order."""
    graph = instance.graph
    neighbours = list(map(str, (graph.neighbours + 1).tolist()))
    offsets = graph.offsets.tolist()
    rows = (
        " ".join([str(weight), *neighbours[offsets[vertex] : offsets[vertex + 1]]])
        for vertex, weight in enumerate(instance.weights.tolist())
    )
    return "\n".join([f"{graph.num_vertices} {graph.num_edges} 010", *rows, ""])
