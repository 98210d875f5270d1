"""Streets and areas drawn in metres, in a made-up town, and written in each file format."""

import json
from xml.sax.saxutils import quoteattr

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from districting.geo.crs import to_degrees
from districting.planning.study.build import load_units
from districting.planning.study.options import StudyRequest

TOWN = CRS.from_proj4("+proj=tmerc +lat_0=41.9 +lon_0=-87.6 +k=1 +datum=WGS84 +units=m")


def degrees(*points):
    return to_degrees(np.array(points, dtype=float), TOWN)


def lines(*paths, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.LineString(p) for p in paths], crs=TOWN)


def boxes(*corners, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in corners], crs=TOWN)


def crimes(*points, **columns):
    longitude, latitude = degrees(*points).T
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, **columns})


def grid_paths(size, step=100):
    """The blocks' sides of a grid of size by size crossings."""
    return [
        [(x * step, y * step), ((x + east) * step, (y + north) * step)]
        for x in range(size)
        for y in range(size)
        for east, north in ((1, 0), (0, 1))
        if x + east < size and y + north < size
    ]


def units_of(streets, **options):
    return load_units(StudyRequest(streets=streets, **options))


def shape_of(units):
    """Vertices, streets, metres of street and separate pieces."""
    streets = units.network.segments[~units.network.segments["is_link"]]
    return len(units.ids), len(streets), round(streets["length"].sum()), len(units.pieces)


#         4
#         |        1-2-3 is Main Street, with a bend at 6. 4-2-5 is Side Street.
#   1--6--2--3     7-8 is a bridge over Side Street, and joins the rest by 8-3.
#      7--|--8     9-1 is a footway.
#   9     5
NODES = {
    1: (0, 0),
    6: (50, 0),
    2: (100, 0),
    3: (200, 0),
    4: (100, 100),
    5: (100, -100),
    7: (60, -50),
    8: (200, -50),
    9: (0, -100),
}
WAYS = [
    ([1, 6, 2, 3], {"highway": "primary", "name": "Main Street"}),
    ([4, 2, 5], {"highway": "residential", "name": "Rua São João"}),
    ([7, 8], {"highway": "primary", "bridge": "yes", "name": "Viaduct"}),
    ([8, 3], {"highway": "primary"}),
    ([9, 1], {"highway": "footway"}),
    ([1, 4, 3, 1], {"building": "yes"}),
]
# Vertices 1, 2, 4, 5 and 7, and one that halves the 290 m from 2 by 3 and 8 to 7.
DRIVE_SHAPE = (6, 5, 590, 1)


def overpass_reply(nodes=NODES, ways=WAYS):
    places = dict(zip(nodes, degrees(*nodes.values()).round(7).tolist(), strict=True))
    return {
        "elements": [
            *(
                {"type": "node", "id": n, "lon": lon, "lat": lat}
                for n, (lon, lat) in places.items()
            ),
            *(
                {"type": "way", "id": number, "nodes": members, "tags": tags}
                for number, (members, tags) in enumerate(ways, start=1)
            ),
        ]
    }


def overpass_bytes(nodes=NODES, ways=WAYS):
    return json.dumps(overpass_reply(nodes, ways)).encode()


def osm_bytes(nodes=NODES, ways=WAYS, *, backwards=False):
    rows = []
    for item in overpass_reply(nodes, ways)["elements"]:
        if item["type"] == "node":
            rows.append(f'<node id="{item["id"]}" lat="{item["lat"]}" lon="{item["lon"]}"/>')
        else:
            members = "".join(f'<nd ref="{node}"/>' for node in item["nodes"])
            tags = "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in item["tags"].items())
            rows.append(f'<way id="{item["id"]}">{members}{tags}</way>')
    body = "\n".join(reversed(rows) if backwards else rows)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'.encode()


def written(path, content):
    path.write_bytes(content)
    return path
