"""A tab's uploaded files, kept on disk so that they outlast the page that took them."""

import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from districting.core.errors import InputError

# The files that lie beside a shapefile or a MapInfo table, and are not opened by themselves.
_SIDE_SUFFIXES = {
    *(".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".qpj"),
    *(".dat", ".map", ".id", ".ind", ".mid"),
}
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_LONGEST_NAME = 60


class Uploads:
    """Files by slot, such as "streets". They are deleted with this object, or when Python ends."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(
            prefix="districting-uploads-", ignore_cleanup_errors=True
        )
        self._files: dict[str, list[Path]] = {}
        self.versions = Counter[str]()

    def add(self, slot: str, files: Iterable[tuple[str, BinaryIO]], *, is_one: bool) -> None:
        """Take files into a slot. Where it `is_one` data set, they displace those of another."""
        self.versions[slot] += 1
        folder, added = Path(self._folder.name) / slot, []
        for name, content in files:
            path = folder / (_UNSAFE.sub("_", name).strip(". ")[-_LONGEST_NAME:] or "upload")
            try:
                folder.mkdir(parents=True, exist_ok=True)
                with path.open("wb") as file:
                    shutil.copyfileobj(content, file)
            except OSError as error:
                raise InputError(f"Cannot keep it: {error.strerror}.", file=name) from None
            added.append(path)
        stems = {path.stem for path in added}
        older = [path for path in self.files(slot) if path not in added]
        displaced = [path for path in older if is_one and path.stem not in stems]
        for path in displaced:
            path.unlink(missing_ok=True)
        self._files[slot] = [path for path in dict.fromkeys(older + added) if path not in displaced]

    def clear(self, slot: str) -> None:
        self.versions[slot] += 1
        for path in self._files.pop(slot, []):
            path.unlink(missing_ok=True)

    def files(self, slot: str) -> list[Path]:
        return self._files.get(slot, [])

    def data_sets(self, slot: str) -> list[Path]:
        """The files to open: a shapefile's .shp, and not its other parts."""
        files = self.files(slot)
        stems = {path.stem for path in files if path.suffix.lower() in (".shp", ".tab", ".mif")}
        is_part = (*_SIDE_SUFFIXES, ".xml")
        return [
            path
            for path in files
            if not (path.suffix.lower() in is_part and path.stem.removesuffix(".shp") in stems)
        ]

    def data_set(self, slot: str) -> Path | None:
        """The one file to open, if there is any yet."""
        opened = [p for p in self.data_sets(slot) if p.suffix.lower() not in _SIDE_SUFFIXES]
        return opened[-1] if opened else None

    def without_folders(self, text: str) -> str:
        """The text with uploads called by their own names, as the user knows them."""
        for slot in self.versions:
            text = text.replace(f"{Path(self._folder.name) / slot}{os.sep}", "")
        return text
