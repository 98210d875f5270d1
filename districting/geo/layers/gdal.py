"""Let GDAL read a user's file, and nothing else: no other file, no server, and no writing."""

import json
import re
import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from districting.core.errors import InputError
from districting.geo import limits
from districting.tables.encodings import PROBE_BYTES, WESTERN, guess_code_page
from districting.tables.text import head_text, parse_json, read_text

# GDAL would follow these to other files and to servers.
_POINTERS = re.compile(rb"(?i)<OGRVRT|<OGRWFS|WFS_Capabilities|gdal_streamed_alg|<GDALTile")
_MAPINFO_POINTERS = re.compile(rb"(?i)IsSeamless|create\s+view|open\s+table")
# A "crs" of these types is fetched. JSON can spell any letter as an escape.
_MAY_LINK = re.compile(r"""(?i)["'](link|url)|\\u00[4-7]""")
_CUT_SHORT = re.compile(r'"exceededTransferLimit"\s*:\s*true')
# GDAL's options are one for the whole process.
_TURN = threading.RLock()


@contextmanager
def gdal_turn(file: Path) -> Iterator[None]:
    """Set GDAL's options for opening a file."""
    import pyogrio

    options = {
        "GML_DOWNLOAD_SCHEMA": False,
        "GML_DOWNLOAD_WFS_SCHEMA": False,
        "SHAPE_RESTORE_SHX": _lacks_index(file),
    }
    # GDAL warns of each oddity that it repairs. What matters of them is checked afterwards.
    with _TURN, warnings.catch_warnings(action="ignore"):
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(dict.fromkeys(options))


def harmless(file: Path, scratch: Path) -> Path:
    """The file, or a copy of it under `scratch`, that GDAL can read without harm."""
    if file.is_dir():
        return file.absolute()
    with file.open("rb") as opened:
        head = opened.read(1 << 16)
    is_mapinfo = file.suffix.lower() == ".tab" or head.lstrip().lower().startswith(b"!table")
    if _POINTERS.search(head) or (is_mapinfo and _MAPINFO_POINTERS.search(file.read_bytes())):
        raise InputError("It only points to other files or servers. Give the data itself.")
    text = head_text(file)
    copy = Path(tempfile.mkdtemp(dir=scratch)) / file.name.replace("!", "_")
    # GDAL also takes JSON wrapped in a call to a script.
    if re.match(r"(loadGeoJSON\(|jsonp\()?\s*[{\[]", text):
        copy = copy.with_suffix(".geojson")
        copy.write_bytes(_plain_json(read_text(file, limits.MAX_UNPACKED_BYTES).strip()).encode())
        return copy
    # GDAL writes a missing index or a GML schema beside the file, and takes "!" for an archive.
    if _lacks_index(file) or text.startswith("<") or "!" in str(file):
        for sibling in file.parent.iterdir():
            if sibling.stem == file.stem and sibling.is_file():
                shutil.copyfile(sibling, copy.with_name(sibling.name.replace("!", "_")))
        return copy
    return file.absolute()


def dbf_encoding(file: Path) -> str | None:
    """The encoding of a shapefile that does not declare one, which GDAL takes for Latin-1."""
    table = _beside(file, ".dbf")
    if file.suffix.lower() not in (".shp", ".dbf") or table is None or _beside(file, ".cpg"):
        return None
    with table.open("rb") as opened:
        head = opened.read(32)
        opened.seek(int.from_bytes(head[8:10], "little"))
        blocks = iter(lambda: opened.read(PROBE_BYTES), b"")
        rows = next((block for block in blocks if not block.isascii()), None)
    if rows is None:
        return None
    page = guess_code_page(rows)
    # The header can name a code page; 0x57 says only "that of whichever Windows wrote it".
    is_declared = head[29:30] not in (b"\0", b"\x57") or page == WESTERN
    return "utf-8" if page is None else None if is_declared else page


def _plain_json(text: str) -> str:
    if _CUT_SHORT.search(text):
        raise InputError(
            "The server that wrote it sent only part of the features (exceededTransferLimit). "
            "Download the whole layer, for example as a shapefile or GeoPackage."
        )
    if not _MAY_LINK.search(text):
        return text
    # GeoJSON can also be a sequence of features, one on each line.
    is_sequence = re.match(r"\{.*\}\n[\x1e\s]*\{", text) and '"features"' not in text
    documents = filter(None, re.split("[\n\x1e]", text)) if is_sequence else [text]
    return "\n".join(json.dumps(parse_json(part, object_hook=_without_links)) for part in documents)


def _without_links(members: dict[str, Any]) -> dict[str, Any]:
    for key, value in list(members.items()):
        if key.casefold().startswith("crs") and isinstance(value, dict):
            is_name = str(value.get("type")).casefold() in ("name", "epsg", "ogc")
            members[key] = (
                {"type": value["type"], "properties": value.get("properties")} if is_name else None
            )
    return members


def _lacks_index(file: Path) -> bool:
    return file.suffix.lower() == ".shp" and _beside(file, ".shx") is None


def _beside(file: Path, suffix: str) -> Path | None:
    paths = (file.parent / (file.stem + spelling) for spelling in (suffix, suffix.upper()))
    return next(filter(Path.is_file, paths), None)
