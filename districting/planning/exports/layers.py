"""A plan as tables of shapes in longitude and latitude, from which every export is made."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.geo.crs import WGS84, to_degrees
from districting.geo.geometry.coverage import coverage_in_degrees
from districting.geo.incidents.model import UNKNOWN
from districting.partition.problem import FREE
from districting.planning.measures.borders import sides_of
from districting.planning.measures.descriptions import describe
from districting.planning.measures.districts import measure
from districting.planning.plans.plan import Plan

DECIMALS = 6

# A column that is None all through must not be taken for text.
_OPTIONAL_TYPES = {
    "incidents": "Int64",
    "incident_deviation": "float64",
    "street_km": "float64",
    "mean_distance": "float64",
    "worst_distance": "float64",
    "mean_minutes": "float64",
    "worst_minutes": "float64",
    "share_in_time": "float64",
    "staffing": "Int64",
}


def district_properties(plan: Plan) -> list[dict[str, object]]:
    """Each district's measures as plain values, with its post by id and its border in words."""
    ids = plan.study.instance.ids
    return [
        asdict(district)
        | {"post": ids[district.post], "locked": at in plan.locked, "description": str(border)}
        for at, (district, border) in enumerate(zip(measure(plan), describe(plan), strict=True))
    ]


def district_layer(plan: Plan) -> GeoDataFrame:
    """A row for each district, with its measures and its outline."""
    table = pd.DataFrame(district_properties(plan)).astype(_OPTIONAL_TYPES)
    return GeoDataFrame(table, geometry=plan.outlines_in_degrees, crs=WGS84)


def post_layer(plan: Plan) -> GeoDataFrame:
    """A point for each district's best post."""
    districts = district_layer(plan)
    table = districts[["district", "name", "post", "post_name", "mean_distance", "worst_distance"]]
    points = shapely.points(districts[["post_longitude", "post_latitude"]].to_numpy())
    return GeoDataFrame(table, geometry=points, crs=WGS84)


def zone_layer(plan: Plan) -> GeoDataFrame | None:
    """A row for each zone, with its districts' outlines united; None without zones."""
    if not plan.zones:
        return None
    districts = district_layer(plan).assign(districts=1, staffing=plan.cars)
    columns = ["zone", "districts", "staffing", "weight", "area_km2", "geometry"]
    return districts[columns].dissolve("zone", aggfunc="sum", sort=False).reset_index()


def unit_layer(plan: Plan) -> GeoDataFrame:
    """The streets, or the areas, each with its district."""
    units = plan.study.units
    return street_layer(plan) if units.columns is None else polygon_layer(plan)


def polygon_layer(plan: Plan) -> GeoDataFrame:
    """The blocks or areas, each with its district and weight."""
    units = plan.study.units
    assert units.polygons is not None
    columns = {"id": units.ids, "weight": plan.study.instance.weights}
    shapes = coverage_in_degrees(list(units.polygons), units.crs)
    return GeoDataFrame(_district_columns(plan, plan.labels) | columns, geometry=shapes, crs=WGS84)


def street_layer(plan: Plan) -> GeoDataFrame:
    """The streets, each with its district and those on its two sides."""
    pieces = plan.street_pieces
    lines = pieces.geometry.to_numpy()
    columns = {
        "street": pieces["name"].to_numpy(),
        "length_m": pieces["length"].to_numpy().round(1),
        "is_link": pieces["is_link"].to_numpy(),
    }
    for side, labels in zip(("left", "right"), sides_of(plan, lines), strict=True):
        columns |= {f"{side}_{key}": v for key, v in _district_columns(plan, labels).items()}
    lines = to_degrees(lines, plan.study.units.crs)
    return GeoDataFrame(
        _district_columns(plan, pieces["label"].to_numpy()) | columns,
        geometry=shapely.transform(lines, lambda lonlat: lonlat.round(DECIMALS)),
        crs=WGS84,
    )


def incident_layer(plan: Plan) -> GeoDataFrame:
    """A point for each incident used, with its district, date, time, category and severity."""
    incidents, vertices = plan.study.incidents, plan.study.incident_vertex
    if incidents is None or vertices is None:
        raise InputError("There are no incidents to include: the study was made without any.")
    days = incidents.day.astype("datetime64[D]")
    dates = np.where(
        incidents.is_month_only, days.astype("datetime64[M]").astype(str), days.astype(str)
    )
    clocks = pd.to_datetime(np.maximum(incidents.clock, 0), unit="s").strftime("%H:%M").to_numpy()
    columns = {
        "date": np.where(np.isnat(days), "", dates),
        "time": np.where(incidents.clock == UNKNOWN, "", clocks),
        "category": np.array([*incidents.category_names, ""], dtype=object)[incidents.category],
        "severity": incidents.severity,
    }
    points = shapely.points(incidents.longitude.round(DECIMALS), incidents.latitude.round(DECIMALS))
    table = _district_columns(plan, plan.labels[vertices]) | columns
    return GeoDataFrame(table, geometry=points, crs=WGS84)


def _district_columns(plan: Plan, labels: IntArray) -> dict[str, object]:
    return {
        "district": pd.arrays.IntegerArray(labels + 1, labels == FREE),
        "name": np.array([*plan.names, None], dtype=object)[labels],
    }
