"""Plans from cities' own files: other radii and networks, patrol areas, and short trips."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import districting
from benchmarks.tables import print_markdown

_PAIRS = (
    ("chicago", "loop.overpass.json", "crimes_portal.csv"),
    ("london", "central.osm.pbf", "2023-*-street.csv"),
    ("los-angeles", "downtown.overpass.json", "lapd_crime_2020.csv"),
    ("new-york", "midtown_chelsea.osm.pbf", "*_sample.csv"),
    ("san-francisco", "downtown.overpass.json", "sfpd_incidents_2018-12.csv"),
    ("sao-paulo", "centre.osm.pbf", "DadosBO_*.xls"),
)
_VARIANTS = (("drive", 100), ("drive", 400), ("walk", 200))
_KS = (3, 6, 10)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0)


def run(arguments: argparse.Namespace) -> None:
    cities, seed = arguments.data / "data" / "cities", arguments.seed
    print_markdown(
        ["network", "radius, m", "proven", "worst gap", "whole solve, s (median, worst)"],
        _variants(cities, seed),
    )
    print_markdown(["areas", "k", "status", "lightest", "bound", "s"], _areas(cities, seed))
    print_markdown(
        ["San Francisco, k = 10", "incidents from the mean", "cut edges", "mean trip, m", "moved"],
        _trips(cities / "san-francisco", seed),
    )


def _variants(cities: Path, seed: int) -> Iterator[list[object]]:
    for network, radius in _VARIANTS:
        solutions = []
        for city, streets, incidents in _PAIRS:
            study = districting.build(
                streets=cities / city / streets,
                incidents=sorted((cities / city).glob(incidents)),
                network=network,
                radius=radius,
            )
            solutions += [districting.plan(study, k, seed=seed).solution for k in _KS]
        seconds = [each.seconds for each in solutions]
        yield [
            network,
            radius,
            f"{sum(each.status == 'optimal' for each in solutions)} of {len(solutions)}",
            f"{max(1 - each.objective / each.bound for each in solutions):.3%}",
            f"{median(seconds):.2f}, {max(seconds):.2f}",
        ]


def _areas(cities: Path, seed: int) -> Iterator[list[object]]:
    carrollton = districting.build(
        areas=cities / "carrollton" / "areas.gpkg", area_weight_column="CountCalls"
    )
    los_angeles = districting.build(
        areas=cities / "los-angeles" / "reporting-districts.shp",
        incidents=cities / "los-angeles" / "lapd_crime_2020.csv",
    )
    for name, study, k in (("Carrollton", carrollton, 12), ("Los Angeles", los_angeles, 21)):
        found = districting.plan(study, k, seed=seed).solution
        yield [name, k, found.status, found.objective, found.bound, f"{found.seconds:.2f}"]


def _trips(city: Path, seed: int) -> Iterator[list[object]]:
    study = districting.build(
        streets=city / "sf_streets.shp", incidents=city / "sfpd_incidents_2018-12.csv"
    )
    today = districting.score(study, city / "sfpd_districts.geojson", title="today")
    choices = {
        "cut edges": {},
        "travel": {"compactness": "travel"},
        "from today": {"start_from": today},
    }
    plans = [
        districting.plan(study, 10, tolerance=5, seed=seed, title=title, **options)
        for title, options in choices.items()
    ]
    for row in districting.compare(today, *plans).itertuples():
        spread = f"{row.fewest_incidents:+.0f}% to {row.most_incidents:+.0f}%"
        yield [row.Index, spread, row.cut_edges, f"{row.mean_distance:,.0f}", f"{row.moved:.0%}"]
