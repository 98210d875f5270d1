"""CSV files with a column of WKT shapes, which is how data portals export their maps."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.core.errors import InputError
from districting.tables.sheets import parse_sheet
from districting.tables.table import distinct_names

WKT = re.compile(r"(?:MULTI)?(?:LINESTRING|POLYGON)\s*[ZM]{0,2}\s*\(", re.IGNORECASE)

_HEADINGS = ("wkt", "geometry", "geom", "the_geom", "shape")


def read_wkt_table(text: str) -> gpd.GeoDataFrame:
    """Read a table in which `WKT` is found. All other columns stay text, and it has no CRS."""
    sheet = parse_sheet(text.replace("\xa0", " "), None, _HEADINGS)
    if not any(sheet.headings) or not sheet.rows:
        raise InputError("The table has no header. Add one above the first shape.")
    table = pd.DataFrame(sheet.rows, columns=distinct_names(sheet.headings), dtype=str)
    column = table.map(lambda cell: bool(WKT.search(cell[:40]))).sum().idxmax()
    texts = [cell.rpartition(";")[2] if WKT.search(cell[:40]) else None for cell in table[column]]
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="fix")
    others = table.drop(columns=[column, "geometry"], errors="ignore")
    return gpd.GeoDataFrame(others, geometry=shapes)
