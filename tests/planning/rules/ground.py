"""The test town as junctions, blocks and areas, with incidents all over it at all hours."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.rules.loading import load_rules
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town

KINDS = ("junctions", "blocks", "areas")
SHIFTS = ((7, 19), (19, 7))


def incidents(count=1500):
    """Spread evenly. The night's are three times as dense in the north as in the south."""
    random = np.random.default_rng(0)
    columns, rows = random.uniform(0, 5, (2, count))
    is_night = random.random(count) < np.where(rows > 2.5, 0.6, 0.2)
    days = np.datetime64("2024-01-01") + random.integers(0, 60, count)
    longitude, latitude = town.lonlat(columns, rows)
    dates = [
        f"{day} {'02' if night else '12'}:00" for day, night in zip(days, is_night, strict=True)
    ]
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, "date": dates})


@cache
def study(kind):
    if kind != "areas":
        radius = 75 if kind == "junctions" else None
        request = StudyRequest(
            streets=town.streets(), incidents=incidents(), units=kind, radius=radius
        )
        return build_study(request)
    cells = [(column, row) for column in range(5) for row in range(5)]
    shapes = [town.blocks(x, y, x + 1, y + 1) for x, y in cells]
    sides = ["West" if x < 2 else "East" for x, _ in cells]
    areas = gpd.GeoDataFrame({"Side": sides}, geometry=shapes, crs=4326)
    return build_study(StudyRequest(areas=areas, incidents=incidents()))


def line(*points):
    """In degrees, given in blocks."""
    return shapely.LineString(np.column_stack(town.lonlat(*zip(*points, strict=True))))


def sides(at=2.4):
    return town.polygons(West=town.blocks(-2, -2, at, 7), East=town.blocks(at, -2, 7, 7))


def solved(kind, k, tolerance=20, start_from=None, locks=None, **rules):
    settings = PlanSettings(k, tolerance=tolerance, time_limit=5)
    rules = load_rules(study(kind), **rules)
    return make_plan(study(kind), settings, rules=rules, start_from=start_from, locks=locks)


def straddlers(plan, column):
    """The districts with units on both sides of a column."""
    is_west = town.position(plan.study)[0] < column
    return set(plan.labels[is_west]) & set(plan.labels[~is_west])
