"""Beats made of blocks on real cities: their borders, counts, necks and drivability."""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from benchmarks.tables import print_markdown
from districting.core.graph import Graph
from districting.geo.crs import from_degrees
from districting.maps.drawing.colours import district_colours
from districting.planning.exports.writers import export
from districting.planning.measures.borders import border_figures
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import score_plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from districting.planning.study.study import incident_positions


class City(NamedTuple):
    """`goal` is the least on streets and on main roads, the most legs and the widest counts."""

    folder: str
    streets: str
    incidents: str
    k: int
    goal: tuple[float, float, int, float] | None = None
    boundary: str | None = None
    today: str | None = None


_SMALL, _SFPD = (0.9, 0.75, 25, 7), "sfpd_incidents_2018-12.csv"
CITIES = {
    "san-francisco": City(
        "san-francisco", "centrelines.gpkg", _SFPD, 10, (0.97, 0.9, 90, 4), None, "sfpd_d*.geojson"
    ),
    "cambridge": City(
        *("cambridge", "city.overpass.json", "police_crashes.csv.gz", 9, (0.9, 0.7, 40, 7)),
        *("sectors.geojson", "car_routes.geojson"),
    ),
    "loop": City("chicago", "loop.overpass.json", "thefts_2018_derived.csv", 6, _SMALL),
    "london": City("london", "city.overpass.json", "2023-*-street.csv", 6, _SMALL),
    "los-angeles": City("los-angeles", "downtown.overpass.json", "lapd_crime_2020.csv", 5, _SMALL),
    "sf-downtown": City("san-francisco", "downtown.overpass.json", _SFPD, 5, _SMALL),
    "sao-paulo": City("sao-paulo", "centre.osm.pbf", "roubo_*.csv", 5),
    "new-york": City("new-york", "lower_manhattan_brooklyn.overpass.json", "*_sample.csv", 6),
}
_HEADINGS = (
    *("city", "seed", "on streets", "on main roads", "legs", "incidents", "workload"),
    *("necks", "streets cut off", "CPU s", "misses"),
)
_SHARED_METRES = 8
_NECK_METRES = 30
_BESIDE_METRES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--city", nargs="+", choices=CITIES, default=list(CITIES))
    parser.add_argument("--seed", nargs="+", type=int, default=list(range(5)))
    parser.add_argument("--tolerance", type=float, default=3)
    parser.add_argument("--units", choices=("blocks", "junctions"), default="blocks")
    parser.add_argument("--today", action="store_true", help="also measure the police's own")
    parser.add_argument("--pictures", type=Path, metavar="FOLDER", help="save a PNG of each plan")


def run(arguments: argparse.Namespace) -> None:
    print_markdown(_HEADINGS, (row for name in arguments.city for row in _rows(name, arguments)))


def _rows(name: str, arguments: argparse.Namespace) -> Iterator[list[object]]:
    city = CITIES[name]
    folder = arguments.data / "data" / "cities" / city.folder
    request: dict[str, Any] = {
        "streets": folder / city.streets,
        "incidents": sorted(folder.glob(city.incidents)),
        "boundary": city.boundary and folder / city.boundary,
        "units": arguments.units,
    }
    study = build_study(StudyRequest(**request))
    if arguments.today and city.today:
        yield [name, "today", *figures(score_plan(study, next(folder.glob(city.today)))), "", ""]
    for seed in arguments.seed:
        began = time.process_time()
        plan = make_plan(study, PlanSettings(city.k, tolerance=arguments.tolerance, seed=seed))
        seconds = time.process_time() - began
        yield [name, seed, *figures(plan), f"{seconds:.1f}", _misses(plan, city)]
        if arguments.pictures:
            arguments.pictures.mkdir(parents=True, exist_ok=True)
            save_picture(plan, arguments.pictures / f"{name}-{seed}.png")


def figures(plan: Plan) -> list[object]:
    border, counts = border_figures(plan), counted_deviations(plan)
    shares = (border.border_on_streets, border.border_on_main_roads)
    return [
        *("" if share is None else f"{share:.1%}" for share in shares),
        border.border_legs,
        *(f"{each.min():+.1f}% to {each.max():+.1f}%" for each in (counts, plan.deviations)),
        sum(map(necks, plan.outlines)),
        f"{max(cut_off(plan, outline) for outline in plan.outlines):.1%}",
    ]


def _misses(plan: Plan, city: City) -> str:
    if city.goal is None:
        return ""
    border, (streets, main_roads, legs, counts) = border_figures(plan), city.goal
    is_missed = {
        "streets": (border.border_on_streets or 0) < streets,
        "main roads": (border.border_on_main_roads or 0) < main_roads,
        "legs": border.border_legs > legs,
        "incidents": np.abs(counted_deviations(plan)).max() > counts,
    }
    return ", ".join(name for name, missed in is_missed.items() if missed) or "none"


def counted_deviations(plan: Plan) -> np.ndarray:
    """Each exported polygon's incidents from the mean, in percent; those near several shared."""
    study, features = plan.study, json.loads(export(plan, "geojson"))["features"]
    assert study.incidents is not None
    shapes = np.array([shapely.geometry.shape(feature["geometry"]) for feature in features])
    points = shapely.STRtree(shapely.points(incident_positions(study.incidents, study.units)))
    beats, near = points.query(from_degrees(shapes, study.units.crs), "dwithin", _SHARED_METRES)
    return plan.deviations_of(np.bincount(beats, 1 / np.bincount(near)[near], plan.k))


def necks(outline: shapely.Geometry) -> int:
    """How many more parts of a hectare or so there are once everything under 30 m wide is gone."""
    cores = shapely.get_parts(outline.buffer(-_NECK_METRES / 2))
    large = np.count_nonzero(shapely.area(shapely.buffer(cores, _NECK_METRES / 2)) > 5_000)
    return max(int(large) - 1, 0)


def cut_off(plan: Plan, outline: shapely.Geometry) -> float:
    """The share of a beat's streets that cannot be reached on its own and its border streets."""
    network = plan.study.network
    assert network is not None
    middles = shapely.line_interpolate_point(network.segments.geometry.to_numpy(), 0.5, True)
    usable = shapely.STRtree(middles).query(outline, "dwithin", _BESIDE_METRES)
    graph = Graph.from_edges(len(network.xy), network.segment_ends[usable])
    piece = graph.pieces(np.zeros(len(network.xy), np.int64))[network.segment_ends[usable, 0]]
    is_own = network.is_street[usable] & shapely.contains(outline.buffer(-1), middles[usable])
    lengths = np.bincount(piece, network.segments["length"].to_numpy()[usable] * is_own)
    return float(1 - lengths.max() / lengths.sum()) if lengths.any() else 0.0


def save_picture(plan: Plan, path: Path) -> None:
    """The beats over the streets, with main roads in red."""
    from geopandas import GeoSeries
    from matplotlib.figure import Figure

    assert plan.study.network is not None
    figure, streets = Figure(figsize=(10, 10)), plan.study.network.segments
    axes = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    GeoSeries(plan.outlines).plot(ax=axes, color=district_colours(plan), alpha=0.45)
    axes.autoscale(False)
    colours = np.where(streets["is_main"], "#d62728", "#888888")
    streets.plot(ax=axes, color=colours, linewidth=np.where(streets["is_main"], 0.8, 0.3))
    GeoSeries(plan.outlines).boundary.plot(ax=axes, color="black", linewidth=1.4)
    figure.savefig(path, dpi=110)
