"""One layer of lines or polygons from a GIS file."""

import re
import shutil
import tempfile
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from districting.core.errors import InputError, mention
from districting.geo import limits
from districting.geo.layers.georeferencing import Shape
from districting.geo.layers.wkt import WKT, read_wkt_table
from districting.tables.archives import walking
from districting.tables.source import Source, in_file
from districting.tables.text import head_text, read_text, text_of

_DATA_SUFFIXES = {
    *(".shp", ".gpkg", ".geojson", ".json", ".gdb", ".kml", ".gml", ".fgb", ".tab", ".mif"),
    *(".csv", ".parquet", ".osm", ".pbf", ".graphml"),
}
_TYPE_WORDS = {"lines": ("line", "curve"), "polygons": ("polygon", "surface")}
_STREET_WORDS = ("street", "road", "edge", "centerline", "centreline", "highway", "logradouro")
# GDAL would follow these to other files and to servers, which a data file must not make us do.
_POINTERS = re.compile(
    rb"<OGRVRT|<OGRWFS|WFS_Capabilities|gdal_streamed_alg|<GDALTile", re.IGNORECASE
)
_LINKED_CRS = re.compile(r'("type"\s*:\s*)"(?:link|url)[^"]*"', re.IGNORECASE)
# GDAL's options are one for the whole process.
_GDAL_TURN = threading.Lock()
_UNREADABLE = (
    DataSourceError,
    DataLayerError,
    pyogrio.errors.CRSError,
    ProjError,
    ValueError,
    LookupError,
    OSError,
    NotImplementedError,
    RecursionError,
    pa.ArrowException,
    shapely.errors.ShapelyError,
)


@contextmanager
def map_files(path: Path) -> Iterator[list[Path]]:
    """The data sets in a file, archive or folder, as plain files that last until the block ends.

    An `InputError` raised in the block that names no file is made to name `path`.
    """
    with in_file(path), walking(limits.MAX_UNPACKED_BYTES) as walk:
        if path.is_file():
            limits.check_file_size(path.stat().st_size, path)
        files = [
            _plain_file(source, walk.scratch)
            for source in walk.files(path, str(path))
            if source.is_named or source.suffix in _DATA_SUFFIXES
        ]
        if not files:
            raise InputError("It holds no map data, such as a shapefile, GeoPackage or GeoJSON.")
        # Beside real data, a .json or .csv file is the publisher's description of it.
        yield [file for file in files if file.suffix.lower() not in (".json", ".csv")] or files


def _plain_file(source: Source, scratch: Path) -> Path:
    if source.is_named and not source.head():
        raise InputError("The file is empty. Export or download it again.")
    if b"\0" in source.head(4) and head_text(source).startswith("<?xml"):
        # A Windows shell saves XML as UTF-16 and leaves its declaration saying otherwise.
        copy = Path(tempfile.mkdtemp(dir=scratch)) / source.plain_name
        copy.write_bytes(text_of(source).partition("?>")[2].encode())
        return copy
    return source.saved(scratch)


