"""Read and write connected matching problems: SteinLib's STP, and edge lists in CSV."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from districting.core.errors import InputError
from districting.formats.text import Lines, excerpt, typed_ids
from districting.matching.connected.problem import MatchingResult, Problem, VertexId
from districting.tables.sheets import Sheet, parse_sheet, read_table_text, sheet_bytes
from districting.tables.source import in_file, packed

MOST_VERTICES = 5_000_000

_STP_START = re.compile(r"^\s*(33D32945|SECTION\s+(Graph|Comments?)\s*$)", re.I | re.M)
_TAILS = ("u", "source", "from", "tail", "node1", "vertex1")
_HEADS = ("v", "target", "to", "head", "node2", "vertex2")
_WEIGHTS = ("weight", "w", "value")


def read_connected_matching(path: Path) -> Problem:
    """Read an STP file or an edge list, gzipped or not. Its content tells which it is."""
    ids, edges, weights = _parse(path, needs_weights=True)
    name = Path(path.name.removesuffix(".gz")).stem
    with in_file(path):
        return Problem.from_edges(len(ids), edges, weights, ids, name)


_Parsed = tuple[list[VertexId], list[tuple[int, int]], list[float]]


def read_edges(path: Path) -> tuple[list[VertexId], list[tuple[int, int]]]:
    """The ids in such a file, and its edges in the file's order. It need have no weights."""
    return _parse(path, needs_weights=False)[:2]


def _parse(path: Path, needs_weights: bool) -> _Parsed:
    text = read_table_text(path)
    if _STP_START.search(text) or ".stp" in map(str.lower, path.suffixes):
        return _parse_stp(Lines(text, path), needs_weights)
    return _parse_edge_list(parse_sheet(text, path, _TAILS + _HEADS), needs_weights)


def _parse_stp(lines: Lines, needs_weights: bool) -> _Parsed:
    """An edge with no weight of its own weighs the sum of its ends' ``T`` weights."""
    counts: dict[str, int] = {}
    edges: list[tuple[int, int]] = []
    weights: list[float] = []
    prizes: dict[int, float] = {}
    for section, keyword, fields in _stp_entries(lines):
        if keyword in ("nodes", "edges", "terminals") and len(fields) == 1:
            counts[keyword] = lines.count(fields[0], f"The number of {keyword}")
        elif keyword == "e" and len(fields) in (2, 3):
            edges.append((_vertex(lines, fields[0], counts), _vertex(lines, fields[1], counts)))
            weights += [lines.real(field, "The weight") for field in fields[2:]]
            if len(weights) not in (0, len(edges)):
                raise lines.error("Some edges have a weight and some have none. Give all or none.")
        elif section == "terminals" and weights:
            continue
        elif keyword in ("t", "tp") and len(fields) == 2:
            if (vertex := _vertex(lines, fields[0], counts)) in prizes:
                raise lines.error(f"Vertex {vertex + 1} has a second weight. Keep one.")
            prizes[vertex] = lines.real(fields[1], "The weight")
        else:
            raise lines.error(
                f"Cannot read this {excerpt(keyword.upper())} line. Write 'Nodes n' and 'Edges m', "
                "and then 'E u v weight', or 'E u v' with 'T v weight'."
            )
    size = _checked_size(lines, counts, len(edges))
    if needs_weights and not weights:
        if missing := {end for edge in edges for end in edge} - prizes.keys():
            raise InputError(
                f"The edges have no weights, and {len(missing):,} of their vertices have none "
                f"either, such as {min(missing) + 1}. Add a line 'T vertex weight' for each.",
                file=lines.path,
            )
        weights = [prizes[tail] + prizes[head] for tail, head in edges]
    return list(range(1, size + 1)), edges, weights


def _stp_entries(lines: Lines) -> Iterator[tuple[str, str, list[str]]]:
    """The lines of the two sections that matter: section, first word and the other fields."""
    section = ""
    for first, *fields in lines:
        keyword = first.lower()
        if keyword in ("section", "end", "eof"):
            section = fields[0].lower() if keyword == "section" and fields else ""
        elif section in ("graph", "terminals"):
            yield section, keyword, fields
    if section in ("graph", "terminals"):
        raise lines.error("The file ends before its section's END. Check that it is complete.")


