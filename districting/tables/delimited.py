"""Read CSV and its relatives.

Arrow parses the blocks of a file that are regular. A block with a row that is too long or too
short, or with a quote that never closes, is narrowed down and parsed a row at a time, so that one
bad row costs neither its neighbours nor the speed of the whole.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from districting.core.errors import InputError
from districting.tables.dialect import HeaderScore, find_dialect
from districting.tables.rows import Dialect, split_rows
from districting.tables.source import Source, WrongContentError
from districting.tables.table import SAMPLE_ROWS, Cells, Chunk, Table, cells_of, distinct_names
from districting.tables.text import utf8_blocks

BLOCK_BYTES = 16 << 20
_SMALL_BLOCK_BYTES = 64 << 10
_SAMPLE_BYTES = 1 << 20
_LONGEST_LINE = 8 << 20
_MOST_COLUMNS = 5_000
_SURPLUS = " "  # no column has this name, as names are trimmed


def delimited_table(source: Source, encoding: str | None, score: HeaderScore) -> Table:
    warnings: set[str] = set()
    top = b"".join(
        block for block, _ in islice(utf8_blocks(source, _SAMPLE_BYTES, encoding, warnings), 2)
    )
    lines = top.decode(errors="replace").split("\n")
    separator, headings, skipped = find_dialect(lines, score)
    if not 0 < len(headings) <= _MOST_COLUMNS:
        raise WrongContentError("No table was found in it. Export it again.", file=source.name)
    names = distinct_names(headings)
    dialect = Dialect(separator, len(names))
    found = split_rows(lines[skipped:], dialect, needed=1, is_last=True, most=SAMPLE_ROWS + 1)
    # The top may end in the middle of a row.
    sample = found.rows[: min(SAMPLE_ROWS, len(found.rows) - (len(top) > _SAMPLE_BYTES))]
    dialect = dialect.knowing(sample[:-1])

    def chunks(wanted: Sequence[str]) -> Iterator[Chunk]:
        parser = _Parser(source.name, dialect, names, wanted, skipped + 1)
        blocks = _after_lines(utf8_blocks(source, BLOCK_BYTES, encoding, warnings), skipped)
        return parser.chunks(blocks)

    return Table(
        name=source.name,
        sample=cells_of(sample, names, names),
        chunks=chunks,
        is_text=True,
        warnings=warnings,
    )


def _after_lines(
    blocks: Iterator[tuple[bytes, float]], count: int
) -> Iterator[tuple[bytes, float]]:
    for block, share in blocks:
        if count:
            *skipped, block = block.split(b"\n", count)
            count -= len(skipped)
        if not count:
            yield block, share


@dataclass
class _Parser:
    file: str
    dialect: Dialect
    names: Sequence[str]
    wanted: Sequence[str]
    line: int

    def chunks(self, blocks: Iterator[tuple[bytes, float]]) -> Iterator[Chunk]:
        held = b""
        for block, share in blocks:
            block = held + block
            end = _end_of_rows(block, len(block))
            parts: list[Chunk] = []
            held = self._parse(block[:end], parts) + block[end:]
            if len(held) > _LONGEST_LINE:
                raise InputError(
                    f"A row is longer than {_LONGEST_LINE >> 20} MB. Check that this is CSV.",
                    file=self.file,
                    line=self.line,
                )
            if parts:
                yield replace(_joined(parts), share=share)
        if held:
            yield self._row_by_row(held, is_last=True)[0]

    def _parse(self, block: bytes, parts: list[Chunk]) -> bytes:
        """Add the block's rows to `parts`, and return the start of one that it leaves open."""
        if not block:
            return b""
        lines = _count(block, b"\n")
        cells = self._regular(block, lines)
        if cells is not None:
            is_row_a_line = len(cells[self.wanted[0]]) == lines
            parts.append(Chunk(cells, first_line=self.line if is_row_a_line else None))
            self.line += lines
            return b""
        middle = _end_of_rows(block, len(block) // 2)
        if len(block) > _SMALL_BLOCK_BYTES and middle:
            held = self._parse(block[:middle], parts)
            block = held + block[middle:]
            if len(held) < middle / 2:
                return self._parse(block, parts)
        chunk, held = self._row_by_row(block, is_last=False)
        parts.append(chunk)
        return held

    def _regular(self, block: bytes, lines: int) -> Cells | None:
        """The block's cells, unless Arrow cannot parse it or may have taken two rows for one."""
        # Some programs end every row with a separator, and some only the header.
        spellings = (self.names, [*self.names, _SURPLUS], self.names[:-1])
        tables = (self._arrow_table(block, names) for names in spellings)
        table = next((table for table in tables if table is not None), None)
        if table is None:
            return None
        is_in_doubt = len(table) != lines or _count(block, b'"') % 2
        if is_in_doubt and not self._matches(block, self._well_quoted()):
            return None
        cells = {name: table[name].combine_chunks() for name in self.wanted}
        lengths = sum(pc.binary_length(column).to_numpy() for column in cells.values())
        blank_row = rf'(?m)^[ "]*{re.escape(self.dialect.separator)}[ "\t\r;,|]*$'
        if not np.all(lengths) and self._matches(block, blank_row):
            return None
        # Arrow takes a quote after a space for part of the value.
        is_spaced = any(pc.any(pc.starts_with(column, ' "')).as_py() for column in cells.values())
        return None if is_spaced else cells

    def _arrow_table(self, block: bytes, names: Sequence[str]) -> pa.Table | None:
        if self.dialect.separator == " " or not set(self.wanted) <= set(names):
            return None
        columns = [name for name in names if name in self.wanted or name == _SURPLUS]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(block),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(block) + 1
                ),
                pyarrow.csv.ParseOptions(delimiter=self.dialect.separator, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(
                    include_columns=columns, column_types=dict.fromkeys(columns, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        has_surplus = _SURPLUS in columns and pc.any(pc.not_equal(table[_SURPLUS], "")).as_py()
        return None if has_surplus else table

    def _well_quoted(self) -> str:
        separator = re.escape(self.dialect.separator)
        field = rf'(?:"(?:[^"]|"")*"|[^"{separator}\n][^{separator}\n]*)?'
        return rf"\A(?:{field}(?:{separator}|\r*\n))*\z"

    @staticmethod
    def _matches(block: bytes, pattern: str) -> bool:
        return bool(pc.match_substring_regex(pa.array([block], pa.binary()), pattern)[0].as_py())

    def _row_by_row(self, block: bytes, is_last: bool) -> tuple[Chunk, bytes]:
        lines = block.decode(errors="replace").split("\n")
        # The wanted columns start with the location, without which a short row is of no use.
        needed = 1 + max(map(self.names.index, self.wanted[:2]))
        found = split_rows(lines, self.dialect, needed=needed, is_last=is_last)
        self.line += min(found.lines_used, len(lines) - 1)
        chunk = Chunk(cells_of(found.rows, self.names, self.wanted), found.malformed)
        return chunk, "\n".join(lines[found.lines_used :]).encode()


def _end_of_rows(block: bytes, before: int) -> int:
    """The end of the last line before `before` that is outside quotes, or of the last line."""
    end = last = block.rfind(b"\n", 0, before) + 1
    quotes = _count(block, b'"', end)
    for _ in range(100):
        if quotes % 2 == 0 or end == 0:
            break
        start = block.rfind(b"\n", 0, end - 1) + 1
        quotes -= block.count(b'"', start, end)
        end = start
    return end if quotes % 2 == 0 and end else last


def _count(block: bytes, byte: bytes, end: int | None = None) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8)[:end] == ord(byte)))


def _joined(parts: Sequence[Chunk]) -> Chunk:
    if len(parts) == 1:
        return parts[0]
    cells = {
        name: pa.concat_arrays([part.cells[name] for part in parts]) for name in parts[0].cells
    }
    return Chunk(cells, sum(part.malformed for part in parts))