def read_layer(
    files: Sequence[Path], shape: Shape, layer: str | None = None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The layer that holds `shape`, or the one named, and a note if there was a choice."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        # GDAL warns of each oddity that it mends. What matters of them is checked afterwards.
        warnings.simplefilter("ignore")
        try:
            with (
                _GDAL_TURN,
                _gdal_options(GML_DOWNLOAD_SCHEMA=False, GML_DOWNLOAD_WFS_SCHEMA=False),
            ):
                layers = _layers(files, Path(scratch))
                name = _chosen(layers, shape, layer)
                frame = _read(*layers[name][:2])
        except InputError:
            raise
        except _UNREADABLE as error:
            cause = re.sub(r"'[^']*[/\\][^']*' ", "", str(error).split(";")[0])[:200].rstrip(". \n")
            raise InputError(
                f"Cannot read it as map data ({cause}). Export it again as a GeoPackage, "
                "shapefile or GeoJSON."
            ) from None
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(f"It is a table without geometry. Give a file of {shape}.")
    return frame, [f"Read the layer {name!r}, of {len(layers)}."] if len(layers) > 1 else []


def _layers(files: Sequence[Path], scratch: Path) -> dict[str, tuple[Path, str | None, str]]:
    """Each layer's file, name within it and geometry type, by the name that a user knows it by."""
    layers: dict[str, tuple[Path, str | None, str]] = {}
    for file in files:
        text = head_text(file)
        is_table = WKT.search(text) and not text.startswith(("{", "<", "SQLite", "fgb"))
        if text.startswith("PAR1") or is_table:
            layers[file.stem] = (file, None, "unknown")
            continue
        readable = _readable(file, text, scratch)
        with _gdal_options(SHAPE_RESTORE_SHX=_lacks_index(readable)):
            listed = pyogrio.list_layers(readable)
        for name, kind in listed:
            if kind is not None:
                label = f"{file.parent.name}/{file.name}/{name}" if name in layers else name
                layers[label] = (readable, name, kind.lower())
    return layers


def _readable(file: Path, text: str, scratch: Path) -> Path:
    """The file, or a copy of it that GDAL can read without harm."""
    if file.is_file() and _POINTERS.search(Source.of_file(file, file.name).head(1 << 16)):
        raise InputError("It only points to other files or servers. Give the data itself.")
    copy = Path(tempfile.mkdtemp(dir=scratch)) / file.name.replace("!", "_")
    if text.startswith("{"):
        copy = copy.with_suffix(".geojson")
        content = read_text(file, limits.MAX_UNPACKED_BYTES).strip()
        copy.write_bytes(_LINKED_CRS.sub(r'\1"other"', content).encode())
        return copy
    # GDAL writes a missing index or a GML schema beside the file, and takes "!" for an archive.
    if file.is_file() and (_lacks_index(file) or text.startswith("<") or "!" in str(file)):
        for sibling in file.parent.iterdir():
            if sibling.stem == file.stem and sibling.is_file():
                shutil.copyfile(sibling, copy.with_name(sibling.name.replace("!", "_")))
        return copy
    return file.absolute()


def _lacks_index(file: Path) -> bool:
    return file.suffix.lower() == ".shp" and not any(
        file.with_suffix(suffix).exists() for suffix in (".shx", ".SHX")
    )


@contextmanager
def _gdal_options(**options: bool) -> Iterator[None]:
    pyogrio.set_gdal_config_options(options)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(dict.fromkeys(options))


def _chosen(
    layers: dict[str, tuple[Path, str | None, str]], shape: Shape, wanted: str | None
) -> str:
    names = list(layers)
    if not names:
        raise InputError(f"It holds no layer with geometry. Give a file of {shape}.")
    if wanted is not None:
        if wanted not in layers:
            raise InputError(f"It has no layer {wanted!r}. Its layers are: {', '.join(names)}.")
        return wanted
    fitting = [
        name for name in names if any(word in layers[name][2] for word in _TYPE_WORDS[shape])
    ]
    names = fitting or [name for name in names if layers[name][2] == "unknown"] or names[:1]
    if shape == "lines":
        names = [name for name in names if any(w in name.lower() for w in _STREET_WORDS)] or names
    if len(names) > 1:
        raise InputError(
            f"It has {len(names)} layers that could hold the {shape}: {', '.join(names)}. Export "
            f"the one you mean, or for streets and areas choose it with {mention('layer')}."
        )
    return names[0]


def _read(file: Path, layer: str | None) -> Any:
    if layer is None:
        if head_text(file).startswith("PAR1"):
            return gpd.read_parquet(file)
        return read_wkt_table(read_text(file, limits.MAX_UNPACKED_BYTES))
    try:
        return pyogrio.read_dataframe(file, layer=layer, on_invalid="fix")
    except UnicodeDecodeError:
        return pyogrio.read_dataframe(file, layer=layer, on_invalid="fix", encoding="cp1252")
