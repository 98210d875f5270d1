"""Build a study, or open a saved one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from districting.api.arguments import File, with_options
from districting.api.objects import Plan, Study
from districting.planning.study.options import StudyRequest

if TYPE_CHECKING:
    import networkx as nx
    from geopandas import GeoDataFrame
    from pandas import DataFrame
    from pyproj import CRS
    from shapely import Geometry


@with_options(StudyRequest)
def build(
    *,
    streets: File | GeoDataFrame | nx.Graph | None = None,
    areas: File | GeoDataFrame | None = None,
    sample: bool = False,
    units: str = "junctions",
    network: str = "drive",
    islands: str = "join",
    layer: str | None = None,
    area_crs: str | int | CRS | None = None,
    area_id_column: str | None = None,
    roads: File | GeoDataFrame | nx.Graph | None = None,
    border_costs: bool = False,
    road_class_column: str | None = None,
    main_roads: str | Sequence[str] = (),
    speed_column: str | None = None,
    speed_unit: str = "kmh",
    speed: float | None = None,
    boundary: File | GeoDataFrame | Geometry | None = None,
    bbox: tuple[float, float, float, float] | None = None,
    preset: str | None = None,
    place: str | None = None,
    match: int | None = None,
    incidents: File | Sequence[File] | DataFrame | None = None,
    portal: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    crs: str | int | CRS | None = None,
    date_column: str | None = None,
    time_column: str | None = None,
    category_column: str | None = None,
    priority_column: str | None = None,
    service_column: str | None = None,
    encoding: str | None = None,
    day_order: str | None = None,
    time_zone: str | None = None,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    weekdays: Sequence[int] = (),
    hours: tuple[float, float] | None = None,
    categories: str | Sequence[str] = (),
    excluded_categories: str | Sequence[str] = (),
    severities: Mapping[str, float] | None = None,
    id_columns: str | Sequence[str] = (),
    weight_column: str | None = None,
    excluded_points: Sequence[tuple[float, float]] = (),
    area_weight_column: str | None = None,
    weight_by_length: bool = False,
    radius: float | None = None,
    sigma: float = 0.5,
    max_edge: float = 200.0,
) -> Study:
    """Make the weighted graph of an area and its incidents.

    In place of a file, give a GeoDataFrame; for `streets` also an osmnx graph, for `boundary` a
    shapely polygon in degrees, and for `incidents` a DataFrame.

    Parameters
    ----------
    weekdays
        Keep only these days of the week, from 0 (Monday) to 6 (Sunday).
    """
    request = StudyRequest.from_keywords(locals())
    from districting.planning.study.build import build_study

    return Study(build_study(request))


def open_study(path: File) -> tuple[Study, list[Plan]]:
    """Open a ``.study`` file: the study, and the plans that were saved with it.

    Parameters
    ----------
    path
        The file.
    """
    from districting.planning.exports.study_file import read_study

    study, saved = read_study(path)
    return Study(study), list(map(Plan, saved))
