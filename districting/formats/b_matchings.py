"""b-matching files: the two formats of Ahmadian et al. (section 5.3), and TSPLIB."""

from array import array
from pathlib import Path

import numpy as np

from districting.core.errors import InputError, mention
from districting.formats.text import Lines, excerpt, plain_number
from districting.formats.tsplib import is_tsplib, parse_tsplib
from districting.matching.capacitated.edges import EdgeList
from districting.matching.capacitated.problem import LARGEST_AMOUNT, BMatchingResult, Problem
from districting.tables.sheets import sheet_bytes
from districting.tables.source import packed
from districting.tables.text import read_text

DEFAULT_B, DEFAULT_CAPACITY = 1, 1

_LAYOUTS = {4: "u v cost capacity", 6: "u sign v sign cost capacity"}
_SIGNS = {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1}


def read_b_matching(
    path: Path,
    *,
    b: int | None = None,
    capacity: int | None = None,
    bidirected: bool = False,
    at_most: bool = False,
) -> Problem:
    """Read a problem, whose format is told by its content.

    Parameters
    ----------
    b, capacity
        Every demand and every capacity of a TSPLIB file; 1 by default.
    bidirected
        Insist on the bidirected format.
    at_most
        Let every vertex have less than its demand.
    """
    text = read_text(path)
    if not is_tsplib(text):
        problem = _parse_listing(Lines(text, path), bidirected, at_most)
        if b is not None or capacity is not None:
            raise InputError(
                f"This file has its own demands and capacities. Leave out {mention('b')} and "
                f"{mention('capacity')}, which are for TSPLIB files.",
                file=path,
            )
        return problem
    if bidirected:
        raise InputError(
            f"A TSPLIB file has no signs. Leave out {mention('bidirected')}.", file=path
        )
    b = DEFAULT_B if b is None else b
    capacity = DEFAULT_CAPACITY if capacity is None else capacity
    for option, value in (("b", b), ("capacity", capacity)):
        if not 0 <= value <= LARGEST_AMOUNT:
            raise InputError(
                f"{mention(option)} must be from 0 to {LARGEST_AMOUNT:,}, not {value}."
            )
    return parse_tsplib(text, path, b, capacity, at_most)


def _parse_listing(lines: Lines, bidirected: bool, at_most: bool) -> Problem:
    header = lines.take("the numbers of vertices and edges")
    if len(header) != 2:
        raise lines.error(
            "This is neither TSPLIB nor a b-matching file. Start it with two numbers: "
            "of vertices, and of edges."
        )
    size = lines.count(header[0], "The number of vertices")
    count = lines.count(header[1], "The number of edges")
    if not size:
        raise lines.error("The graph has no vertices. Give at least one, with its demand.")
    width = 6 if bidirected else 4
    numbers, signs = array("d"), array("b")
    for edge, fields in zip(range(count), lines, strict=False):
        if edge == 0 and len(fields) == 6:
            width = 6
        if len(fields) != width:
            is_unsigned = len(fields) == 4 and not edge
            other = f"leave out {mention('bidirected')}" if is_unsigned else "the header"
            raise lines.error(
                f"Edge {edge + 1} of {count} should be '{_LAYOUTS[width]}'. "
                f"Correct the line, or {other}."
            )
        if width == 6:
            signs.extend(_sign(field, lines) for field in fields[1:4:2])
            del fields[1:4:2]
        numbers.extend(_edge(fields, size, lines))
    table = np.reshape(numbers, (-1, 4))
    lines.check_count(len(table), count, "edges")
    return Problem.from_edges(
        _demands(lines, size, is_signed=width == 6),
        table[:, :2],
        table[:, 2],
        table[:, 3],
        signs=np.reshape(signs, (-1, 2)) if width == 6 else None,
        at_most=at_most,
        name=Path(lines.path.name.removesuffix(".gz")).stem,
    )


def _edge(fields: list[str], size: int, lines: Lines) -> tuple[int, int, float, int]:
    tail, head = lines.count(fields[0], "The vertex"), lines.count(fields[1], "The vertex")
    cost, capacity = lines.cost(fields[2]), lines.count(fields[3], "The capacity")
    if tail >= size or head >= size:
        raise lines.error(f"There is no vertex {max(tail, head)}. Number them 0 to {size - 1}.")
    if capacity > LARGEST_AMOUNT:
        raise lines.error(f"The capacity is over {LARGEST_AMOUNT:,}. Lower it.")
    return tail, head, cost, capacity


def _sign(field: str, lines: Lines) -> int:
    if field not in _SIGNS:
        raise lines.error(f"The sign is {excerpt(field)}. Write 1 or -1.")
    return _SIGNS[field]


def _demands(lines: Lines, size: int, *, is_signed: bool) -> list[float]:
    demands: list[float] = []
    for fields in lines:
        if len(demands) == size:
            raise lines.error(
                f"The file goes on after the demands of its {size} vertices. "
                "Remove the extra lines, or correct the header."
            )
        if len(fields) != 1:
            raise lines.error(
                f"The demand of vertex {len(demands)} should be one number. "
                "Correct the line, or the header's number of edges."
            )
        demand = (lines.real if is_signed else lines.count)(fields[0], "The demand")
        if demand % 1 or abs(demand) > LARGEST_AMOUNT:
            raise lines.error(
                f"The demand is {excerpt(fields[0])}. "
                f"Write a whole number of at most {LARGEST_AMOUNT:,}."
            )
        demands.append(demand)
    lines.check_count(len(demands), size, "demands")
    return demands


def b_matching_bytes(problem: Problem, path: Path) -> bytes:
    """A problem with listed edges and exact demands as a file, gzipped if `path` says so."""
    edges = problem.edges
    if not isinstance(edges, EdgeList) or problem.at_most.any():
        raise InputError("This format holds only listed edges and exact demands.", file=path)
    tails, heads = edges.ends.T
    ends = [tails, heads]
    if edges.signs is not None:
        ends = [tails, edges.signs[:, 0], heads, edges.signs[:, 1]]
    costs = map(plain_number, edges.costs.tolist())
    rows = zip(*(part.tolist() for part in ends), costs, edges.capacities.tolist(), strict=True)
    lines = [f"{problem.num_vertices} {edges.count}", *(" ".join(map(str, row)) for row in rows)]
    content = "\n".join([*lines, *map(str, problem.demands.tolist()), ""]).encode()
    return packed(content, path)


def b_matching_csv(result: BMatchingResult) -> bytes:
    """The edges in use, how often, and the cost of one use. A bidirected graph adds the signs."""
    headings, chosen = ["u", "v", "times", "cost"], result.chosen
    if chosen is None or result.edges is None:
        return sheet_bytes(headings, [])
    costs = map(plain_number, chosen.costs.tolist())
    rows = [[*edge, cost] for edge, cost in zip(result.edges, costs, strict=True)]
    if chosen.signs is None:
        return sheet_bytes(headings, rows)
    rows = [row + signs for row, signs in zip(rows, chosen.signs.tolist(), strict=True)]
    return sheet_bytes([*headings, "u_sign", "v_sign"], rows)
