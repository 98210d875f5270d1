"""Real cities under a department's rules, and what balance in every shift costs in border legs."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from benchmarks.tables import print_markdown
from districting.planning.measures.comparison import summarise
from districting.planning.measures.json_fields import plan_figures
from districting.planning.measures.periods import by_shift
from districting.planning.plans.edits import move
from districting.planning.plans.plan import Plan, deviations_from_mean
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.rules.loading import load_rules
from districting.planning.rules.report import broken_rules
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from districting.planning.study.study import Study

_SHIFT_TOLERANCES = (None, 20, 15, 10, 8, 6, 4, 3)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, default=1, help="seeds from 0 (default 1)")


def run(arguments: argparse.Namespace) -> None:
    cities, seeds = arguments.data / "data" / "cities", range(arguments.seeds)
    city = cities / "san-francisco"
    san_francisco = _blocks(city / "centrelines.gpkg", city / "sfpd_incidents_2018-12.csv")
    print_markdown(
        ["rules", "seed", "status", "districts", "zones", "legs", "broken", "s"],
        (
            [name, seed, *_figures(_solve(study, k, tolerance, seed, **rules))]
            for name, study, k, tolerance, rules in _cases(cities, san_francisco)
            for seed in seeds
        ),
    )
    print_markdown(
        ["San Francisco, k = 10: shift tolerance", "seed", "overall", "in the shifts", "legs", "s"],
        (
            [tolerance or "none", seed, *_shift_figures(san_francisco, tolerance, seed)]
            for tolerance in _SHIFT_TOLERANCES
            for seed in seeds
        ),
    )
    seconds = list(_edit_seconds(_solve(san_francisco, 10, 3, 0, shift_tolerance=8)))
    print_markdown(
        ["San Francisco", "median, s", "worst, s"],
        [["an edit's new figures", f"{np.median(seconds):.2f}", f"{max(seconds):.2f}"]],
    )


def _edit_seconds(plan: Plan) -> Iterator[float]:
    """Move a block across each of 20 borders, and measure the plan anew."""
    plan_figures(plan)
    edges = plan.study.units.graph.edges
    cut = edges[np.not_equal(*plan.labels[edges.T])]
    for block, neighbour in np.random.default_rng(0).choice(cut, 20, replace=False):
        started = time.perf_counter()
        plan_figures(move(plan, [block], int(plan.labels[neighbour])))
        yield time.perf_counter() - started


def _cases(cities: Path, san_francisco: Study) -> Iterator[tuple[str, Study, int, float, dict]]:
    staffing = {"staffing": "3,3,2,2,2,2,1,1,1,1"}
    yield "San Francisco, 18 cars in 10 beats", san_francisco, 10, 0, staffing
    yield "San Francisco, 40 beats in 10 zones", san_francisco, 40, 5, {"zones": 10}

    city = cities / "carrollton"
    divisions = pd.read_csv(city / "areas_workload_pmedian.csv", dtype=str)[["PDGrid", "Division"]]
    areas = gpd.read_file(city / "areas.gpkg").merge(divisions, on="PDGrid")
    carrollton = build_study(StudyRequest(areas=areas, area_weight_column="CountCalls"))
    yield "Carrollton, 12 beats in its divisions", carrollton, 12, 5, {"within": "Division"}

    city = cities / "cambridge"
    sectors = city / "sectors.geojson"
    cambridge = _blocks(city / "city.overpass.json", city / "police_crashes.csv.gz", sectors)
    yield "Cambridge, 12 beats in its sectors", cambridge, 12, 3, {"within": sectors}
    yield "Cambridge, 9 beats and railways", cambridge, 9, 3, {"barriers": city / "rail.geojson"}


def _blocks(streets: Path, incidents: Path, boundary: Path | None = None) -> Study:
    request = StudyRequest(streets=streets, incidents=incidents, boundary=boundary, units="blocks")
    return build_study(request)


def _solve(study: Study, k: int, tolerance: float, seed: int, **rules: Any) -> Plan:
    settings = PlanSettings(k, tolerance=tolerance, seed=seed)
    return make_plan(study, settings, rules=load_rules(study, **rules))


def _figures(plan: Plan) -> list[object]:
    zones = ""
    if plan.zones:
        totals = np.bincount(np.unique(plan.zones, return_inverse=True)[1], plan.weights)
        zones = _range(deviations_from_mean(totals)) if plan.grouping else len(totals)
    broken = [f"{each.rule}{' (proven)' * each.is_proven}" for each in broken_rules(plan)]
    return [
        plan.result.status,
        _range(plan.deviations),
        zones,
        summarise(plan).border_legs,
        ", ".join(broken) or "none",
        f"{plan.result.seconds:.1f}",
    ]


def _shift_figures(study: Study, tolerance: float | None, seed: int) -> list[object]:
    plan = _solve(study, 10, 3, seed, shift_tolerance=tolerance)
    shifts = np.array([shift.deviations for shift in by_shift(plan)])
    legs = summarise(plan).border_legs
    return [_range(plan.deviations), _range(shifts), legs, f"{plan.result.seconds:.1f}"]


def _range(deviations: np.ndarray) -> str:
    return f"{deviations.min():+.1f}% to {deviations.max():+.1f}%"
