"""Find a table's separator, and its row of column names below any titles."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Sequence

HEADER_ROWS = 60

# How much a row looks like the header that the caller expects: 0 for not at all.
HeaderScore = Callable[[Sequence[str]], int]

# Where two fit equally the first wins, as commas also appear inside numbers.
_SEPARATORS = "\t;|, "
_VALUE = re.compile(
    r"[-+(]?\d[\d.,:/ -]*\)?|\(?-?\d+\.\d+, ?-?\d+\.\d+\)?"
    r"|(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)[ ZM]*\(.*"
)


def find_dialect(lines: Sequence[str], score: HeaderScore) -> tuple[str, list[str], int]:
    """The separator, the headings, and the number of lines above the first row of data."""
    separator = max(_SEPARATORS, key=lambda separator: _fit(lines, separator, score))
    rows, ends = _top_rows(lines, separator)
    first_row, headings = find_header(rows, score)
    return separator, headings, ends[first_row - 1] if first_row else 0


def find_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, list[str]]:
    """Return the index of the first row of data, and the headings, which are blank if none."""
    rows = rows[:HEADER_ROWS]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        return len(rows), []
    usual = Counter(count for count in reversed(filled) if count).most_common(1)[0][0]
    wide = [index for index, count in enumerate(filled) if count > usual / 2]
    first_values = next((i for i in wide if filled[i] >= usual and _has_values(rows[i])), len(rows))
    above = [index for index in wide if index <= first_values]
    plain = [index for index in above if not _has_values(rows[index])]
    # A title can hold dates too, so without a full row above them the header may be further down.
    places = above if any(filled[index] >= usual for index in plain) else wide
    best = max(places, key=lambda index: _score(rows[index], score))
    if not _score(rows[best], score):
        if not plain:
            return above[-1], [""] * max(map(len, rows))
        # The fullest is the header; a row of units or of groups has gaps.
        best = max(plain, key=lambda index: filled[index])
    return best + 1, list(rows[best])


def _top_rows(lines: Sequence[str], separator: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the number of the line on which each ends."""
    rows: list[list[str]] = []
    ends = [0]
    while len(rows) < HEADER_ROWS and ends[-1] < len(lines):
        start = ends[-1]
        reader = csv.reader(
            lines[start : start + 20], delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            rows.append(next(reader))
            ends.append(start + reader.line_num)
        except csv.Error:
            rows.append([cell.strip(' "\r') for cell in lines[start].split(separator)])
            ends.append(start + 1)
    return rows, ends[1:]


def _fit(lines: Sequence[str], separator: str, score: HeaderScore) -> tuple[int, float]:
    """How well a separator splits the top: into the expected header, and into rows of one width."""
    rows = [row for row in _top_rows(lines, separator)[0] if row]
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    if not widths:
        # One column it is, unless a better separator turns up.
        return 1, 0.0
    width, count = widths.most_common(1)[0]
    share = count / len(rows)
    if separator == " ":
        return (2, share - 0.5) if share >= 0.5 and _score(rows[0], score) else (0, 0.0)
    return 2 if any(len(row) > width / 2 and _score(row, score) for row in rows) else 1, share


def _score(row: Sequence[str], score: HeaderScore) -> int:
    return 0 if _has_values(row) else score([cell for cell in row[:2000] if len(cell) <= 60])


def _has_values(row: Sequence[str]) -> bool:
    """Whether the row has dates or coordinates. Whole numbers, such as years, can be headings."""
    cells = (cell.strip() for cell in row)
    return any(not cell.isdigit() and _VALUE.fullmatch(cell) for cell in cells)
