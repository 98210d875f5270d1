"""Find the files inside folders and zip archives. A file is judged by content, not by name."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import IO

from districting.core.errors import InputError
from districting.tables.source import Source, check_unpacked_size, decoding, reading

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK_MARKS = (*_ZIP_MARKS, b"\xd0\xcf\x11\xe0")

_DEEPEST_ARCHIVE = 3
_MOST_FILES = 50_000
# Files that belong to the .shp, .tab, .mif or .gml of the same name.
_SIDECARS = {
    *(".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix"),
    *(".dat", ".map", ".id", ".mid", ".xsd", ".gfs"),
}
_WITH_SIDECARS = (".shp", ".tab", ".mif", ".gml")
_ZIP = "a zip archive"


@dataclass(frozen=True)
class Walk:
    """Yields each file once, unpacked. An office document or a .gdb folder counts as one file.

    A member of an archive can be read until the next is asked for. What must lie on disk beside
    its sidecars is extracted under `scratch`.
    """

    scratch: Path
    limit: int | None = None
    seen: set[Path] = field(default_factory=set)
    depth: int = 0

    def files(self, path: Path, name: str, is_named: bool = True) -> Iterator[Source]:
        if path.resolve() in self.seen:
            return
        self.seen.add(path.resolve())
        if path.is_dir() and path.suffix.lower() == ".gdb":
            yield Source(name, 0, io.BytesIO, 0, path, is_named=False)
        elif path.is_dir():
            yield from self._folder(path, name)
        elif path.is_file() or (is_named and not path.exists()):
            source = Source.of_file(path, name, self.limit)
            yield from self._opened(replace(source, is_named=is_named))
        elif is_named:
            raise InputError("It is not a regular file. Save it as one.", file=name)

    def _folder(self, folder: Path, name: str) -> Iterator[Source]:
        with reading(name):
            paths = sorted(folder.iterdir())
        _check_count(name, len(self.seen) + len(paths))
        owners = {path.stem for path in paths if path.suffix.lower() in _WITH_SIDECARS}
        for path in paths:
            is_sidecar = path.stem in owners and path.suffix.lower() in _SIDECARS
            if not is_sidecar and not _is_hidden(path.name):
                yield from self.files(path, f"{name}/{path.name}", is_named=False)

    def _opened(self, source: Source) -> Iterator[Source]:
        if not source.head().startswith(_ZIP_MARKS):
            yield source
            return
        if self.depth >= _DEEPEST_ARCHIVE:
            raise InputError("Its archives are nested too deeply. Unpack it.", file=source.name)
        with source.on_disk() as path:
            with decoding(source.name, _ZIP):
                archive = zipfile.ZipFile(path)
            with archive:
                if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                    yield source
                    return
                _check_count(source.name, len(archive.infolist()))
                size = sum(member.file_size for member in archive.infolist())
                check_unpacked_size(source.name, size, path.stat().st_size, source.limit)
                yield from replace(self, depth=self.depth + 1)._members(archive, source)

    def _members(self, archive: zipfile.ZipFile, whole: Source) -> Iterator[Source]:
        members = []
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            member.filename = member.filename.replace("\\", "/")
            parts = [part for part in member.filename.split("/") if part not in ("", ".")]
            if parts and not member.is_dir() and not any(map(_is_hidden, parts)):
                members.append(member)
        if any(member.flag_bits & 1 for member in members):
            raise InputError("It needs a password. Unpack it first.", file=whole.name)
        if any(m.filename.lower().endswith((*_WITH_SIDECARS, ".gdbtable")) for m in members):
            folder = tempfile.mkdtemp(dir=self.scratch)
            with decoding(whole.name, _ZIP):
                archive.extractall(folder, members)
            yield from self._folder(Path(folder), whole.name)
            return
        for member in members:
            name = f"{whole.name}/{member.filename}"
            opener = partial(_open_member, archive, member, whole.name)
            source = Source(name, member.file_size, opener, whole.limit, is_named=False)
            yield from self._opened(source.unpacked())


@contextmanager
def walking(limit: int | None = None) -> Iterator[Walk]:
    """A walk whose extracted files last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        yield Walk(Path(scratch), limit)


@contextmanager
def single_file(path: Path, limit: int) -> Iterator[Source]:
    """A file, a pipe's content, or the only file in a zip archive."""
    try:
        if path.is_dir():
            raise InputError("Cannot read it: it is a folder. Name a file.", file=path)
        if path.exists() and not path.is_file():
            with reading(str(path)), path.open("rb") as pipe:
                content = pipe.read(limit + 1)
            yield Source(str(path), len(content), lambda: io.BytesIO(content), limit).unpacked()
        elif not (source := Source.of_file(path, str(path), limit)).head().startswith(_ZIP_MARKS):
            yield source
        else:
            with walking(limit) as walk:
                files = [file.saved(walk.scratch) for file in walk.files(path, str(path))]
                if len(files) != 1:
                    raise InputError(f"It holds {len(files)} files, not one. Unpack it.", file=path)
                yield Source.of_file(files[0], str(path), limit)
    except InputError as error:
        error.file = error.file and path
        raise


def _open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> IO[bytes]:
    with decoding(name, _ZIP):
        return archive.open(member)


def _is_hidden(name: str) -> bool:
    """Whether a system or a spreadsheet program left this file behind."""
    return name.startswith((".", "~$", "__MACOSX")) or name.lower() in ("thumbs.db", "desktop.ini")


def _check_count(name: str, count: int) -> None:
    if count > _MOST_FILES:
        raise InputError(f"It holds over {_MOST_FILES:,} files. Name those to read.", file=name)
