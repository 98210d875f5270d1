"""The town as the three files that a planner would bring."""

import json
import math
import tempfile
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import osmium
import shapely

from districting.geo.town.calls import made_up_calls
from districting.geo.town.layout import Layout, Place
from districting.geo.town.options import TownOptions

_BLOCKS_A_BEAT = 180


def town_files(
    blocks: int = TownOptions.blocks, calls: int = TownOptions.calls, seed: int = TownOptions.seed
) -> dict[str, bytes]:
    """The content of streets.osm.pbf, calls.csv and beats.geojson, by name."""
    options = TownOptions(blocks=blocks, calls=calls, seed=seed)
    for_streets, for_calls = np.random.default_rng(options.seed).spawn(2)
    layout = Layout(options.blocks, for_streets)
    table = made_up_calls(layout, options.blocks, options.calls, for_calls)
    return {
        "streets.osm.pbf": _streets(layout),
        "calls.csv": table.to_csv(index=False, lineterminator="\n").encode(),
        "beats.geojson": _beats(layout, max(options.blocks / _BLOCKS_A_BEAT, 4)),
    }


def _streets(layout: Layout) -> bytes:
    nodes: dict[Place, int] = {}
    ways = [
        ([nodes.setdefault(place, len(nodes) + 1) for place in way.places], way.tags)
        for way in layout.ways()
    ]
    header = osmium.io.Header()
    header.set("generator", "districting generate town")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "streets.osm.pbf"
        with osmium.SimpleWriter(str(path), header=header) as writer:
            for number, location in enumerate(layout.degrees(np.array(list(nodes))).tolist(), 1):
                writer.add_node(osmium.osm.mutable.Node(id=number, location=tuple(location)))
            for number, (members, tags) in enumerate(ways, 1):
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=members, tags=tags))
        return path.read_bytes()


def _beats(layout: Layout, count: float) -> bytes:
    """Today's beats: about this many, of like size between main roads, whatever their calls."""

    def borders(mains: list[int], parts: int) -> list[int]:
        wanted = np.linspace(0, mains[-1], max(parts, 2) + 1)
        return sorted({min(mains, key=lambda line: abs(line - ideal)) for ideal in wanted})

    across = round(math.sqrt(count))
    columns = borders(layout.main_columns, across)
    rows = borders(layout.main_rows, round(count / across))
    features: list[dict[str, object]] = []
    for (south, north), (west, east) in product(pairwise(rows), pairwise(columns)):
        grid = shapely.get_coordinates(shapely.box(west, south, east, north).segmentize(1.0001))
        ring = layout.degrees(grid.round()).round(7).tolist()
        features.append(
            {
                "type": "Feature",
                "properties": {"beat": f"Beat {len(features) + 1}"},
                "geometry": {"type": "Polygon", "coordinates": [ring]},
            }
        )
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
