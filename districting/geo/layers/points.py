"""Tables whose columns have types, and perhaps points: data frames, Parquet and GIS files."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from districting.geo.layers.gdal import dbf_encoding, gdal_turn, harmless
from districting.tables.source import WrongContentError, decoding, in_file
from districting.tables.table import (
    CHUNK_ROWS,
    GEOMETRY_X,
    GEOMETRY_Y,
    NO_POINTS,
    SAMPLE_ROWS,
    Cells,
    Chunk,
    Table,
    distinct_names,
    text_array,
)

FRAME_NAME = "Data frame"

# Gives record batches of the named fields, each of at most so many rows.
_Batches = Callable[[list[str], int], Iterator[pa.RecordBatch]]


def frame_table(frame: Any) -> Table:
    """A pandas DataFrame, or a GeoDataFrame of points."""
    geometry = getattr(frame, "active_geometry_name", None)
    positions = dict(zip(distinct_names(frame.columns), range(frame.shape[1]), strict=True))
    names = [name for name, position in positions.items() if frame.columns[position] != geometry]

    def cells(rows: Any, wanted: Sequence[str]) -> Cells:
        found = _point_cells(rows.geometry.to_numpy()) if geometry is not None else {}
        return found | {n: _series_text(rows.iloc[:, positions[n]]) for n in wanted if n in names}

    def chunks(wanted: Sequence[str]) -> Iterator[Chunk]:
        for start in range(0, len(frame), CHUNK_ROWS):
            rows = frame.iloc[start : start + CHUNK_ROWS]
            yield Chunk(cells(rows, wanted), share=(start + len(rows)) / len(frame))

    crs = frame.crs.to_wkt() if geometry is not None and frame.crs else None
    sample = cells(frame.iloc[:SAMPLE_ROWS], names)
    return Table(name=FRAME_NAME, sample=sample, chunks=chunks, crs=crs)


def parquet_table(path: Path, name: str) -> Table:
    import pyarrow.parquet

    def batches(fields: list[str], size: int) -> Iterator[pa.RecordBatch]:
        with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
            yield from file.iter_batches(size, columns=fields)

    with decoding(name, "Parquet"), pyarrow.parquet.ParquetFile(path) as file:
        geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", "{}"))
        geometry = geo.get("primary_column")
        crs = geo["columns"][geometry].get("crs") if geometry else None
        fields, rows = file.schema_arrow.names, file.metadata.num_rows
    return _typed_table(name, "Parquet", batches, fields, rows, geometry, crs and json.dumps(crs))


def gis_tables(path: Path, name: str, scratch: Path) -> Iterator[Table]:
    """Every layer of points. GDAL reads the file."""
    import pyogrio

    with in_file(name), decoding(name, "a GIS file"):
        path = harmless(path, scratch)
        with gdal_turn(path):
            kinds = pyogrio.list_layers(path)
    layers = [n for n, kind in kinds if kind is None or "Point" in kind or "Unknown" in kind]
    if not layers:
        raise WrongContentError(NO_POINTS, file=name)
    for layer in layers:
        yield _layer_table(path, layer, name if len(layers) == 1 else f"{name} [{layer}]")


def _layer_table(path: Path, layer: str, name: str) -> Table:
    import pyogrio

    which = {"layer": layer, "encoding": dbf_encoding(path)}

    def batches(fields: list[str], size: int) -> Iterator[pa.RecordBatch]:
        columns = [field for field in fields if field != GEOMETRY_X]
        # As text, or GDAL would call the times of a GeoPackage UTC although they have no zone.
        options = {"batch_size": size, "use_pyarrow": True, "datetime_as_string": True}
        with ExitStack() as stack:
            with gdal_turn(path):
                opened = pyogrio.open_arrow(path, columns=columns, **which, **options)
                facts, reader = stack.enter_context(opened)
            shapes = facts["geometry_name"] or "wkb_geometry"
            for batch in reader:
                yield batch.rename_columns(
                    [GEOMETRY_X if n == shapes else n for n in batch.schema.names]
                )

    with decoding(name, "a GIS file"), gdal_turn(path):
        facts = pyogrio.read_info(path, **which)
        geometry = GEOMETRY_X if facts["geometry_type"] else None
        fields = [*facts["fields"], *filter(None, [geometry])]
        return _typed_table(
            name, "a GIS file", batches, fields, facts["features"], geometry, facts["crs"]
        )


def _typed_table(
    name: str,
    kind: str,
    batches: _Batches,
    fields: list[str],
    rows: int,
    geometry: str | None,
    crs: str | None,
) -> Table:
    origins = {GEOMETRY_X: geometry, GEOMETRY_Y: geometry}

    def cells(batch: pa.RecordBatch) -> Cells:
        found: Cells = {}
        for field, column in zip(batch.schema.names, batch.columns, strict=True):
            if field == geometry:
                parts = _geometry_cells(column)
            elif pa.types.is_struct(column.type):
                members = zip(column.type, column.flatten(), strict=True)
                parts = {f"{field}.{member.name}": _text(values) for member, values in members}
            else:
                parts = {field: _text(column)}
            origins.update(dict.fromkeys(parts, field))
            found |= parts
        return found

    def chunks(wanted: Sequence[str]) -> Iterator[Chunk]:
        done = 0
        with decoding(name, kind):
            for batch in batches(sorted({str(origins[column]) for column in wanted}), CHUNK_ROWS):
                done += len(batch)
                yield Chunk(cells(batch), share=done / rows if rows > 0 else None)

    with decoding(name, kind):
        first = next(batches(fields, SAMPLE_ROWS), None)
        if first is None:
            raise WrongContentError("It has no rows. Export the incidents again.", file=name)
        return Table(name=name, sample=cells(first), chunks=chunks, crs=crs)


def _geometry_cells(column: pa.Array) -> Cells:
    import shapely

    column = getattr(column, "storage", column)
    if pa.types.is_struct(column.type):  # GeoArrow's points
        x, y = column.flatten()[:2]
        return {GEOMETRY_X: _text(x), GEOMETRY_Y: _text(y)}
    return _point_cells(shapely.from_wkb(column.to_numpy(zero_copy_only=False), "ignore"))


def _point_cells(shapes: Any) -> Cells:
    """The coordinates of the shapes that are one point. Any other has no location."""
    import shapely

    is_point = shapely.get_num_coordinates(shapes) == 1
    xy = np.full((len(shapes), 2), np.nan)
    xy[is_point] = shapely.get_coordinates(shapes[is_point])
    x, y = (_text(pa.array(values, from_pandas=True)) for values in xy.T)
    return {GEOMETRY_X: x, GEOMETRY_Y: y}


def _series_text(series: Any) -> pa.StringArray:
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError, OverflowError):  # a column of mixed objects
        return text_array(map(str, series.astype(object).where(series.notna(), "")))
    return _text(column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column)


def _text(column: pa.Array) -> pa.StringArray:
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("s", column.type.tz), safe=False)
    try:
        text = column.cast(pa.string())
        text.validate(full=True)
    except pa.ArrowException:  # lists, and bytes that are not text
        values = column.cast(pa.binary()) if pa.types.is_string(column.type) else column
        return text_array(map(_value_text, values.to_pylist()))
    return pc.fill_null(text, "")


def _value_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("cp1252", "replace")
    return "" if value is None else str(value)
