"""Read a user's text file however it was saved: gzipped, with any line ends, in UTF-8 or UTF-16."""

import bz2
import codecs
import gzip
import json
import lzma
import math
import re
import zlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from districting.core.arguments import LARGEST_COST
from districting.core.errors import InputError

MAX_BYTES = 1_000_000_000

# Real instances shrink some tenfold in gzip. Past this allowance, a hundredfold is a bomb.
_UNPACKING_ALLOWANCE = 32_000_000
_MOST_EXPANSION = 100
_BLOCK = 1 << 20

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# How a compressed file begins, and what opens it.
PACKINGS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_FIELD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_PLAIN_FIELD = re.compile(r'[^\s"#%][^\s"]*')


def read_text(path: Path, most_bytes: int = MAX_BYTES) -> str:
    """The file's text, unpacked and decoded, with every line ending in a line feed."""
    text = decode(read_bytes(path, most_bytes))
    if "\0" in text:
        raise InputError("This is not a text file. Unpack it, or save it as text.", file=path)
    # Old Windows tools end a file with Ctrl-Z, and text mode can double the carriage returns.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, most_bytes: int = MAX_BYTES) -> bytes:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    try:
        with path.open("rb") as file:
            if not file.peek(2).startswith(b"\x1f\x8b"):
                return _read_at_most(file, most_bytes, path)
            believable = max(_UNPACKING_ALLOWANCE, _MOST_EXPANSION * path.stat().st_size)
            with gzip.GzipFile(fileobj=file) as unpacked:
                return _read_at_most(unpacked, min(most_bytes, believable), path)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            "The gzip file is damaged or cut short. Copy it again.", file=path
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}. Check the name.", file=path) from None


def _read_at_most(file: BinaryIO | gzip.GzipFile, limit: int, path: Path) -> bytes:
    blocks, size = [], 0
    while block := file.read(_BLOCK):
        blocks.append(block)
        size += len(block)
        if size > limit:
            remedy = "unpack it first" if isinstance(file, gzip.GzipFile) else "make it smaller"
            raise InputError(
                f"It holds over {limit / 10**6:,.0f} MB, too much to read. "
                f"If it is the right file, {remedy}.",
                file=path,
            )
    return b"".join(blocks)


def decode(content: bytes) -> str:
    """Decode Unicode in any of its forms; what is none of them is Windows' western code page."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


class Lines:
    """The lines of a text as lists of fields, and errors that name the line last given out.

    Fields are parted by white space. A field that starts with ``#`` or ``%`` begins a comment,
    and one in double quotes is read as a JSON string. Lines with only a comment are skipped, and
    so are blank ones unless `keep_blank` is set. All loops over it share one position.
    """

    def __init__(self, text: str, path: Path, *, keep_blank: bool = False) -> None:
        self.path = path
        self.number = 0
        self._rows = self._split(text, keep_blank)

    def __iter__(self) -> Iterator[list[str]]:
        return self._rows

    def take(self, wanted: str) -> list[str]:
        """The next line that is not blank. `wanted` says what the file lacks if there is none."""
        for fields in self._rows:
            if fields:
                return fields
        raise self.error(f"The file ends before {wanted}. Check that it is complete.")

    def error(self, message: str) -> InputError:
        return InputError(message, file=self.path, line=self.number or None)

    def real(self, field: str, meaning: str) -> float:
        """A field as a finite number. `meaning` names it in an error, as in "The weight"."""
        try:
            if math.isfinite(value := float(field)):
                return value
        except ValueError:
            pass
        remedy = "Write a point for decimals, and no commas" if "," in field else "Write a number"
        raise self.error(f"{meaning} is {excerpt(field)}. {remedy}.")

    def cost(self, field: str) -> float:
        """A field as a cost that the solvers take."""
        if abs(value := self.real(field, "The cost")) > LARGEST_COST:
            raise self.error(f"The cost is beyond ±{LARGEST_COST:.0e}. Scale the costs down.")
        return value

    def count(self, field: str, meaning: str) -> int:
        """A field as a whole number of at least zero."""
        value = self.real(field, meaning)
        if value < 0 or not value.is_integer():
            fault = "negative" if value < 0 else "fractional"
            raise self.error(
                f"{meaning} is {fault}: {excerpt(field)}. Write a whole number of at least zero."
            )
        return int(value)

    def check_count(self, found: int, promised: int, things: str) -> None:
        """Refuse a file that has ended with fewer `things` than its header promised."""
        if found < promised:
            raise self.error(
                f"The file ends after {found} of the {promised} {things} that its header promises. "
                "Correct the header, or copy the whole file again."
            )

    def _split(self, text: str, keep_blank: bool) -> Iterator[list[str]]:
        start, number = 0, 0
        while start < len(text):
            # A block at a time, so that a huge file is never held as a list of all its lines.
            end = text.find("\n", start + _BLOCK) + 1 or len(text)
            block, start = text[start:end].removesuffix("\n"), end
            split = _fields if any(mark in block for mark in '"#%') else str.split
            for line in block.split("\n"):
                number += 1
                fields = split(line)
                if fields or (keep_blank and not line.strip()):
                    self.number = number
                    yield fields


def _fields(line: str) -> list[str]:
    fields = []
    for field in _FIELD.findall(line):
        if field[0] in "#%":
            break
        try:
            fields.append(json.loads(field) if field[0] == '"' else field)
        except ValueError:
            fields.append(field)
    return fields


def packed(content: bytes, path: Path) -> bytes:
    """Gzip the content if the name asks for it. With no time stamp, it is the same every time."""
    return gzip.compress(content, 6, mtime=0) if path.suffix.lower() == ".gz" else content


def plain_number(value: float) -> float:
    """The value to write: 3 and not 3.0."""
    return int(value) if value.is_integer() else float(value)


def typed_ids(names: Collection[str]) -> list[int | str]:
    """Vertex names as numbers if all are plain whole numbers, and else as they are."""
    is_numbered = all(map(_WHOLE_NUMBER.fullmatch, names))
    return [int(name) if is_numbered else name for name in names]


def as_field(text: str) -> str:
    """Write `text` so that `Lines` gives it back as one field."""
    return text if text.isprintable() and _PLAIN_FIELD.fullmatch(text) else json.dumps(text)


def excerpt(value: object) -> str:
    """A value from a file, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
