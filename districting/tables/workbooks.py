"""Read every sheet of an Excel or OpenDocument workbook."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook

from districting.core.errors import InputError
from districting.tables.dialect import HEADER_ROWS, HeaderScore, find_header
from districting.tables.source import (
    Source,
    WrongContentError,
    check_size,
    check_unpacked_size,
    decoding,
)
from districting.tables.table import (
    SAMPLE_ROWS,
    Cells,
    Chunk,
    Table,
    distinct_names,
    in_batches,
    text_array,
)

# A sheet is held in memory whole, with every cell of the rectangle that it spans.
LARGEST_WORKBOOK = 10**9
_LARGEST_UNPACKED = 5 * 10**9
_MOST_CELLS = 150_000_000
_KIND = "a workbook"


def open_workbook(source: Source) -> Any:
    with source.on_disk() as path, decoding(source.name, _KIND), path.open("rb") as file:
        check_size(source.name, path.stat().st_size, LARGEST_WORKBOOK)
        is_document = source.suffix in (".doc", ".ppt", ".db", ".odt", ".odp")
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                _check_archive(source.name, archive, path.stat().st_size)
                parts = archive.namelist()
            is_document |= not any(part.startswith(("xl/", "content.xml")) for part in parts)
        if is_document:
            raise WrongContentError("It is a document, not a workbook.", file=source.name)
        file.seek(0)
        return CalamineWorkbook.from_filelike(file)


def first_sheet(source: Source) -> list[list[str]]:
    """The rows of the first sheet that has any, from row 1."""
    book = open_workbook(source)
    with decoding(source.name, _KIND):
        sheets = (book.get_sheet_by_name(title) for title in book.sheet_names)
        rows: list[Any] = next((s.to_python(skip_empty_area=False) for s in sheets if s.height), [])
    return [list(map(_text, row)) for row in rows]


def workbook_tables(source: Source, score: HeaderScore) -> Iterator[Table]:
    book = open_workbook(source)
    above: list[str] = []
    for title in book.sheet_names:
        name = source.name if len(book.sheet_names) == 1 else f"{source.name} [{title}]"
        with decoding(name, _KIND):
            table = _sheet_table(name, book.get_sheet_by_name(title), above, score)
        if table is not None:
            above = list(table.names)
            yield table


def _sheet_table(name: str, sheet: Any, names_above: list[str], score: HeaderScore) -> Table | None:
    if not sheet.height:
        return None

    def filled_rows() -> Iterator[list[Any]]:
        return (row for row in sheet.iter_rows() if any(cell != "" for cell in row))

    top = [list(map(_text, row)) for row in islice(filled_rows(), HEADER_ROWS)]
    first_row, headings = find_header(top, score)
    # A table too long for one sheet goes on in the next, often without its header.
    continues = not any(headings) and len(headings) == len(names_above)
    names = names_above if continues else distinct_names(headings)

    def cells(rows: Sequence[list[Any]], wanted: Sequence[str]) -> Cells:
        positions = {column: names.index(column) for column in wanted}
        return {c: text_array(_text(row[at]) for row in rows) for c, at in positions.items()}

    def chunks(wanted: Sequence[str]) -> Iterator[Chunk]:
        done = 0
        with decoding(name, _KIND):
            for rows in in_batches(islice(filled_rows(), first_row, None), 10_000):
                done += len(rows)
                yield Chunk(cells(rows, wanted), share=done / sheet.height)

    sample = list(islice(filled_rows(), first_row, first_row + SAMPLE_ROWS))
    return Table(name=name, sample=cells(sample, names), chunks=chunks)


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    # Times are fractions of a day, which can fall a hair short of the second that was typed.
    if isinstance(cell, timedelta):
        return str(timedelta(seconds=round(cell.total_seconds()) % 86_400))
    if isinstance(cell, time):
        return _text(datetime.combine(date.min, cell))[-8:]
    if isinstance(cell, datetime) and cell.year < date.max.year:
        return str((cell + timedelta(seconds=0.5)).replace(microsecond=0))
    if type(cell) is date:  # which is also how a date and time at midnight arrives
        return f"{cell} 00:00:00"
    return str(cell)


def _check_archive(name: str, archive: zipfile.ZipFile, packed: int) -> None:
    members = archive.infolist()
    check_unpacked_size(name, sum(m.file_size for m in members), packed, _LARGEST_UNPACKED)
    for member in members:
        if not member.filename.startswith("xl/worksheets/"):
            continue
        with archive.open(member) as sheet:
            corner = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
        if corner:
            width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
            if width * int(corner[2]) > _MOST_CELLS:
                raise InputError(
                    f"A sheet reaches to cell {(corner[1] + corner[2]).decode()}, which is too "
                    "far. Delete its stray cells, or save it as CSV.",
                    file=name,
                )
