"""Small tables that are read whole and strictly, such as plans, and CSV for spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from districting.core.errors import InputError
from districting.tables.archives import WORKBOOK_MARKS, single_file
from districting.tables.dialect import find_dialect
from districting.tables.rows import Dialect, next_row
from districting.tables.text import LARGEST_TEXT, text_of

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")


@dataclass(frozen=True)
class Sheet:
    """A table of text. Every row is as wide as the headings, and knows its line in the file."""

    path: Path | None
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


def read_table_text(path: Path) -> str:
    """The text of a file, or the first sheet of a workbook as CSV."""
    with single_file(path, LARGEST_TEXT) as source:
        if not source.head().startswith(WORKBOOK_MARKS):
            return text_of(source)
        from districting.tables.workbooks import first_sheet

        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(first_sheet(source))
        return buffer.getvalue()


def parse_sheet(text: str, path: Path | None, expected: Iterable[str]) -> Sheet:
    """Parse CSV text whose header is the first row to hold one of the `expected` headings."""
    wanted, lines = set(map(plain_heading, expected)), text.split("\n")
    separator, headings, skipped = find_dialect(
        lines, lambda row: not wanted.isdisjoint(map(plain_heading, row))
    )
    if not headings:
        raise InputError("The file is empty. It needs a header, and rows under it.", file=path)
    width = len(headings)
    body = dict(numbered_rows(lines, Dialect(separator, width), path, skipped))
    for line, row in body.items():
        if any(row[width:]):
            raise InputError(
                f"The row has {len(row)} cells under {width} headings. Put quotes around any "
                f"cell that holds a {separator!r}.",
                file=path,
                line=line,
            )
    rows = tuple(tuple((row + [""] * width)[:width]) for row in body.values())
    return Sheet(path, tuple(map(_unguarded, headings)), rows, tuple(body))


def numbered_rows(
    lines: Sequence[str], dialect: Dialect, path: Path | None, start: int = 0
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the number of its first line."""
    while start < len(lines):
        row, length = next_row(lines, start, dialect, is_last=True)
        if not row and lines[start].strip():
            raise InputError("The row has an unmatched quote. Close it.", file=path, line=start + 1)
        # A table pasted from a chat comes between two lines of backticks.
        if any(cells := list(map(_unguarded, row))) and not cells[0].startswith("```"):
            yield start + 1, cells
        start += length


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
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
