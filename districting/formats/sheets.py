"""Small CSV files that people make and open in spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from districting.core.errors import InputError

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 20


@dataclass(frozen=True)
class Sheet:
    """A table of text. Every row is as wide as the headings, and knows its line in the file."""

    path: Path
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]

    def column(self, *names: str) -> tuple[str, ...] | None:
        """The cells under the first of these headings that the sheet has, in any letter case."""
        known = [plain_heading(heading) for heading in self.headings]
        for name in map(plain_heading, names):
            if name in known:
                position = known.index(name)
                return tuple(row[position] for row in self.rows)
        return None


def plain_heading(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def parse_sheet(text: str, path: Path, expected: Iterable[str]) -> Sheet:
    """Parse CSV text whose header is the first row to hold one of the `expected` headings."""
    wanted = set(map(plain_heading, expected))
    first_rows = {mark: _rows(text, mark, path, _MOST_TITLE_ROWS) for mark in _SEPARATORS}
    headers = [
        (not wanted.isdisjoint(map(plain_heading, row)), -line, len(row), separator, row)
        for separator, rows in first_rows.items()
        for line, row in rows
    ]
    if not headers:
        raise InputError("The file is empty. It needs a header, and rows under it.", file=path)
    _, minus_line, _, separator, headings = max(headers)
    body = [(line, row) for line, row in _rows(text, separator, path) if line > -minus_line]
    width = len(headings)
    for line, row in body:
        if any(row[width:]):
            raise InputError(
                f"The row has {len(row)} cells under {width} headings. Put quotes around any "
                f"cell that holds a {separator!r}.",
                file=path,
                line=line,
            )
    return Sheet(
        path,
        tuple(headings),
        tuple(tuple((row + [""] * width)[:width]) for _, row in body),
        tuple(line for line, _ in body),
    )


def _rows(
    text: str, separator: str, path: Path, limit: int | None = None
) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    try:
        for row in reader:
            cells = [_unguarded(cell.strip()) for cell in row]
            if any(cells) and not cells[0].startswith("sep="):
                rows.append((reader.line_num, cells))
            if len(rows) == limit:
                break
    except csv.Error as error:
        raise InputError(
            f"This is not CSV ({error}). Check its quotes.", file=path, line=reader.line_num
        ) from None
    return rows


def sheet_bytes(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Write CSV in which no text can run as a formula. `parse_sheet` gives the same text back."""
    buffer = io.StringIO(newline="")
    csv.writer(buffer).writerows([_guarded(cell) for cell in row] for row in (headings, *rows))
    text = buffer.getvalue()
    # Excel needs the mark to read accents, but it gets in the way of simple scripts.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _guarded(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
