"""Street and area files as they arrive: plain, compressed or zipped, and named anyhow."""

import codecs
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from districting.core.errors import InputError
from districting.formats.text import PACKINGS, decode
from districting.geo import limits

_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_DECLARATION = re.compile(r"<\?xml[^>]*>")
_CHUNK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16
_DATA_SUFFIXES = {
    *(".shp", ".gpkg", ".geojson", ".json", ".gdb", ".kml", ".gml", ".fgb", ".tab", ".mif"),
    *(".csv", ".parquet", ".osm", ".pbf", ".graphml"),
}


@contextmanager
def unpacked(path: Path) -> Iterator[list[Path]]:
    """The data sets in a file, archive or folder, as plain files that last until the block ends.

    An `InputError` raised in the block that names no file is made to name `path`.
    """
    with tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        try:
            yield _data_sets(path, Path(scratch))
        except InputError as error:
            if error.file is not None:
                raise
            raise type(error)(str(error), file=path, line=error.line) from None


def head_of(path: Path) -> bytes:
    """The first bytes of a file, by which to tell its format; none for a folder."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def head_as_text(head: bytes) -> str:
    """Enough of a text file's start to find its keywords in, whatever its encoding."""
    for mark in (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        head = head.removeprefix(mark)
    return head.replace(b"\0", b"").decode("latin-1").lstrip()


def plain_name(path: Path) -> str:
    """A file's name without its folder and extensions."""
    return path.name.split(".")[0] or path.name or "area"


def _data_sets(path: Path, scratch: Path) -> list[Path]:
    try:
        if path.is_dir():
            return [path] if path.suffix.lower() == ".gdb" else _found_in(path)
        limits.check_file_size(path.stat().st_size, path)
        head = head_of(path)
    except FileNotFoundError:
        raise InputError("There is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read it: {error.strerror}.") from None
    if not head:
        raise InputError("The file is empty. Export or download it again.")
    try:
        if head.startswith(b"PK\x03\x04"):
            _unzip(path, scratch)
            return _found_in(scratch)
        for mark, opener in PACKINGS.items():
            if head.startswith(mark):
                with opener(path) as packed:
                    _copy(packed, scratch / path.stem, path, 0)
                return [scratch / path.stem]
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        raise InputError(f"Cannot unpack it ({error}). Download it again.") from None
    if b"\0" in head[:4] and head_as_text(head).startswith("<?xml"):
        # A Windows shell saves XML as UTF-16 and leaves its declaration saying otherwise.
        text = _DECLARATION.sub("", decode(path.read_bytes()), count=1)
        (scratch / path.name).write_bytes(text.encode())
        return [scratch / path.name]
    return [path]


def _unzip(path: Path, scratch: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()), path)
        size = 0
        for member in archive.infolist():
            parts = PurePosixPath(member.filename.replace("\\", "/")).parts
            # Hidden entries are macOS's, and the rest of these would lead out of the folder.
            if member.is_dir() or any(part[0] in "./" or ":" in part for part in parts):
                continue
            target = scratch.joinpath(*parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as packed:
                size = _copy(packed, target, path, size)


def _copy(packed: Any, target: Path, source: Path, size: int) -> int:
    """Unpack a stream into `target`, and add its bytes to the running `size`."""
    with target.open("wb") as file:
        while chunk := packed.read(_CHUNK_BYTES):
            size += len(chunk)
            limits.check_unpacked_size(size, source)
            file.write(chunk)
    return size


def _found_in(folder: Path) -> list[Path]:
    found = sorted(path for path in folder.rglob("*") if path.suffix.lower() in _DATA_SUFFIXES)
    if not found:
        raise InputError(
            "It holds no map data. It should hold a shapefile, GeoPackage, GeoJSON or the like."
        )
    # Beside real data, a .json or .csv file is the publisher's description of it.
    return [path for path in found if path.suffix.lower() not in (".json", ".csv")] or found
