"""Find the tables of incidents in files and data frames, whatever their format."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from districting.core.errors import InputError
from districting.geo.incidents.columns.names import header_score
from districting.geo.incidents.options import IncidentOptions
from districting.geo.layers.points import frame_table, gis_tables, parquet_table
from districting.tables.archives import WORKBOOK_MARKS, walking
from districting.tables.delimited import delimited_table
from districting.tables.encodings import encoding_that_spells
from districting.tables.records import json_table
from districting.tables.source import Source, WrongContentError
from districting.tables.table import Table
from districting.tables.text import head_text, plain_file

_GIS_MARKS = {b"\x00\x00\x27\x0a": ".shp", b"SQLite format 3": ".gpkg", b"fgb\x03": ".fgb"}


class Found(NamedTuple):
    """A table, or the reason why a file is none. `is_named` unless it was in something larger."""

    table: Table | WrongContentError
    is_named: bool


def find_tables(sources: Any, options: IncidentOptions) -> Iterator[Found]:
    """Yield the tables of paths and data frames. Each can be read until the next is asked for."""
    is_one = isinstance(sources, str | os.PathLike) or hasattr(sources, "columns")
    with walking() as walk:
        for given in [sources] if is_one or not isinstance(sources, Iterable) else sources:
            if hasattr(given, "iloc") and hasattr(given, "columns"):
                yield Found(frame_table(given), is_named=True)
                continue
            if not isinstance(given, str | os.PathLike):
                kind = type(given).__name__
                raise InputError(f"Incidents come from paths or data frames, not {kind}.")
            path = Path(given)
            name = path.name if path.name and path.exists() else str(path)
            for source in walk.files(path, name):
                has_parts = source.head().startswith((*WORKBOOK_MARKS, b"SQLite"))
                try:
                    for table in _tables(source, options, walk.scratch):
                        yield Found(table, source.is_named and not has_parts)
                except WrongContentError as error:
                    yield Found(error, source.is_named and not has_parts)


def _tables(source: Source, options: IncidentOptions, scratch: Path) -> Iterator[Table]:
    head, text = source.head(), head_text(source, options.encoding)[:4096]
    if source.path and source.path.is_dir():
        yield from gis_tables(source.path, source.name, scratch)
    elif head.startswith(WORKBOOK_MARKS):
        from districting.tables.workbooks import workbook_tables

        yield from workbook_tables(source, header_score)
    elif head.startswith(b"PAR1"):
        with source.on_disk() as path:
            yield parquet_table(path, source.name)
    elif suffix := _gis_suffix(source, head, text):
        yield from gis_tables(plain_file(source, scratch, suffix), source.name, scratch)
    elif re.match(r'\{\s*["}]|\[\s*[\[{\]]', text):
        yield json_table(source, _encoding(source, options))
    elif fault := _why_no_table(text):
        raise WrongContentError(fault, file=source.name)
    else:
        yield delimited_table(source, _encoding(source, options), header_score)


def _encoding(source: Source, options: IncidentOptions) -> str | None:
    """The user's encoding, or else the one in which the file spells the user's own words."""
    columns = [name for option, name in vars(options).items() if option.endswith("_column")]
    categories = [*options.categories, *options.excluded_categories, *options.severities]
    words = [word for word in (*columns, *options.id_columns, *categories) if word]
    return options.encoding or encoding_that_spells(words, source)


def _gis_suffix(source: Source, head: bytes, text: str) -> str | None:
    """The suffix of a GIS format that we know. GDAL gets no other, as some only point elsewhere."""
    if "OGRVRT" in text:
        return None
    if source.suffix == ".dbf" and head[:1] in (b"\x03", b"\x30", b"\x83"):
        return ".dbf"
    if source.suffix in (".tab", ".mif") and re.match(r"(?i)!table|version \d", text):
        return source.suffix
    if tag := re.match(r"(?s)(?=<).*?<(kml|gpx|ogr:FeatureCollection)\b", text):
        return {"kml": ".kml", "gpx": ".gpx"}.get(tag[1], ".gml")
    return next((_GIS_MARKS[mark] for mark in _GIS_MARKS if head.startswith(mark)), None)


def _why_no_table(text: str) -> str | None:
    if not text:
        return "It is empty. Download it again."
    if text.startswith("version https://git-lfs"):
        return "It is only a Git LFS pointer. Download the file that it stands for."
    if re.match(r"(?i)<(\?xml|!doctype|!--|html|head|table|meta|div|osm|ogr)", text):
        return "It is a web page or XML. Download the data itself, or save it as CSV."
    if text.startswith("%PDF") or len(re.findall(r"[\x00-\x08\x0e-\x19]", text)) > len(text) / 20:
        return "It is not CSV, Excel, Parquet, JSON, GIS points, zip or gz. Save it as CSV."
    return None
