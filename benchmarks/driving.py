"""Plans of least drive time, and the speed and the realism of replays."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks.tables import print_markdown
from districting.geo.town.files import town_files
from districting.partition.options import Compactness
from districting.planning.measures.json_fields import plan_figures
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import score_plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.replay.run import replay
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from districting.planning.study.study import Study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--part", choices=_PARTS, action="append", help="default: all")


def run(arguments: argparse.Namespace) -> None:
    for part in arguments.part or _PARTS:
        headings, rows = _PARTS[part]
        print_markdown(headings, rows(arguments.data / "data" / "cities"))


def _study(**options: Any) -> Study:
    return build_study(StudyRequest.from_keywords(options))


def _todays_plans(cities: Path) -> Iterator[tuple[str, Plan, float]]:
    folder = cities / "carrollton"
    areas = _study(
        areas=folder / "areas.gpkg",
        area_weight_column="CountCalls",
        roads=folder / "streets.gpkg",
        speed_column="SpeedLimit",
        speed_unit="mph",
    )
    yield "Carrollton", score_plan(areas, None, district_column="BEATNUMBER"), 5
    folder = cities / "san-francisco"
    incidents = folder / "sfpd_incidents_2018-12.csv"
    blocks = _study(streets=folder / "centrelines.gpkg", incidents=incidents, units="blocks")
    yield "San Francisco", score_plan(blocks, folder / "sfpd_districts.geojson"), 3
    folder = cities / "cambridge"
    blocks = _study(
        streets=folder / "city.overpass.json",
        boundary=folder / "sectors.geojson",
        incidents=folder / "police_crashes.csv.gz",
        units="blocks",
    )
    yield "Cambridge", score_plan(blocks, folder / "car_routes.geojson"), 3


def _plans(cities: Path) -> Iterator[list[object]]:
    for name, today, tolerance in _todays_plans(cities):
        settings = PlanSettings(today.k, tolerance=tolerance, compactness=Compactness.DRIVE_TIME)
        started = time.perf_counter()
        plan = make_plan(today.study, settings)
        seconds = time.perf_counter() - started
        then, now = (plan_figures(each)["summary"] for each in (today, plan))
        minutes, bound = now["mean_minutes"], now["minutes_bound"]
        yield [
            f"{name}, k = {plan.k}, tolerance {tolerance}",
            f"{then['mean_minutes']:.3f}",
            f"{minutes:.3f} ({minutes / then['mean_minutes'] - 1:+.1%})",
            f"{bound:.3f} ({minutes / bound - 1:.1%})" if bound else "",
            f"{then['border_legs']}, {now['border_legs']}",
            f"{seconds:.1f}",
        ]


def _speed(cities: Path) -> Iterator[list[object]]:
    with TemporaryDirectory() as scratch:
        for name, content in town_files(9000, 1_000_000).items():
            (Path(scratch) / name).write_bytes(content)
        study = _study(streets=f"{scratch}/streets.osm.pbf", incidents=f"{scratch}/calls.csv")
    plan = make_plan(study, PlanSettings(50, tolerance=3))
    started = time.perf_counter()
    figures = replay(plan).to_json()
    yield [f"{figures['calls']:,}", plan.k, f"{time.perf_counter() - started:.1f}"]


def _realism(cities: Path) -> Iterator[list[object]]:
    """With so many cars that no call waits, only the drives from the ten posts are compared."""
    from districting.planning.plans.scoring import with_rules
    from districting.planning.rules.rules import Rules

    folder = cities / "san-francisco"
    police = pd.read_csv(folder / "police_dispatch_48h.csv.gz", dtype=str)
    files = {
        "Police dispatch, all rows": folder / "police_dispatch_48h.csv.gz",
        "Police dispatch, calls from the public": police.query(
            "agency == 'Police' and onview_flag == 'N'"
        ),
        "Fire and ambulance": folder / "fire_ems_2020-04.csv.gz",
    }
    for name, incidents in files.items():
        study = _study(streets=folder / "centrelines.gpkg", incidents=incidents, units="blocks")
        today = score_plan(study, folder / "sfpd_districts.geojson")
        calls = replay(with_rules(today, Rules(staffing=(30,) * today.k))).calls()
        drives = calls[["drive", "observed_drive"]].dropna()
        yield [
            name,
            f"{len(drives):,}",
            *(f"{drives[column].mean():.1f}, {drives[column].median():.1f}" for column in drives),
            f"{drives.corr(method='spearman').iloc[0, 1]:.2f}",
        ]


_PARTS = {
    "plans": (["Study", "Today", "Ours", "Bound (gap)", "Legs: today, ours", "Seconds"], _plans),
    "speed": (["Calls", "Cars", "Seconds"], _speed),
    "realism": (
        ["File", "Calls", "Model: mean, median", "Observed: mean, median", "Rank correlation"],
        _realism,
    ),
}
