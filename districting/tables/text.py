"""Decode text of any common encoding into UTF-8 with plain line ends, a block at a time."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from districting.core.errors import InputError, mention
from districting.tables.archives import single_file
from districting.tables.encodings import PROBE_BYTES, WESTERN, guess_code_page, marked_encoding
from districting.tables.source import Source, WrongContentError

LARGEST_TEXT = 10**9

_WINDOWS_1252 = {chr(0xDC00 + n): bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_FENCE = re.compile(r"(?m)^\s*(```|~~~)\w*\s*[\[{]")
_LEADING_COMMENT = re.compile(r"(?s)\s*(?>(?://|#)[^\n]*\s*|/\*.*?\*/\s*)+(\{\s*\"|\[\s*[\[{])")
_JSON_FAULTS = (
    (r"\s*(//|/\*|#)", "It has a comment, which JSON does not allow. Remove it."),
    (r"\s*(```|~~~)", "It has a Markdown code fence (```). Keep only the JSON inside."),
    (r",?\s*[\]}]", "It has a comma before a closing bracket, or a value is missing there."),
    (r"\s*['“”‘]", 'It has single or curly quotes. JSON needs straight double quotes (").'),
)


def read_text(path: Path, limit: int = LARGEST_TEXT) -> str:
    """A whole file, unpacked and decoded, with every line ending in a line feed."""
    with single_file(path, limit) as source:
        return text_of(source)


def text_of(source: Source, encoding: str | None = None) -> str:
    text = b"".join(block for block, _ in utf8_blocks(source, 1 << 20, encoding, set())).decode()
    if "\0" in text:
        raise InputError("This is not a text file. Save it as text.", file=source.name)
    _check_is_bare(text, source)
    # Old Windows tools end a file with Ctrl-Z, and text mode can double the carriage returns.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoding_warnings(path: Path) -> list[str]:
    """Say so if a file that has no option for its encoding was read in a guessed code page."""
    head = Source.of_file(path, str(path)).head(PROBE_BYTES) if path.is_file() else b""
    page = None if marked_encoding(head) or b"\0" in head else guess_code_page(head)
    warning = f"{path.name} was read as {page}. If names look wrong, save it as UTF-8."
    return [warning] if page else []


def head_text(file: Path | Source, encoding: str | None = None) -> str:
    """The start of a file, unpacked and decoded, by which to tell its format. A folder has none."""
    if isinstance(file, Path):
        if not file.is_file():
            return ""
        file = Source.of_file(file, str(file))
    block, _ = next(utf8_blocks(file, 1 << 16, encoding or "utf-8", set()), (b"", 0.0))
    text = block.decode().lstrip("\ufeff \t\r\n\x1e")
    _check_is_bare(text, file)
    return text


def _check_is_bare(text: str, source: Source) -> None:
    """Refuse JSON that has something before it, and would be taken for another format."""
    top = text[:4096]
    if _LEADING_COMMENT.match(top) or (_FENCE.search(top) and top.lstrip()[0] not in "{[<"):
        hint = json_hint(top, 0) if _LEADING_COMMENT.match(top) else _JSON_FAULTS[1][1]
        raise WrongContentError(f"This is not valid JSON. {hint}", file=source.name)


def json_hint(text: str, position: int) -> str | None:
    """What people and chat programs often put at the place where JSON stops being valid."""
    rest = text[position : position + 200]
    return next((hint for pattern, hint in _JSON_FAULTS if re.match(pattern, rest)), None)


def plain_file(source: Source, scratch: Path, suffix: str | None = None) -> Path:
    """The content as a file for another library: unpacked, and in UTF-8 if it is XML."""
    declaration = re.match(r"<\?xml[^>]*?(?:encoding=.([\w.-]+)[^>]*)?\?>", head_text(source))
    # A Windows shell saves XML as UTF-16 and leaves its declaration saying otherwise.
    is_wide = b"\0" in source.head(4)
    if not declaration or not (is_wide or (declaration[1] or "utf-8").lower() != "utf-8"):
        return source.saved(scratch, suffix)
    is_stale = is_wide or declaration[1].lower().startswith("utf")
    content = text_of(source, None if is_stale else declaration[1]).partition("?>")[2].encode()
    return Source(source.name, len(content), lambda: io.BytesIO(content), source.limit).saved(
        scratch, suffix
    )


def parse_json(text: str, path: Path | None = None, object_hook: Any = None) -> Any:
    try:
        return json.loads(text, object_hook=object_hook)
    except json.JSONDecodeError as error:
        hint = json_hint(text, error.pos) or "Correct it, or copy the whole file again."
        raise InputError(
            f"This is not valid JSON: {error.msg} at character {error.colno}. {hint}",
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
    encoding = marked_encoding(source.head()) or _checked(encoding)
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
    blocks = source.blocks(size)
    if encoding in (None, "utf-8"):
        may_guess, held = encoding is None, b""
        for block, share in chain(blocks, [(b"", 1.0)]):
            block, held, is_last = held + block, b"", not block
            if not block.isascii() and not is_last:
                # The block may end in the middle of a character.
                whole = max(len(block.rstrip(bytes(range(128, 256)))), len(block) - 4096)
                whole = _character_start(block, whole)
                block, held = block[:whole], block[whole:]
            if (fault := _first_fault(block)) is not None:
                encoding = _code_page(source, block[max(0, fault - 99) :]) if may_guess else WESTERN
                warnings.add(
                    f"Its text is not Unicode, and was read as {encoding}. If names look wrong, "
                    f"give {mention('encoding')}."
                )
                if encoding != WESTERN:
                    blocks = chain([(block + held, share)], blocks)
                    break
                may_guess, block = False, _repaired(block)
            if block:
                yield block, share
        else:
            return
    decoder = codecs.getincrementaldecoder(str(encoding))("replace")
    try:
        for block, share in blocks:
            yield decoder.decode(block).encode(errors="replace"), share
    except UnicodeError:
        message = f"It is not {encoding}. Check {mention('encoding')}."
        raise InputError(message, file=source.name) from None


def _character_start(block: bytes, place: int) -> int:
    """The nearest place, at or just before this one, where a character of UTF-8 can begin."""
    starts = (
        at
        for at in range(place, max(place - 4, -1), -1)
        if block[at : at + 1] < b"\x80" or block[at] >= 0xC0
    )
    return next(starts, place)


def _first_fault(block: bytes) -> int | None:
    try:
        block.isascii() or block.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _code_page(source: Source, faulty: bytes) -> str:
    """The top of the file decides if it can, so that blocks of any size give one answer."""
    top = source.head(PROBE_BYTES)
    return guess_code_page(faulty if top.isascii() else top) or WESTERN


def _repaired(block: bytes) -> bytes:
    """Keep what is UTF-8 and take the rest for Windows-1252: pasted files can mix the two."""
    text = block.decode(errors="surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda match: _WINDOWS_1252[match[0]], text).encode()


def _checked(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding. Try cp1250, cp1251 or gbk.") from None
    return codecs.lookup(encoding).name
