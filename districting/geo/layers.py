"""One layer of lines or polygons from a GIS file, with a CRS that can be trusted."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from districting.core.errors import InputError
from districting.geo.containers import head_as_text, head_of
from districting.geo.crs import WGS84, are_degrees, parse_crs, to_degrees

Shape = Literal["lines", "polygons"]

_DIMENSIONS = {"points": 0, "lines": 1, "polygons": 2}
_TYPE_WORDS = {"lines": ("line", "curve"), "polygons": ("polygon", "surface")}
_STREET_WORDS = ("street", "road", "edge", "centerline", "centreline", "highway", "logradouro")
_UNREADABLE = (
    DataSourceError,
    DataLayerError,
    ProjError,
    ValueError,
    LookupError,
    OSError,
    NotImplementedError,
    RecursionError,
    pa.ArrowException,
    shapely.errors.ShapelyError,
)


class UnknownCrsError(InputError):
    """The coordinates are not degrees, and nothing says what they are."""


def read_layer(
    files: Sequence[Path], shape: Shape, layer: str | None = None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The layer that holds `shape`, or the one named, and a note if there was a choice."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory(prefix="districting-") as scratch:
        # GDAL warns of each oddity that it mends. What matters of them is checked afterwards.
        warnings.simplefilter("ignore")
        try:
            layers = _layers(files, Path(scratch))
            name = _chosen(layers, shape, layer)
            frame = _read(*layers[name][:2])
        except InputError:
            raise
        except _UNREADABLE as error:
            cause = str(error).split(";")[0].replace(str(files[0]), files[0].name).rstrip(". ")
            raise InputError(
                f"Cannot read it as map data ({cause}). Export it again as a GeoPackage, "
                "shapefile or GeoJSON."
            ) from None
    if not isinstance(frame, gpd.GeoDataFrame):
        raise InputError(f"It is a table without geometry. Give a file of {shape}.")
    return frame, [f"Read the layer {name!r}, of {len(layers)}."] if len(layers) > 1 else []


def placed(
    frame: gpd.GeoDataFrame, shape: Shape, crs: Any = None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The rows that hold `shape` at real coordinates, with a CRS; `crs` overrules the frame's."""
    if frame.active_geometry_name is None:
        raise InputError(f"It is a table without geometry. Give {shape}.")
    if frame.active_geometry_name != "geometry":
        frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    shapes = frame.geometry.to_numpy()
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    if not (is_usable := dimensions == _DIMENSIONS[shape]).any():
        raise InputError(_wrong_shape(dimensions, shape))
    xy, rows = shapely.get_coordinates(shapes, return_index=True)
    is_usable[rows[~np.isfinite(xy).all(axis=1)]] = False
    frame, notes = _with_crs(frame, xy[is_usable[rows]], crs)
    is_usable[rows[~are_degrees(to_degrees(xy, frame.crs))]] = False
    if not is_usable.any():
        raise InputError(
            f"Its coordinates are no place on Earth in {frame.crs.name}. Name the right "
            "coordinate system with --area-crs."
        )
    if skipped := np.count_nonzero(~is_usable):
        notes.append(
            f"Left out {skipped:,} of {len(frame):,} features that are not usable {shape}."
        )
    return frame[is_usable], notes


def _with_crs(frame: gpd.GeoDataFrame, xy: Any, crs: Any) -> tuple[gpd.GeoDataFrame, list[str]]:
    if crs is not None:
        return frame.set_crs(parse_crs(crs), allow_override=True), []
    if frame.crs is not None and frame.crs.is_projected:
        return frame, []
    if not len(xy) or are_degrees(xy).mean() > 0.5:
        if frame.crs is not None and frame.crs.is_geographic:
            return frame, []
        note = "The file names no coordinate system, so it was read as longitude and latitude."
        return frame.set_crs(WGS84, allow_override=True), [note]
    example = f"Its coordinates, such as ({xy[0, 0]:.8g}, {xy[0, 1]:.8g}),"
    if are_degrees(xy[:, ::-1]).all():
        raise InputError(f"{example} have the latitude first. Export it with the longitude first.")
    raise UnknownCrsError(
        f"{example} are not degrees, and it does not say what they are. Name the coordinate "
        "system with --area-crs (such as EPSG:2263), or put a shapefile's .prj file beside it."
    )


def _wrong_shape(dimensions: Any, shape: Shape) -> str:
    found = [name for name, dimension in _DIMENSIONS.items() if dimension in dimensions]
    if not found:
        return f"It holds no {shape}, nor any other shapes. Export it again."
    flag = {"points": "--incidents", "lines": "--streets", "polygons": "--areas"}[found[-1]]
    return f"It holds {' and '.join(found)}, but no {shape}. Give {found[-1]} with {flag}."


def _layers(files: Sequence[Path], scratch: Path) -> dict[str, tuple[Path, str | None, str]]:
    """Each layer's file, name within it and geometry type, by the name that a user knows it by."""
    layers: dict[str, tuple[Path, str | None, str]] = {}
    for file in files:
        head = head_of(file)
        if head.startswith(b"PAR1"):
            layers[file.stem] = (file, None, "unknown")
            continue
        readable = _readable(file, head_as_text(head), scratch)
        with _missing_index_rebuilt(readable):
            listed = pyogrio.list_layers(readable)
        for name, kind in listed:
            if kind is not None:
                label = f"{file.parent.name}/{file.name}/{name}" if name in layers else name
                layers[label] = (readable, name, kind.lower())
    return layers


def _readable(file: Path, text: str, scratch: Path) -> Path:
    """The file, or a copy of it that GDAL can read."""
    if "<OGRVRT" in text or "gdal_streamed_alg" in text:
        raise InputError("It only points to other files or servers. Give the data itself.")
    copy = Path(tempfile.mkdtemp(dir=scratch)) / file.name
    if text.startswith("{"):
        content = file.read_bytes()
        try:
            decoded = content.decode(json.detect_encoding(content))
        except UnicodeDecodeError:
            decoded = content.decode("cp1252", errors="replace")
        if decoded.encode() != content:
            copy.write_bytes(decoded.encode())
            return copy
    if _lacks_index(file):
        # Rebuilding the index writes a file, which must not happen in the user's folder.
        for sibling in file.parent.iterdir():
            if sibling.stem == file.stem and sibling.is_file():
                shutil.copyfile(sibling, copy.with_name(sibling.name))
        return copy
    return file


def _lacks_index(file: Path) -> bool:
    return file.suffix.lower() == ".shp" and not any(
        file.with_suffix(suffix).exists() for suffix in (".shx", ".SHX")
    )


@contextmanager
def _missing_index_rebuilt(file: Path) -> Iterator[None]:
    if not _lacks_index(file):
        yield
        return
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": None})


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
            "the one you mean, or for --streets and --areas choose it with --layer."
        )
    return names[0]


def _read(file: Path, layer: str | None) -> Any:
    if layer is None:
        return gpd.read_parquet(file)
    try:
        return pyogrio.read_dataframe(file, layer=layer, on_invalid="fix")
    except UnicodeDecodeError:
        return pyogrio.read_dataframe(file, layer=layer, on_invalid="fix", encoding="cp1252")
