"""Graphs with conflicting edges: .gcc and .cms files, and a pair of CSV tables."""

from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.formats.text import Lines, excerpt, plain_number, typed_ids
from districting.tables.sheets import parse_sheet, read_table_text, sheet_bytes
from districting.tables.source import packed
from districting.tables.text import read_text
from districting.trees.problem import MOST_EDGES, Problem

_MOST_VERTICES = 1_000_000
_EDGE_COLUMNS = (
    ("u", "source", "from", "tail"),
    ("v", "target", "to", "head"),
    ("cost", "weight", "length"),
)
_CONFLICT_COLUMNS = tuple(
    tuple(f"{name}{number}" for name in names) for number in "12" for names in _EDGE_COLUMNS[:2]
)


def read_conflict_problem(path: Path, conflicts: Path | None = None) -> Problem:
    """Read a .gcc or .cms file; or a CSV of edges, with the CSV of their `conflicts`."""
    is_table = _suffix(path) in (".csv", ".tsv", ".xlsx")
    if conflicts is None and is_table:
        raise InputError(
            f"A table of edges needs a table of conflicts. Give it with {mention('conflicts')}.",
            file=path,
        )
    if conflicts is None:
        return _read_listing(Lines(read_text(path), path))
    if _suffix(path) in (".gcc", ".cms"):
        raise InputError(
            f"This file holds its own conflicts. Leave out {mention('conflicts')}.", file=path
        )
    return _read_tables(path, conflicts)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


class _Edges:
    """The edges read so far, by the names of their ends. Errors name the line being read."""

    def __init__(self) -> None:
        self.ends: list[tuple[Hashable, Hashable]] = []
        self.costs: list[float] = []
        self._positions: dict[tuple[Hashable, Hashable], int] = {}

    def add(self, tail: Hashable, head: Hashable, cost: str, lines: Lines) -> None:
        if (tail, head) in self._positions:
            raise lines.error(
                f"The edge {_named(tail, head)} is listed twice, so a conflict could mean either. "
                "Keep one."
            )
        value = lines.cost(cost)
        if len(self.ends) == MOST_EDGES:
            raise lines.error(f"There are over {MOST_EDGES:,} edges. Leave out the most costly.")
        self._positions[tail, head] = self._positions[head, tail] = len(self.ends)
        self.ends.append((tail, head))
        self.costs.append(value)

    def conflict(self, ends: Sequence[Hashable], lines: Lines) -> tuple[int, int]:
        try:
            first, second = self._positions[ends[0], ends[1]], self._positions[ends[2], ends[3]]
        except KeyError as missing:
            raise lines.error(
                f"The conflict names the edge {_named(*missing.args[0])}, which the graph lacks. "
                "Add the edge, or remove the conflict."
            ) from None
        if first == second:
            raise lines.error("The edge conflicts with itself. Remove the edge, or the conflict.")
        return first, second


def _named(tail: Hashable, head: Hashable) -> str:
    return " - ".join(excerpt(end) if isinstance(end, str) else str(end) for end in (tail, head))


def _read_listing(lines: Lines) -> Problem:
    num_vertices, num_edges, num_conflicts = _read_header(lines)
    edges = _Edges()
    for _, fields in zip(range(num_edges), lines, strict=False):
        if len(fields) != 3:
            raise lines.error(
                f"Edge {len(edges.ends) + 1} of {num_edges} should be 'u v cost'. "
                "Correct the line, or the header."
            )
        tail, head = (lines.count(field, "The vertex") for field in fields[:2])
        if max(tail, head) >= num_vertices:
            raise lines.error(
                f"There is no vertex {max(tail, head)}. Number them from 0 to {num_vertices - 1}."
            )
        edges.add(tail, head, fields[2], lines)
    lines.check_count(len(edges.ends), num_edges, "edges")
    conflicts = []
    for fields in lines:
        if len(fields) != 4:
            raise lines.error(
                "A conflict should be 'a b c d', for the edges a - b and c - d. "
                "Correct the line, or the header's number of edges."
            )
        conflicts.append(edges.conflict([lines.count(end, "The vertex") for end in fields], lines))
    lines.check_count(len(conflicts), num_conflicts, "conflicts")
    problem = Problem.from_edges(num_vertices, np.array(edges.ends), edges.costs, conflicts)
    # A .cms file lists each conflict in both orders, and counts it once.
    if len(conflicts) != num_conflicts and len(problem.conflicts) != num_conflicts:
        raise lines.error(
            f"The file has {len(problem.conflicts)} conflicts, and its header promises "
            f"{num_conflicts}. Correct the header, or copy the whole file again."
        )
    return problem


