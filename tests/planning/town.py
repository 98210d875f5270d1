"""A made-up town for tests: a square grid of streets, 100 m to a block.

Junction (column, row) lies `column` blocks east and `row` blocks north of the south-west corner.

    5  +--+--+--+--+--+
    4  +--+--+--+--+--+
       ...
    0  +--+--+--+--+--+
       0  1  2  3  4  5
"""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from districting.planning.plans.plan import Plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest

SIDE = 6
CRS = "+proj=tmerc +lat_0=45 +lon_0=9 +datum=WGS84 +units=m"

_to_degrees = Transformer.from_crs(CRS, 4326, always_xy=True)


def lonlat(column, row):
    return _to_degrees.transform(100.0 * np.asarray(column), 100.0 * np.asarray(row))


def blocks(west, south, east, north):
    """A box in degrees, given in blocks."""
    corners = lonlat([west, east, east, west], [south, south, north, north])
    return shapely.Polygon(np.column_stack(corners))


def polygons(column="beat", **shapes):
    return gpd.GeoDataFrame({column: list(shapes)}, geometry=list(shapes.values()), crs=4326)


def streets():
    """A line for each side of each block."""
    steps = [100.0 * step for step in range(SIDE)]
    lines = [[(x, y) for y in steps] for x in steps] + [[(x, y) for x in steps] for y in steps]
    names = [f"{kind} {number}" for kind in ("Avenue", "Street") for number in range(SIDE)]
    sides = [shapely.LineString(line[i : i + 2]) for line in lines for i in range(SIDE - 1)]
    frame = gpd.GeoDataFrame({"name": np.repeat(names, SIDE - 1)}, geometry=sides, crs=CRS)
    return frame.to_crs(4326)


def incidents(seed=0, count=240):
    """January's are all in the west half and by day; February's in the east half and by night."""
    random = np.random.default_rng(seed)
    is_west = np.arange(count) % 3 > 0
    columns = random.uniform(0, 2, count) + np.where(is_west, 0, 3)
    longitude, latitude = lonlat(columns, random.uniform(0, SIDE - 1, count))
    return pd.DataFrame(
        {
            "longitude": longitude.round(6),
            "latitude": latitude.round(6),
            "date": np.where(is_west, "2024-01-15 10:30", "2024-02-20 01:15"),
            "category": np.where(is_west, "Theft", "=SUM(A1)"),
        }
    )


@cache
def study(seed=0, radius=60):
    return build_study(StudyRequest(streets=streets(), incidents=incidents(seed), radius=radius))


def areas():
    """Nine blocks, 3 by 3, with a workload each. Each column of blocks is a beat."""
    cells = [(column, row) for row in range(3) for column in range(3)]
    columns = {
        "code": [f"2E4{number}" for number in range(9)],
        "calls": [1, 2, 3, 1, 2, 3, 1, 2, 3],
        "BEAT": [("007", "10", "9")[column] for column, _ in cells],
    }
    shapes = [shapely.box(100 * x, 100 * y, 100 * x + 100, 100 * y + 100) for x, y in cells]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS).to_crs(4326)


@cache
def area_study():
    request = StudyRequest(areas=areas(), area_weight_column="calls", area_id_column="code")
    return build_study(request)


def position(of=None):
    """Each vertex's column and row."""
    x, y = _to_degrees.transform(*(of or study()).units.lonlat.T, direction="INVERSE")
    return np.round(x / 100, 2), np.round(y / 100, 2)


def vertex(column, row):
    columns, rows = position()
    return int(np.flatnonzero((columns == column) & (rows == row))[0])


def halves(names=("West", "East")):
    """The plan that parts the town between columns 2 and 3."""
    return Plan(study(), (position()[0] > 2.5).astype(np.int64), names)


def thirds(names=("West", "Middle", "East")):
    return Plan(study(), np.digitize(position()[0], [1.5, 3.5]), names)


def write_inputs(folder):
    """Save the town's files, and return the command line that reads them."""
    streets().to_file(folder / "streets.geojson")
    incidents().to_csv(folder / "incidents.csv", index=False)
    beats = polygons(West=blocks(-1, -1, 2.5, 6), East=blocks(2.5, -1, 6, 6))
    beats.to_file(folder / "beats.geojson")
    files = ["--streets", folder / "streets.geojson", "--incidents", folder / "incidents.csv"]
    return [*map(str, files), "--radius", "60"]
