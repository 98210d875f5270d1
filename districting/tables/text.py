"""Decode text of any common encoding into UTF-8 with plain line ends, a block at a time."""

import codecs
import re
from collections.abc import Iterator

from districting.core.errors import InputError
from districting.formats.text import BYTE_ORDER_MARKS
from districting.tables.source import Source

_MARKS = (*BYTE_ORDER_MARKS, (codecs.BOM_UTF8, "utf-8"))
_ZERO_PATTERNS = {
    "a0a0": "utf-16-le",
    "0a0a": "utf-16-be",
    "a000": "utf-32-le",
    "000a": "utf-32-be",
}
_WINDOWS_1252 = {chr(0xDC00 + n): bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_ASSUMED = (
    "Its text is not Unicode, and was read as Windows-1252. If names look wrong, give --encoding."
)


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
            raise InputError(f"It is not {encoding}. Check --encoding.", file=source.name) from None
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
