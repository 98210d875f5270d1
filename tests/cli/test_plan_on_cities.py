"""``plan`` and ``score`` on files as cities publish them."""

import json
from dataclasses import replace

import geopandas as gpd
import pytest
import shapely

from districting.cli.main import main
from districting.planning.plans.scoring import score_plan
from districting.planning.plans.settings import PlanSettings
from districting.planning.plans.solving import make_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest

# Streets, incidents, today's districts, and the rows within 200 m of a street's line. Weighting
# measures to vertices, which gives a few less.
PAIRS = [
    ("chicago", "loop.overpass.json", "crimes_portal.csv", "police_beats.zip", 520),
    ("chicago", "loop.overpass.json", "thefts_2018_derived.csv", None, 2979),
    ("london", "city.overpass.json", "2023-*-street.csv", None, 8441),
    ("london", "central.osm.pbf", "2023-*-street.csv", None, 4108),
    ("los-angeles", "downtown.overpass.json", "lapd_crime_2020.csv", "basic-car-areas.shp", 1456),
    ("new-york", "midtown_chelsea.osm.pbf", "*_sample.csv", "precincts.geojson", 617),
    ("new-york", "midtown_hells_kitchen.overpass.json", "*_sample.csv", None, 624),
    ("new-york", "lower_manhattan_brooklyn.overpass.json", "*_sample.csv", None, 727),
    ("san-francisco", "downtown.overpass.json", "sfpd_incidents_2018-12.csv", None, 3984),
    ("sao-paulo", "centre.osm.pbf", "DadosBO_*.xls", None, 83),
]


def answer_of(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def planned(capsys, folder, k, *words):
    """Plan, and check what must hold of any plan however little time there was."""
    path = folder / "plan.geojson"
    answer = answer_of(capsys, "plan", *words, "-k", k, "--time-limit", 0.3, "-o", path)
    districts = gpd.read_file(path)
    assert districts["weight"].tolist() == answer["weights"]
    assert districts["pieces"].tolist() == [1] * k
    assert districts.is_valid.all()
    assert shapely.coverage_is_valid(districts.geometry.to_numpy())
    return answer


@pytest.mark.parametrize(("city", "streets", "incidents", "beats", "near"), PAIRS)
def test_every_pair_is_planned(shared, tmp_path, capsys, city, streets, incidents, beats, near):
    folder = shared / "data" / "cities" / city
    words = ["--streets", folder / streets, "--incidents", *sorted(folder.glob(incidents))]
    answer = planned(capsys, tmp_path, 4, *words, *(["--compare", folder / beats] if beats else []))
    assert answer["incidents"]["used"] == pytest.approx(near, rel=0.08)
    assert [today["k"] > 1 for today in answer["compared"]] == ([True] if beats else [])


def test_carrolltons_beats_are_scored_and_rebalanced(shared, tmp_path, capsys):
    areas = shared / "data" / "cities" / "carrollton" / "areas.gpkg"
    words = ["--areas", areas, "--area-weight-column", "CountCalls"]
    today = answer_of(capsys, "score", *words, "--district-column", "BEATNUMBER")["summary"]
    assert (today["k"], round(today["lightest"]), round(today["heaviest"])) == (12, -27, 17)
    answer = planned(capsys, tmp_path, 12, *words, "--start-from", "BEATNUMBER")
    assert sum(answer["weights"]) == 129_082


def test_los_angeles_reporting_districts_are_grouped(shared, tmp_path, capsys):
    folder = shared / "data" / "cities" / "los-angeles"
    words = [
        "--areas",
        folder / "reporting-districts.shp",
        "--incidents",
        folder / "lapd_crime_2020.csv",
    ]
    answer = planned(capsys, tmp_path, 21, *words, "--compare", folder / "basic-car-areas.shp")
    assert len(answer["assignment"]) == 1135
    assert (
        sum(district["incidents"] for district in answer["districts"])
        == answer["incidents"]["used"]
    )


@pytest.fixture(scope="module")
def san_francisco(shared):
    folder = shared / "data" / "cities" / "san-francisco"
    streets, incidents = folder / "sf_streets.shp", folder / "sfpd_incidents_2018-12.csv"
    study = build_study(StudyRequest(streets=streets, incidents=incidents))
    return score_plan(study, folder / "sfpd_districts.geojson")


def test_san_franciscos_districts_are_as_uneven_as_their_polygons_say(san_francisco):
    shares = 100 * (san_francisco.incidents / san_francisco.incidents.mean() - 1)
    assert san_francisco.k == 10
    assert (shares.min(), shares.max()) == pytest.approx((-44, 58), abs=2)


def test_san_francisco_is_planned_for_less_travel(san_francisco):
    study, settings = san_francisco.study, PlanSettings(10, tolerance=5, time_limit=600)
    by_cuts = make_plan(study, settings)
    by_travel = make_plan(study, replace(settings, compactness="travel"))
    assert by_travel.result.within_tolerance
    assert by_travel.travel < min(by_cuts.travel, san_francisco.travel)
