"""Symmetric TSPLIB95 files (Reinelt), as b-matching problems on the complete graph."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from districting.core.arguments import LARGEST_COST
from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.formats.text import Lines, excerpt
from districting.matching.capacitated.edges import CompleteGraph
from districting.matching.capacitated.problem import Problem
from districting.tables.source import in_file

_KEYWORD = re.compile(r"([A-Z_]+_SECTION|EOF)\b[\s:]*(.*)|([A-Z_]+)\s*:\s*(.*)", re.IGNORECASE)
_MARK = re.compile(r"^\s*(DIMENSION\s*:|(NODE_COORD|EDGE_WEIGHT)_SECTION)", re.I | re.MULTILINE)
_LARGEST_COORDINATE = LARGEST_COST / 10
# The format fixes both, and the published values depend on them.
_PI, _EARTH_RADIUS = 3.141592, 6378.388

# A section's lines: each has its number in the file, and its fields.
_Rows = list[tuple[int, list[str]]]


def _squares(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    total = (axes[0][tails] - axes[0][heads]) ** 2
    for axis in axes[1:]:
        total += (axis[tails] - axis[heads]) ** 2
    return total


def _euclidean(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    return np.floor(np.sqrt(_squares(axes, tails, heads)) + 0.5)


def _ceiling(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    return np.ceil(np.sqrt(_squares(axes, tails, heads)))


def _pseudo_euclidean(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    return np.ceil(np.sqrt(_squares(axes, tails, heads) / 10))


def _manhattan(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    return np.floor(np.sum([np.abs(axis[tails] - axis[heads]) for axis in axes], axis=0) + 0.5)


def _maximum(axes: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    return np.floor(np.max([np.abs(axis[tails] - axis[heads]) for axis in axes], axis=0) + 0.5)


def _geographical(radians: FloatArray, tails: IntArray, heads: IntArray) -> FloatArray:
    latitudes, longitudes = radians
    across = np.cos(longitudes[tails] - longitudes[heads])
    apart = np.cos(latitudes[tails] - latitudes[heads])
    together = np.cos(latitudes[tails] + latitudes[heads])
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * together)
    return np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1)


_METRICS: dict[str, Callable[[FloatArray, IntArray, IntArray], FloatArray]] = {
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "CEIL_2D": _ceiling,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
}
# Whether the numbers fill the upper triangle row by row, and whether they hold the diagonal.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def is_tsplib(text: str) -> bool:
    return bool(_MARK.search(text[:100_000]))


def parse_tsplib(text: str, path: Path, b: int, capacity: int, at_most: bool) -> Problem:
    """Give every city the demand `b`, and every pair of cities an edge of this capacity."""
    file = _File(text, path)
    file.choice("TYPE", ("TSP",), default="TSP")
    if "FIXED_EDGES_SECTION" in file.sections:
        raise InputError("Fixed edges are not supported. Remove FIXED_EDGES_SECTION.", file=path)
    size = file.lines.count(file.word("DIMENSION"), "DIMENSION")
    if not size:
        raise file.lines.error("DIMENSION is 0. Give the number of cities.")
    kind = file.choice("EDGE_WEIGHT_TYPE", (*_METRICS, "EXPLICIT"))
    name = file.header.get("NAME", (0, ""))[1]
    if kind == "EXPLICIT":
        matrix, positions = file.matrix(size), None
        if "DISPLAY_DATA_SECTION" in file.sections:
            ids, positions = file.points("DISPLAY_DATA_SECTION", size, 2)
            positions = positions[np.argsort(ids)]
        with in_file(path):
            return Problem.from_matrix(
                matrix,
                b,
                capacity,
                at_most=at_most,
                ids=range(1, size + 1),
                name=name,
                positions=positions,
            )
    ids, points = file.points("NODE_COORD_SECTION", size, 3 if kind.endswith("3D") else 2)
    positions = points[:, :2]
    if kind == "GEO":
        # The digits after the point are minutes.
        degrees = np.trunc(points) + 5 * (points - np.trunc(points)) / 3
        points, positions = _PI * degrees / 180, degrees[:, ::-1]
    graph = CompleteGraph(size, partial(_METRICS[kind], points.T.copy()), capacity, decimals=0)
    return Problem.complete(graph, b, at_most=at_most, ids=ids, name=name, positions=positions)


class _File:
    """A file's keywords and sections. Reading one moves `lines` there, for the sake of errors."""

    def __init__(self, text: str, path: Path) -> None:
        self.lines = Lines(text, path)
        self.header: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, _Rows] = {}
        rows: _Rows | None = None
        for fields in self.lines:
            found = _KEYWORD.fullmatch(" ".join(fields)) if fields[0][:1].isalpha() else None
            if found is None:
                # Text ahead of the sections is a comment that runs over several lines.
                if rows is not None:
                    rows.append((self.lines.number, fields))
            elif found[3]:
                self.header[found[3].upper()] = (self.lines.number, found[4])
            elif found[1].upper() == "EOF":
                break
            else:
                rows = self.sections.setdefault(found[1].upper(), [])
                rows += [(self.lines.number, found[2].split())] if found[2] else []

    def word(self, keyword: str, default: str = "") -> str:
        self.lines.number, value = self.header.get(keyword, (0, default))
        if not value.strip():
            raise self.lines.error(f"The file does not give its {keyword}. Add it to the header.")
        return value.split()[0].upper()

    def choice(self, keyword: str, known: tuple[str, ...], default: str = "") -> str:
        if (word := self.word(keyword, default)) not in known:
            raise self.lines.error(
                f"{keyword} {excerpt(word)} is not supported. Use {' or '.join(known)}."
            )
        return word

    def points(self, section: str, size: int, dimensions: int) -> tuple[list[int], FloatArray]:
        lines, points = self.lines, {}
        for lines.number, fields in self._section(section):
            if len(fields) != dimensions + 1:
                raise lines.error(f"Write a city's number and its {dimensions} coordinates.")
            city = lines.count(fields[0], "The city's number")
            if city in points:
                raise lines.error(f"City {city} is listed twice. Give each a number of its own.")
            points[city] = [lines.real(field, "The coordinate") for field in fields[1:]]
            if max(map(abs, points[city])) > _LARGEST_COORDINATE:
                raise lines.error(f"A coordinate is beyond ±{_LARGEST_COORDINATE:.0e}. Scale them.")
        self._check_count(len(points), size, "cities")
        return list(points), np.array(list(points.values()))

    def matrix(self, size: int) -> FloatArray:
        layout, lines = self.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES)), self.lines
        numbers: list[float] = []
        for lines.number, fields in self._section("EDGE_WEIGHT_SECTION"):
            numbers += [lines.real(field, "The distance") for field in fields]
        if layout == "FULL_MATRIX":
            self._check_count(len(numbers), size * size, "distances")
            return np.reshape(numbers, (size, size))
        is_upper, has_diagonal = _TRIANGLES[layout]
        self._check_count(len(numbers), size * (size - 1) // 2 + size * has_diagonal, "distances")
        triangle, matrix = np.tri(size, k=has_diagonal - 1, dtype=np.bool_), np.zeros((size, size))
        matrix[triangle.T if is_upper else triangle] = numbers
        return matrix + matrix.T

    def _section(self, name: str) -> _Rows:
        if name not in self.sections:
            raise InputError(f"There is no {name}. Copy the whole file.", file=self.lines.path)
        return self.sections[name]

    def _check_count(self, found: int, promised: int, things: str) -> None:
        self.lines.check_count(found, promised, things)
        if found > promised:
            raise self.lines.error(
                f"The file has {found} {things}, and its header promises {promised}. "
                "Correct the header."
            )