def _read_header(lines: Lines) -> tuple[int, int, int]:
    wanted = "the numbers of vertices, edges and conflicts"
    fields = lines.take(wanted)
    if not all(field.isdigit() for field in fields):
        fields = lines.take(wanted)  # That was the instance's name.
    while len(fields) < 3:
        fields += lines.take(wanted)
    if len(fields) > 3:
        raise lines.error(f"The file should start with {wanted}, as .gcc and .cms files do.")
    num_vertices, num_edges, num_conflicts = (
        lines.count(field, f"The number of {things}")
        for field, things in zip(fields, ("vertices", "edges", "conflicts"), strict=True)
    )
    if not 1 <= num_vertices <= _MOST_VERTICES:
        raise lines.error(f"The number of vertices must be from 1 to {_MOST_VERTICES:,}.")
    return num_vertices, num_edges, num_conflicts


def _read_tables(edge_path: Path, conflict_path: Path) -> Problem:
    edges = _Edges()
    for (tail, head, cost), place in _table_rows(edge_path, _EDGE_COLUMNS):
        edges.add(tail, head, cost, place)
    if not edges.ends:
        raise InputError("The table has no edges. Add a row for each.", file=edge_path)
    conflicts = [edges.conflict(*row) for row in _table_rows(conflict_path, _CONFLICT_COLUMNS)]
    names = list(dict.fromkeys(str(end) for edge in edges.ends for end in edge))
    numbers: dict[Hashable, int] = {name: number for number, name in enumerate(names)}
    ends = [(numbers[tail], numbers[head]) for tail, head in edges.ends]
    return Problem.from_edges(typed_ids(names), ends, edges.costs, conflicts)


def _table_rows(
    path: Path, columns: Sequence[Sequence[str]]
) -> Iterator[tuple[tuple[str, ...], Lines]]:
    """The wanted cells of each row, and its place in the file for errors."""
    header = ",".join(names[0] for names in columns)
    text = read_table_text(path)
    if not text.strip():
        raise InputError(f"The file is empty. Start it with the header {header}.", file=path)
    sheet = parse_sheet(text, path, columns[0])
    cells = [found for names in columns if (found := sheet.column(*names)) is not None]
    if len(cells) < len(columns):
        missing = next(names[0] for names in columns if sheet.column(*names) is None)
        raise InputError(f"There is no column {missing!r}. Use the header {header}.", file=path)
    place = Lines("", path)
    for place.number, row in zip(sheet.lines, zip(*cells, strict=True), strict=True):
        if not all(row):
            raise place.error(f"A cell is empty. Fill in all of {header}.")
        yield row, place


def check_listing_path(path: Path) -> None:
    if _suffix(path) not in (".gcc", ".cms"):
        raise InputError("End the name with .gcc or .cms; add .gz to compress.", file=path)


def listing_bytes(problem: Problem, path: Path) -> bytes:
    """The problem as the .gcc or .cms file that `path` names, with vertices by number."""
    check_listing_path(path)
    ends = [f"{tail} {head}" for tail, head in problem.edges.tolist()]
    pairs = problem.conflicts.tolist()
    rows = [str(count) for count in (problem.num_vertices, problem.num_edges, len(pairs))]
    if _suffix(path) == ".gcc":
        rows.insert(0, f"conflicts_{'_'.join(rows)}")
    else:
        pairs += [pair[::-1] for pair in pairs]
    rows += [f"{edge} {plain_number(cost)}" for edge, cost in zip(ends, problem.costs, strict=True)]
    rows += [f"{ends[first]} {ends[second]}" for first, second in pairs]
    content = "\n".join([*rows, ""]).encode()
    return packed(content, path)


def tree_csv(problem: Problem, tree: IntArray) -> bytes:
    """A tree as a table of edges."""
    rows = [
        [*(problem.ids[end] for end in problem.edges[edge]), plain_number(problem.costs[edge])]
        for edge in tree.tolist()
    ]
    return sheet_bytes([names[0] for names in _EDGE_COLUMNS], rows)
