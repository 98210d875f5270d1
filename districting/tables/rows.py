"""Split lines into rows one at a time, making the best of those that break the rules of CSV."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

_MOST_LINES_IN_A_ROW = 200
_ROWS_TO_KNOW_A_COLUMN = 100
_DECIMAL = re.compile(r"-?\d+[.,]\d+")

# A polygon written as text is often longer than the default limit of 128 kB.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 30))


@dataclass(frozen=True)
class Dialect:
    """`shortest_last` is the least length of the numbers in the last column, if it holds such."""

    separator: str
    width: int
    shortest_last: int = 0

    def knowing(self, sample: Sequence[Sequence[str]]) -> "Dialect":
        lengths = [len(row[-1]) for row in sample if _DECIMAL.fullmatch(row[-1])]
        is_known = len(lengths) >= _ROWS_TO_KNOW_A_COLUMN
        return replace(self, shortest_last=min(lengths)) if is_known else self


@dataclass(frozen=True)
class Rows:
    rows: list[list[str]]
    malformed: int
    lines_used: int


def split_rows(
    lines: Sequence[str], dialect: Dialect, *, needed: int, is_last: bool, most: float = math.inf
) -> Rows:
    """Split text, given as `text.split("\\n")`, into rows of the dialect's width.

    Blank rows and comments are no rows. Empty cells at the end of a row may be missing or
    surplus, provided that it has `needed` cells. A last line that was cut off is malformed.
    Unless `is_last`, a row whose quote is still open is left for the lines that follow.
    """
    rows: list[list[str]] = []
    malformed = start = 0
    while start < len(lines) and len(rows) < most:
        row, length = next_row(lines, start, dialect, is_last)
        if length == 0:
            break
        line = lines[start]
        start += length
        if not line.strip(' \t\r\0\x1a",;|') and length == 1:
            continue
        is_cut = start == len(lines) and _is_cut(row, dialect)
        if len(row) < needed or any(cell.strip() for cell in row[dialect.width :]) or is_cut:
            malformed += not line.startswith("#")
        else:
            rows.append(row[: dialect.width] + [""] * (dialect.width - len(row)))
    return Rows(rows, malformed, start)


def _is_cut(row: Sequence[str], dialect: Dialect) -> bool:
    """Whether a row with no line end stops early, perhaps in the middle of a coordinate."""
    return len(row) < dialect.width or 0 < len(row[-1]) < dialect.shortest_last


def next_row(
    lines: Sequence[str], start: int, dialect: Dialect, is_last: bool
) -> tuple[list[str], int]:
    """The row at `start`, and how many lines it takes: 0 if it needs lines that are yet to come."""
    line = lines[start].rstrip("\r")
    if '"' not in line:
        return line.split(None if dialect.separator == " " else dialect.separator), 1
    has_run_out = False

    def following() -> Iterator[str]:
        nonlocal has_run_out
        end = min(len(lines), start + _MOST_LINES_IN_A_ROW)
        yield from (lines[index] + "\n" for index in range(start, end))
        has_run_out = end == len(lines)

    reader = csv.reader(
        following(), delimiter=dialect.separator, skipinitialspace=True, strict=True
    )
    try:
        row = next(reader)
        fits = len(row) >= dialect.width and not any(row[dialect.width :])
        if fits or (reader.line_num == 1 and '\\"' not in line):
            return row, reader.line_num
    except csv.Error:
        if has_run_out and not is_last:
            return [], 0
    return _lenient_row(line, dialect), 1


def _lenient_row(line: str, dialect: Dialect) -> list[str]:
    """Read a line with a stray quote in the first way that gives the right number of cells."""
    ways: tuple[dict[str, Any], ...] = ({}, {"escapechar": "\\"}, {"quoting": csv.QUOTE_NONE})
    for way in ways:
        try:
            row = next(csv.reader([line], delimiter=dialect.separator, **way))
        except csv.Error:
            continue
        if len(row) == dialect.width:
            return row
    return []
