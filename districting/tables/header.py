"""Find the row of column names below any titles, in a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence

from districting.geo.incidents import column_names

HEADER_ROWS = 60

_VALUE = re.compile(r"[-+(]?\d[\d.,:/ -]*\)?|POINT ?\(.*|\(?-?\d+\.\d+, ?-?\d+\.\d+\)?")


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, list[str]]:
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
    named = [index for index in places if names_coordinates(rows[index])]
    if not named and not plain:
        return above[-1], [""] * max(map(len, rows))
    # Of several candidates the fullest is the header; a row of units or of groups has gaps.
    index = max(named or plain, key=lambda index: filled[index])
    return index + 1, list(rows[index])


def names_coordinates(row: Sequence[str]) -> bool:
    short = [cell for cell in row[:2000] if len(cell) <= 60]
    return not _has_values(row) and bool(
        column_names.degree_pairs(short) or column_names.grid_pairs(short)
    )


def _has_values(row: Sequence[str]) -> bool:
    """Whether the row has dates or coordinates. Whole numbers, such as years, can be headings."""
    cells = (cell.strip() for cell in row)
    return any(not cell.isdigit() and _VALUE.fullmatch(cell) for cell in cells)
