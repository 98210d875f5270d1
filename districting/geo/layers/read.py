"""One layer of lines or polygons from a GIS file."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from districting.core.errors import InputError, mention
from districting.geo import limits
from districting.geo.layers.gdal import dbf_encoding, gdal_turn, harmless
from districting.geo.layers.georeferencing import Shape
from districting.geo.layers.wkt import WKT, read_wkt_table
from districting.tables.archives import walking
from districting.tables.source import in_file
from districting.tables.text import encoding_warnings, head_text, parse_json, plain_file, read_text

_DATA_SUFFIXES = {
    *(".shp", ".gpkg", ".geojson", ".json", ".gdb", ".kml", ".gml", ".fgb", ".tab", ".mif"),
    *(".csv", ".parquet", ".osm", ".pbf", ".graphml"),
}
_TYPE_WORDS = {
    "lines": ("line", "curve"),
    "polygons": ("polygon", "surface"),
    "lines or polygons": ("line", "curve", "polygon", "surface"),
}
_STREET_WORDS = ("street", "road", "edge", "centerline", "centreline", "highway", "logradouro")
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
            plain_file(source, walk.scratch)
            for source in walk.files(path, str(path))
            if source.is_named or source.suffix in _DATA_SUFFIXES
        ]
        if len(files) == 1 and files[0].is_file() and not files[0].stat().st_size:
            raise InputError("The file is empty. Export or download it again.")
        if not files:
            raise InputError("It holds no map data, such as a shapefile, GeoPackage or GeoJSON.")
        # Beside real data, a .json or .csv file is the publisher's description of it.
        yield [file for file in files if file.suffix.lower() not in (".json", ".csv")] or files


class _Layer(NamedTuple):
    """`name` is None for a table that GDAL does not read."""

    file: Path
    name: str | None = None
    kind: str = "unknown"


def read_layer(
    files: Sequence[Path], shape: Shape, layer: str | None = None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The layer that holds `shape`, or the one named, and a note if there was a choice."""
    with tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        try:
            layers = _layers(files, Path(scratch))
            names = _candidates(layers, shape, layer)
            if len(names) > 1:
                return _folders({name: layers[name] for name in names}, shape)
            frame = _read(layers[names[0]])
            notes = _unread_features(layers[names[0]].file, len(frame))
        except InputError:
            raise
        except _UNREADABLE as error:
            for file in files:
                if head_text(file).startswith("{"):
                    parse_json(read_text(file, limits.MAX_UNPACKED_BYTES))  # says more than GDAL
            cause = re.sub(
                r"'[^']*[/\\][^']*' |\S*districting-\S* :?", "", str(error).split(";")[0]
            )[:200].rstrip(". \n")
            raise InputError(
                f"Cannot read it as map data ({cause}). Export it again as a GeoPackage, "
                "shapefile or GeoJSON."
            ) from None
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(f"It is a table without geometry. Give a file of {shape}.")
    notes += [f"Read the layer {names[0]!r}, of {len(layers)}."] if len(layers) > 1 else []
    notes += encoding_warnings(files[0]) if len(files) == 1 else []
    return frame, notes


def _unread_features(file: Path, count: int) -> list[str]:
    """GDAL skips a member of GeoJSON's "features" whose type is not exactly "Feature"."""
    if file.suffix != ".geojson" or file.read_bytes().count(b'"geometry"') <= count:
        return []
    with suppress(InputError, LookupError, TypeError):
        if (unread := len(parse_json(read_text(file))["features"]) - count) > 0:
            return [f'Left out {unread:,} features whose "type" is not "Feature".']
    return []


def _layers(files: Sequence[Path], scratch: Path) -> dict[str, _Layer]:
    """The layers, by the names that a user knows them by."""
    layers: dict[str, _Layer] = {}
    for file in files:
        text = head_text(file)
        is_table = WKT.search(text) and not text.startswith(("{", "<", "SQLite", "fgb"))
        if text.startswith("PAR1") or is_table:
            layers[file.stem] = _Layer(file)
            continue
        readable = harmless(file, scratch)
        with gdal_turn(readable):
            listed = pyogrio.list_layers(readable)
        for name, kind in listed:
            if kind is not None:
                label = f"{file.parent.name}/{file.name}/{name}" if name in layers else name
                layers[label] = _Layer(readable, name, kind.lower())
    return layers


def _candidates(layers: dict[str, _Layer], shape: Shape, wanted: str | None) -> list[str]:
    names = list(layers)
    if not names:
        raise InputError(f"It holds no layer with geometry. Give a file of {shape}.")
    if wanted is not None:
        if wanted not in layers:
            raise InputError(f"It has no layer {wanted!r}. Its layers are: {', '.join(names)}.")
        return [wanted]
    fitting = [n for n in names if any(word in layers[n].kind for word in _TYPE_WORDS[shape])]
    mixed = [name for name in names if layers[name].kind == "unknown"]
    is_kml = all(map(_is_kml, layers.values()))
    names = (fitting + mixed if is_kml else fitting or mixed) or names[:1]
    if shape == "lines":
        names = [name for name in names if any(w in name.lower() for w in _STREET_WORDS)] or names
    return names


def _is_kml(layer: _Layer) -> bool:
    return layer.file.is_file() and bool(re.search(r"<(\w+:)?kml", head_text(layer.file)[:4096]))


def _folders(layers: dict[str, _Layer], shape: Shape) -> tuple[gpd.GeoDataFrame, list[str]]:
    """KML's folders as one layer, unless they are rivals: polygons that cover the same ground."""
    if all(map(_is_kml, layers.values())):
        frames = {name: _read(layer).assign(folder=name) for name, layer in layers.items()}
        frame = pd.concat([part for part in frames.values() if len(part)] or frames.values())
        grounds = [shapely.union_all(shapely.make_valid(f.geometry.array)) for f in frames.values()]
        if (
            shape != "polygons"
            or shapely.union_all(grounds).area >= 0.95 * shapely.area(grounds).sum()
        ):
            return frame.reset_index(drop=True), [f"Read its {len(layers)} folders together."]
    raise InputError(
        f"It has {len(layers)} layers that could hold the {shape}: {', '.join(layers)}. Export "
        f"the one you mean, or for streets and areas choose it with {mention('layer')}."
    )


def _read(layer: _Layer) -> Any:
    if layer.name is None:
        if head_text(layer.file).startswith("PAR1"):
            return gpd.read_parquet(layer.file)
        return read_wkt_table(read_text(layer.file, limits.MAX_UNPACKED_BYTES))
    read = partial(pyogrio.read_dataframe, layer.file, layer=layer.name, on_invalid="fix")
    with gdal_turn(layer.file):
        try:
            return read(encoding=dbf_encoding(layer.file))
        except UnicodeDecodeError:
            return read(encoding="cp1252")
