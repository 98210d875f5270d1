"""CSV files with a column of WKT shapes, which is how data portals export their maps."""

import re
import tempfile
from itertools import compress
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from districting.core.errors import InputError
from districting.geo.layers.gdal import gdal_turn
from districting.tables.sheets import parse_sheet
from districting.tables.table import distinct_names

_CURVES = r"CURVEPOLYGON|MULTISURFACE|CIRCULARSTRING|COMPOUNDCURVE|MULTICURVE"
# Lines and polygons as PostGIS and Carto export them.
_HEX = r"\b010[2356]0000[028A]0[0-9A-F]{24}"
WKT = re.compile(
    rf"(?i)(?:LINESTRING|POLYGON|GEOMETRYCOLLECTION|{_CURVES})\s*[ZM]{{0,2}}\s*\(|{_HEX}"
)

_HEADINGS = ("wkt", "geometry", "geom", "the_geom", "shape")


def read_wkt_table(text: str) -> gpd.GeoDataFrame:
    """Read a table in which `WKT` is found. All other columns stay text, and an SRID is its CRS."""
    sheet = parse_sheet(text.replace("\xa0", " "), None, _HEADINGS)
    if not any(sheet.headings) or not sheet.rows:
        raise InputError("The table has no header. Add one above the first shape.")
    table = pd.DataFrame(sheet.rows, columns=distinct_names(sheet.headings), dtype=str)
    column = table.map(lambda cell: bool(WKT.search(cell[:40]))).sum().idxmax()
    texts = [cell.rpartition(";")[2] if WKT.search(cell[:40]) else None for cell in table[column]]
    is_curved = np.array([bool(re.search(_CURVES, text or "", re.I)) for text in texts])
    is_hex = np.array([bool(re.match(_HEX, text or "", re.I)) for text in texts])
    plain = [None if other else text for text, other in zip(texts, is_curved | is_hex, strict=True)]
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(plain, on_invalid="fix")
        if is_hex.any():
            shapes[is_hex] = shapely.from_wkb(list(compress(texts, is_hex)), on_invalid="fix")
    if is_curved.any():
        shapes[is_curved] = _straightened(list(compress(texts, is_curved)))
    others = table.drop(columns=[column, "geometry"], errors="ignore")
    codes = set(table[column].str.extract(r"(?i)^SRID=(\d+);")[0].dropna().map(int))
    codes = (codes | set(shapely.get_srid(shapes).tolist())) - {0, -1}
    crs = f"EPSG:{codes.pop()}" if len(codes) == 1 else None
    return gpd.GeoDataFrame(others, geometry=shapes, crs=crs)


def _straightened(curves: list[Any]) -> Any:
    """Shapes whose arcs GDAL has turned into short straight steps."""
    with tempfile.TemporaryDirectory(prefix="districting-") as folder:
        path = Path(folder) / "curves.csv"
        pd.DataFrame({"WKT": curves, "row": range(len(curves))}).to_csv(path, index=False)
        with gdal_turn(path):
            return pyogrio.read_dataframe(path, on_invalid="fix").geometry.to_numpy()