def _vertex(lines: Lines, field: str, counts: dict[str, int]) -> int:
    if "nodes" not in counts:
        raise lines.error("The number of vertices is not known yet. Put 'Nodes n' before this.")
    number = lines.count(field, "The vertex")
    if not 1 <= number <= counts["nodes"]:
        raise lines.error(f"There is no vertex {number}. Number them from 1 to {counts['nodes']}.")
    return number - 1


def _checked_size(lines: Lines, counts: dict[str, int], num_edges: int) -> int:
    if "nodes" not in counts:
        fault = "It has no 'SECTION Graph' with a line 'Nodes n'. Check that it is an STP file."
    elif counts["nodes"] > MOST_VERTICES:
        fault = f"It has over {MOST_VERTICES:,} vertices, too many to solve. Check 'Nodes'."
    elif counts.get("edges", num_edges) != num_edges:
        fault = f"It promises {counts['edges']:,} edges and has {num_edges:,}. Correct 'Edges'."
    else:
        return counts["nodes"]
    raise InputError(fault, file=lines.path)


def _parse_edge_list(sheet: Sheet, needs_weights: bool) -> _Parsed:
    tails, heads, cells = sheet.column(*_TAILS), sheet.column(*_HEADS), sheet.column(*_WEIGHTS)
    if not needs_weights:
        cells = ("0",) * len(sheet.rows)
    if tails is None or heads is None or cells is None:
        raise InputError(
            "This is neither an STP file nor an edge list. An edge list starts with the header "
            "'u,v,weight' or 'source,target,weight'.",
            file=sheet.path,
        )
    if not sheet.rows:
        raise InputError("There is a header but no edge. Add a row for each.", file=sheet.path)
    numbers: dict[str, int] = {}
    edges, weights = [], []
    for tail, head, cell, line in zip(tails, heads, cells, sheet.lines, strict=True):
        if not tail or not head:
            raise InputError("The edge lacks an end. Name both.", file=sheet.path, line=line)
        edges.append(
            (numbers.setdefault(tail, len(numbers)), numbers.setdefault(head, len(numbers)))
        )
        weights.append(_weight(cell, sheet.path, line))
    return typed_ids(numbers), edges, weights


def _weight(cell: str, path: Path | None, line: int) -> float:
    try:
        if math.isfinite(weight := float(cell.replace("\N{MINUS SIGN}", "-"))):
            return weight
    except ValueError:
        pass
    raise InputError(
        f"The weight is {excerpt(cell)}. Write a number, with a point for decimals and no commas.",
        file=path,
        line=line,
    )


def matching_csv(result: MatchingResult) -> bytes:
    """The matched edges, as an edge list."""
    rows = [(*edge, weight) for edge, weight in zip(result.edges, result.weights, strict=True)]
    return sheet_bytes(("u", "v", "weight"), rows)


def connected_matching_bytes(problem: Problem, path: Path) -> bytes:
    """The problem in the format of the path: .stp, which numbers the vertices from 1, or .csv."""
    name = path.name.lower()
    rows = list(zip(*problem.graph.edges.T.tolist(), problem.weights.tolist(), strict=True))
    if name.removesuffix(".gz").endswith(".csv"):
        ids = problem.ids
        content = sheet_bytes(("u", "v", "weight"), [(ids[u], ids[v], w) for u, v, w in rows])
    elif name.removesuffix(".gz").endswith(".stp"):
        lines = [
            "33D32945 STP File, STP Format Version 1.0\n\nSECTION Graph",
            f"Nodes {problem.graph.num_vertices}\nEdges {len(rows)}",
            *(f"E {tail + 1} {head + 1} {weight}" for tail, head, weight in rows),
            "END\n\nEOF\n",
        ]
        content = "\n".join(lines).encode()
    else:
        raise InputError("End the name with .stp or .csv, to say what to write.", file=path)
    return packed(content, path)
