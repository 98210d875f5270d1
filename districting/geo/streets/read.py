"""Streets from whatever the user has, told apart by content and not by extension."""

import os
from pathlib import Path
from typing import Any

import geopandas as gpd

from districting.core.errors import InputError
from districting.geo import limits
from districting.geo.layers.read import map_files, read_layer
from districting.geo.streets.graphs import linework_from_networkx, read_graphml
from districting.geo.streets.lines import linework_from_lines
from districting.geo.streets.linework import Linework
from districting.geo.streets.osm import read_osm, read_overpass
from districting.tables.text import head_text, read_text


def read_streets(
    source: Any, *, network: str = "drive", crs: Any = None, layer: str | None = None
) -> Linework:
    """Read a path, a GeoDataFrame or GeoSeries of lines, or a networkx graph.

    `crs` overrules the source's own coordinate system, and `layer` chooses among a file's layers.
    """
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        return linework_from_lines(source, network, crs)
    if hasattr(source, "is_multigraph"):
        return linework_from_networkx(source, network, crs)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Streets cannot be a {type(source).__name__}. Give a path, a GeoDataFrame of lines "
            "or a networkx graph."
        )
    with map_files(Path(source)) as files:
        text = head_text(files[0]) if len(files) == 1 else ""
        if "OSMHeader" in text[:32]:
            return read_osm(files[0], "pbf", network)
        if text.startswith("<") and "<graphml" in text:
            return read_graphml(files[0], network, crs)
        if text.startswith("<") and "<osm" in text:
            return read_osm(files[0], "osm", network)
        if text.startswith("{") and '"elements"' in text and '"features"' not in text:
            return read_overpass(read_text(files[0], limits.MAX_UNPACKED_BYTES), network)
        frame, notes = read_layer(files, "lines", layer)
        return linework_from_lines(frame, network, crs).noting(*notes)
