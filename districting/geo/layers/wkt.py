"""CSV files with a column of WKT shapes, which is how data portals export their maps."""

import io
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.core.errors import InputError

WKT = re.compile(r"(?:MULTI)?(?:LINESTRING|POLYGON)\s*[ZM]{0,2}\s*\(", re.IGNORECASE)

_SEPARATORS = ",;\t|"


def read_wkt_table(text: str) -> gpd.GeoDataFrame:
    """Read a table in which `WKT` is found. All other columns stay text, and it has no CRS."""
    lines = (
        text.replace("\r\r\n", "\n").replace("\xa0", " ").rstrip("\x1a").splitlines(keepends=True)
    )
    first = next(number for number, line in enumerate(lines) if WKT.search(line))
    # Of the lines above the first shape, titles have fewer separators than the headings have.
    _, header, separator = max(
        (
            (len([cell for cell in lines[number].split(mark) if cell.strip()]), number, mark)
            for number in range(first)
            for mark in reversed(_SEPARATORS)
        ),
        default=(0, 0, ""),
    )
    if not separator:
        raise InputError("The table has no row of headings. Add one above the first shape.")
    table = pd.read_csv(
        io.StringIO("".join(lines[header:])),
        sep=separator,
        dtype=str,
        keep_default_na=False,
        skipinitialspace=True,
        index_col=False,
    )
    table = table.rename(columns=str.strip).fillna("").map(str.strip)
    table = table[(table != "").any(axis=1)]
    column = table.map(lambda cell: bool(WKT.search(cell[:40]))).sum().idxmax()
    texts = [cell.rpartition(";")[2] if WKT.search(cell[:40]) else None for cell in table[column]]
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="fix")
    others = table.drop(columns=[column, "geometry"], errors="ignore")
    return gpd.GeoDataFrame(others.reset_index(drop=True), geometry=shapes)
