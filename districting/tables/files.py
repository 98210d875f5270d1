"""Find the tables in files, folders and archives. A file is judged by content, not by name."""

import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from districting.core.errors import InputError
from districting.formats.text import PACKINGS
from districting.tables.delimited import delimited_table
from districting.tables.frames import frame_table, gis_tables, parquet_table
from districting.tables.records import json_table
from districting.tables.source import (
    Source,
    check_unpacked_size,
    decoding,
    reading,
)
from districting.tables.table import NotIncidentsError, Table
from districting.tables.text import utf8_blocks

_DEEPEST_ARCHIVE = 3
_MOST_FILES = 50_000
_SHAPEFILE = b"\x00\x00\x27\x0a"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GIS_MARKS = {_SHAPEFILE: ".shp", b"SQLite format 3": ".gpkg", b"fgb\x03": ".fgb"}
# Files that belong to the .shp, .tab or .mif of the same name.
_SIDECARS = {".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".dat", ".map", ".id", ".mid"}
_WITH_SIDECARS = (".shp", ".tab", ".mif")


@dataclass(frozen=True)
class Found:
    """A table, or the reason why a file is none. `is_named` unless it was in something larger."""

    table: Table | NotIncidentsError
    is_named: bool


def find_tables(sources: Any, encoding: str | None) -> Iterator[Found]:
    """Yield the tables of paths and data frames. Each can be read until the next is asked for."""
    is_one = isinstance(sources, str | os.PathLike) or hasattr(sources, "columns")
    if not is_one and not isinstance(sources, Iterable):
        raise InputError(f"Incidents come from paths or data frames, not {type(sources).__name__}.")
    walk = _Walk(encoding, set())
    for source in [sources] if is_one else sources:
        if hasattr(source, "iloc") and hasattr(source, "columns"):
            yield Found(frame_table(source), is_named=True)
        elif isinstance(source, str | os.PathLike):
            path = Path(source)
            with reading(str(path)):
                path.stat()
            yield from walk.path(path, path.name or str(path), is_named=True)
        else:
            raise InputError(
                f"Incidents come from paths or data frames, not {type(source).__name__}."
            )


@dataclass(frozen=True)
class _Walk:
    encoding: str | None
    seen: set[Path]
    depth: int = 0

    def path(self, path: Path, name: str, is_named: bool) -> Iterator[Found]:
        if path.resolve() in self.seen:
            return
        self.seen.add(path.resolve())
        if path.is_dir() and path.suffix.lower() == ".gdb":
            yield from _found(lambda: gis_tables(path, name), is_named=False)
        elif path.is_dir():
            yield from self._folder(path, name)
        elif path.is_file():
            yield from self._source(Source.of_file(path, name), is_named)
        else:
            error = NotIncidentsError("It is not a plain file. Save it as one.", file=name)
            yield Found(error, is_named)

    def _folder(self, folder: Path, name: str) -> Iterator[Found]:
        with reading(name):
            paths = sorted(folder.iterdir())
        _check_count(name, len(self.seen) + len(paths))
        owners = {path.stem for path in paths if path.suffix.lower() in _WITH_SIDECARS}
        for path in paths:
            is_sidecar = path.stem in owners and path.suffix.lower() in _SIDECARS
            if not is_sidecar and not _is_hidden(path.name):
                yield from self.path(path, f"{name}/{path.name}", is_named=False)

    def _source(self, source: Source, is_named: bool) -> Iterator[Found]:
        head = source.head()
        unpack = next((PACKINGS[mark] for mark in PACKINGS if head.startswith(mark)), None)
        if unpack is not None and source.unpack is None:
            yield from self._source(replace(source, unpack=unpack), is_named)
        elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._archive(source)
        else:
            is_whole = not head.startswith((_OLD_EXCEL, b"SQLite"))
            yield from _found(lambda: self._tables(source, head), is_named and is_whole)

    def _archive(self, source: Source) -> Iterator[Found]:
        if self.depth >= _DEEPEST_ARCHIVE:
            raise InputError("Its archives are nested too deeply. Unpack it.", file=source.name)
        inner = replace(self, depth=self.depth + 1)
        with source.on_disk() as path:
            with decoding(source.name, "a zip archive"):
                archive = zipfile.ZipFile(path)
            with archive:
                names = archive.namelist()
                if "[Content_Types].xml" in names or "content.xml" in names:
                    yield from _found(lambda: _document_tables(source, names), is_named=False)
                    return
                _check_count(source.name, len(names))
                size = sum(member.file_size for member in archive.infolist())
                check_unpacked_size(source.name, size, path.stat().st_size)
                yield from inner._members(archive, source.name)

    def _members(self, archive: zipfile.ZipFile, name: str) -> Iterator[Found]:
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        if any(m.filename.lower().endswith((*_WITH_SIDECARS, ".gdbtable")) for m in members):
            with tempfile.TemporaryDirectory() as folder:
                with decoding(name, "a zip archive"):
                    archive.extractall(folder)
                yield from self._folder(Path(folder), name)
            return
        for member in members:
            parts = PurePosixPath(member.filename).parts
            if parts and not member.is_dir() and not any(map(_is_hidden, parts)):
                opener = partial(_open_member, archive, member, name)
                source = Source(f"{name}/{member.filename}", member.file_size, opener)
                yield from self._source(source, is_named=False)

    def _tables(self, source: Source, head: bytes) -> Iterator[Table]:
        blocks = utf8_blocks(source, 4096, self.encoding, set())
        text = next(blocks, (b"", 0.0))[0].lstrip(b" \t\r\n\x1e")
        if head.startswith(_OLD_EXCEL) and source.suffix not in (".doc", ".ppt", ".db"):
            yield from _document_tables(source, ["xl/"])
        elif head.startswith(b"PAR1"):
            with source.on_disk() as path:
                yield parquet_table(path, source.name)
        elif suffix := _gis_suffix(source, head, text):
            with source.on_disk(suffix) as path:
                yield from gis_tables(path, source.name)
        elif re.match(rb'\{\s*["}]|\[\s*[\[{\]]', text):
            yield json_table(source, self.encoding)
        elif fault := _why_no_table(text):
            raise NotIncidentsError(fault, file=source.name)
        else:
            yield delimited_table(source, self.encoding)


def _found(tables: Callable[[], Iterator[Table]], is_named: bool) -> Iterator[Found]:
    try:
        for table in tables():
            yield Found(table, is_named)
    except NotIncidentsError as error:
        yield Found(error, is_named)


def _document_tables(source: Source, members: list[str]) -> Iterator[Table]:
    from districting.tables.workbooks import workbook_tables

    is_open_sheet = "content.xml" in members and source.suffix not in (".odt", ".odp")
    if not is_open_sheet and not any(name.startswith("xl/") for name in members):
        raise NotIncidentsError("It is a document, not a workbook.", file=source.name)
    return workbook_tables(source)


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Any:
    if member.flag_bits & 1:
        raise InputError("It needs a password. Unpack it yourself.", file=name)
    with decoding(name, "a zip archive"):
        return archive.open(member)


def _gis_suffix(source: Source, head: bytes, text: bytes) -> str | None:
    """The suffix of a GIS format that we know. GDAL gets no other, as some only point elsewhere."""
    if b"OGRVRT" in text:
        return None
    if source.suffix == ".dbf" and head[:1] in (b"\x03", b"\x30", b"\x83"):
        return ".dbf"
    if source.suffix in (".tab", ".mif") and re.match(rb"(?i)!table|version \d", text):
        return source.suffix
    if tag := re.match(rb"(?s)(?=<).*?<(kml|gpx|ogr:FeatureCollection)\b", text):
        return {b"kml": ".kml", b"gpx": ".gpx"}.get(tag[1], ".gml")
    return next((_GIS_MARKS[mark] for mark in _GIS_MARKS if head.startswith(mark)), None)


def _why_no_table(text: bytes) -> str | None:
    if not text:
        return "It is empty. Download it again."
    if text.startswith(b"version https://git-lfs"):
        return "It is only a Git LFS pointer. Download the file that it stands for."
    if re.match(rb"(?i)<(\?xml|!doctype|!--|html|head|table|meta|div|osm|ogr)", text):
        return "It is a web page or XML. Download the data itself, or save it as CSV."
    if text.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08\x0e-\x19]", text)) > len(text) / 20:
        return "It is not CSV, Excel, Parquet, JSON, GIS points, zip or gz. Save it as CSV."
    return None


def _is_hidden(name: str) -> bool:
    """Whether a system or a spreadsheet program left this file behind."""
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _check_count(name: str, count: int) -> None:
    if count > _MOST_FILES:
        raise InputError(f"It holds over {_MOST_FILES:,} files. Name those to read.", file=name)
