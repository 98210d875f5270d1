"""Decode text of any common encoding into UTF-8 with plain line ends, a block at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from districting.core.errors import InputError, mention
from districting.tables.archives import single_file
from districting.tables.source import Source

LARGEST_TEXT = 10**9

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_PATTERNS = {
    "a0a0": "utf-16-le",
    "0a0a": "utf-16-be",
    "a000": "utf-32-le",
    "000a": "utf-32-be",
}
_WINDOWS_1252 = {chr(0xDC00 + n): bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_ASSUMED = (
    "Its text is not Unicode, and was read as Windows-1252. If names look wrong, give "
    f"{mention('encoding')}."
)


def read_text(path: Path, limit: int = LARGEST_TEXT) -> str:
    """A whole file, unpacked and decoded, with every line ending in a line feed."""
    with single_file(path, limit) as source:
        return text_of(source)


def text_of(source: Source) -> str:
    text = b"".join(block for block, _ in utf8_blocks(source, 1 << 20, None, set())).decode()
    if "\0" in text:
        raise InputError("This is not a text file. Save it as text.", file=source.name)
    # Old Windows tools end a file with Ctrl-Z, and text mode can double the carriage returns.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def head_text(file: Path | Source, encoding: str | None = None) -> str:
    """The start of a file, unpacked and decoded, by which to tell its format. A folder has none."""
    if isinstance(file, Path):
        if not file.is_file():
            return ""
        file = Source.of_file(file, str(file))
    block, _ = next(utf8_blocks(file, 1 << 16, encoding, set()), (b"", 0.0))
    return block.decode().lstrip("\ufeff \t\r\n\x1e")


def parse_json(text: str, path: Path | None = None) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"This is not valid JSON: {error.msg} at character {error.colno}. "
            "Correct it, or copy the whole file again.",
            file=path,
            line=error.lineno,
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply or holds an enormous number. Check the file.", file=path
        ) from None


def utf8_blocks(
    source: Source, size: int, encoding: str | None, warnings: set[str]
) -> Iterator[tuple[bytes, float]]:
    """Yield whole characters, with the share of the file that has been read."""
    encoding = _marked_encoding(source.head()) or _checked(encoding)
    ends_lines_with_return = None
    for block, share in _decoded(source, size, encoding, warnings):
        if ends_lines_with_return is None:
            block = block.removeprefix(codecs.BOM_UTF8)
            top = block[: 1 << 16]
            ends_lines_with_return = top.count(b"\r") > 2 * top.count(b"\n")
        yield block.replace(b"\r", b"\n") if ends_lines_with_return else block, share


def _decoded(
    source: Source, size: int, encoding: str | None, warnings: set[str]
) -> Iterator[tuple[bytes, float]]:
    if encoding not in (None, "utf-8"):
        decoder = codecs.getincrementaldecoder(str(encoding))("replace")
        try:
            for block, share in source.blocks(size):
                yield decoder.decode(block).encode(errors="replace"), share
        except UnicodeError:
            message = f"It is not {encoding}. Check {mention('encoding')}."
            raise InputError(message, file=source.name) from None
        return
    held = b""
    for block, share in source.blocks(size):
        block, held = held + block, b""
        if not block.isascii():
            # The block may end in the middle of a character.
            whole = max(len(block.rstrip(bytes(range(128, 256)))), len(block) - 4096)
            block, held = _repaired(block[:whole], warnings), block[whole:]
        yield block, share
    if held:
        yield _repaired(held, warnings), 1.0


def _repaired(block: bytes, warnings: set[str]) -> bytes:
    """Keep what is UTF-8 and take the rest for Windows-1252: pasted files can mix the two."""
    try:
        block.decode()
    except UnicodeDecodeError:
        warnings.add(_ASSUMED)
        text = block.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda match: _WINDOWS_1252[match[0]], text).encode()
    return block


def _marked_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by where the zero bytes of ASCII fall."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = "".join("0" if head[start::4].count(0) > len(head) / 8 else "a" for start in range(4))
    return _ZERO_PATTERNS.get(zeros)


def _checked(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding. Try cp1250, cp1251 or gbk.") from None
    return codecs.lookup(encoding).name
