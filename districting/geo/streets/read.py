"""Streets from whatever the user has, told apart by content and not by extension."""

import os
from pathlib import Path
from typing import Any

import geopandas as gpd

from districting.core.errors import InputError, mention
from districting.geo import limits
from districting.geo.layers.read import map_files, read_layer
from districting.geo.streets.graphs import linework_from_networkx, read_graphml
from districting.geo.streets.lines import StreetColumns, linework_from_lines
from districting.geo.streets.linework import Linework
from districting.geo.streets.osm import read_osm, read_overpass
from districting.tables.text import head_text, read_text

_NO_COLUMNS = StreetColumns()


def read_streets(
    source: Any,
    *,
    network: str = "drive",
    crs: Any = None,
    layer: str | None = None,
    columns: StreetColumns = _NO_COLUMNS,
) -> Linework:
    """Read a path, a GeoDataFrame or GeoSeries of lines, or a networkx graph.

    `crs` overrules the source's own coordinate system, and `layer` chooses among a file's layers.
    """
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return linework_from_lines(source, network, crs, columns)
    if hasattr(source, "is_multigraph"):
        return _tagged(linework_from_networkx(source, network, crs), columns)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Streets cannot be a {type(source).__name__}. Give a path, a GeoDataFrame of lines "
            "or a networkx graph."
        )
    with map_files(Path(source)) as files:
        text = head_text(files[0]) if len(files) == 1 else ""
        if "OSMHeader" in text[:32]:
            return _tagged(read_osm(files[0], "pbf", network), columns)
        if text.startswith("<") and "<graphml" in text:
            return _tagged(read_graphml(files[0], network, crs), columns)
        if text.startswith("<") and "<osm" in text:
            return _tagged(read_osm(files[0], "osm", network), columns)
        if text.startswith("{") and '"elements"' in text and '"features"' not in text:
            return _tagged(
                read_overpass(read_text(files[0], limits.MAX_UNPACKED_BYTES), network), columns
            )
        frame, notes = read_layer(files, "lines", layer)
        return linework_from_lines(frame, network, crs, columns).noting(*notes)


def _tagged(linework: Linework, columns: StreetColumns) -> Linework:
    for option, column in (
        ("road_class_column", columns.road_class),
        ("speed_column", columns.speed),
    ):
        if column not in (None, "highway", "maxspeed"):
            raise InputError(
                "These streets have OpenStreetMap's tags, which give classes and speeds, and no "
                f"columns. Leave {mention(option)} out."
            )
    return linework
