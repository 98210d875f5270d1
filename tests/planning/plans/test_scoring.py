import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from districting.core.errors import InputError
from districting.planning.exports.writers import export
from districting.planning.measures.comparison import summarise
from districting.planning.measures.outcome import plan_warnings
from districting.planning.plans.overlay import name_columns
from districting.planning.plans.scoring import carry_over, district_columns, find_plan, score_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town
from tests.planning.town import blocks, polygons, vertex

WEST, EAST = blocks(-1, -1, 2.5, 6), blocks(2.5, -1, 6, 6)


def names_of(plan):
    return [plan.names[label] if label >= 0 else None for label in plan.labels]


@pytest.mark.parametrize("name", ["beats.geojson", "beats.gpkg", "beats.shp"])
def test_polygons_in_any_format_and_crs_give_their_districts(tmp_path, name):
    far = blocks(900, 900, 901, 901)
    polygons(West=WEST, East=EAST, Far=far).to_crs(32632).to_file(tmp_path / name)
    plan = score_plan(town.study(), tmp_path / name)
    assert names_of(plan) == names_of(town.halves())
    assert (plan.title, plan.coverage.outside, plan_warnings(plan)) == ("beats", 1, ())
    assert any("no gaps" in note for note in plan.notes)
    assert district_columns(town.study(), tmp_path / name) == ["beat"]


def test_a_csv_of_shapes_is_read_as_polygons(tmp_path):
    polygons(West=WEST, East=EAST).to_csv(tmp_path / "beats.csv", index=False)
    assert names_of(score_plan(town.study(), tmp_path / "beats.csv")) == names_of(town.halves())


def test_a_gap_is_reported_and_its_weight_accounted_for():
    hole = blocks(0.5, 1.5, 1.5, 2.5)
    plan = score_plan(town.study(), polygons(West=WEST.difference(hole), East=EAST))
    instance = plan.study.instance
    assert plan.members(-1).tolist() == [vertex(1, 2)]
    assert plan.coverage.gap_area == pytest.approx(0.01)
    assert summarise(plan).unassigned_weight == instance.weights[vertex(1, 2)] > 0
    assert "in no district: 1 junction" in plan_warnings(plan)[0]


def test_an_overlap_is_reported_and_counts_once_for_the_smaller_district():
    plan = score_plan(town.study(), polygons(West=WEST, East=EAST, Mall=blocks(0.5, 1.5, 1.5, 2.5)))
    assert plan.members(plan.names.index("Mall")).tolist() == [vertex(1, 2)]
    assert (plan.coverage.overlap_vertices, plan.coverage.overlap_area) == (1, pytest.approx(0.01))
    assert plan.weights.sum() == plan.study.instance.total_weight


def test_a_district_in_two_places_is_reported():
    shapes = [blocks(-1, -1, 1.5, 6), blocks(1.5, -1, 3.5, 6), blocks(3.5, -1, 6, 6)]
    beats = gpd.GeoDataFrame({"beat": ["Rim", "Core", "Rim"]}, geometry=shapes, crs=4326)
    assert "Rim (2 pieces)" in plan_warnings(score_plan(town.study(), beats))[0]


def test_a_border_that_strays_across_its_street_disconnects_nothing():
    # The notch takes the junction (3, 5) from the east, but none of the streets to it.
    notch = blocks(1.5, 5.1, 3.1, 6).union(blocks(2.9, 4.9, 3.1, 6))
    west, east = blocks(-1, -1, 1.5, 6), blocks(1.5, -1, 6, 6)
    plan = score_plan(town.study(), polygons(West=west.union(notch), East=east.difference(notch)))
    assert plan.pieces.tolist() == [1, 1]
    assert names_of(plan)[vertex(3, 5)] == "East"


def test_a_district_that_lies_mostly_beyond_the_streets_is_named():
    plan = score_plan(town.study(), polygons(West=blocks(0, 0, 2.5, 5), East=blocks(2.5, 0, 60, 5)))
    assert plan.coverage.partial == ("East",)


def test_polygons_of_another_place_say_where_both_lie():
    with pytest.raises(
        InputError, match=r"None of its polygons .* longitude 10\.1.* longitude 8\.99"
    ):
        score_plan(town.study(), polygons(Far=blocks(900, 900, 901, 901)))


def test_the_finest_column_that_sounds_like_districts_comes_first():
    table = pd.DataFrame(
        {
            "OBJECTID": [1, 2, 3],
            "DISTRICT": [1, 1, 1],
            "BEAT_NUM": ["0111", "0112", "0112"],
            "Shape_Area": [0.5, 1.5, 2.5],
        }
    )
    assert name_columns(table) == ["BEAT_NUM", "DISTRICT", "OBJECTID"]


def test_a_column_of_the_areas_is_a_plan():
    study = town.area_study()
    assert names_of(find_plan(study, "BEAT", (), None)) == ["007", "10", "9"] * 3
    assert score_plan(study, None, district_column="Calls").k == 3
    with pytest.raises(InputError, match=r"no column 'zone'.*BEAT"):
        score_plan(study, None, district_column="zone")
    with pytest.raises(InputError, match="plan="):
        score_plan(town.study(), None)


@pytest.mark.parametrize(("calls", "names"), [(0, ("1", "2")), (9, ("0", "1", "2"))])
def test_a_scattered_zero_is_no_district_only_if_it_has_next_to_no_work(calls, names):
    areas = town.areas().assign(BEAT=[0, 1, 2, 1, 1, 2, 1, 1, 0], calls=[calls, *[9] * 7, calls])
    study = build_study(StudyRequest(areas=areas, area_weight_column="calls"))
    assert score_plan(study, None).names == names


def test_our_csv_opens_again_with_its_names(tmp_path):
    plan = town.halves(("=Z", "A"))
    (tmp_path / "plan.csv").write_bytes(export(plan, "csv"))
    again = score_plan(plan.study, tmp_path / "plan.csv")
    assert (again.names, again.labels.tolist()) == (plan.names, plan.labels.tolist())


def test_shapes_edited_in_a_gis_outrank_the_saved_assignment(tmp_path):
    document = json.loads(export(town.halves(), "geojson"))
    west, east = document["features"]
    west["geometry"], east["geometry"] = east["geometry"], west["geometry"]
    (tmp_path / "plan.geojson").write_text(json.dumps(document))
    plan = score_plan(town.study(), tmp_path / "plan.geojson")
    assert (plan.names, plan.labels.tolist()) == (
        ("West", "East"),
        (1 - town.halves().labels).tolist(),
    )
    assert "polygons are used" in plan.notes[0]


def test_a_plan_carries_over_to_other_incidents_and_to_other_streets():
    plan = town.halves()
    later = carry_over(plan, town.study(seed=1))
    assert (later.labels == plan.labels).all()
    assert later.weights.sum() == town.study(seed=1).instance.total_weight != plan.weights.sum()
    finer = build_study(
        StudyRequest(streets=town.streets(), incidents=town.incidents(), max_edge=40)
    )
    carried = carry_over(plan, finer)
    assert carried.names == plan.names
    assert np.array_equal(carried.labels, town.position(finer)[0] > 2.5)


def test_names_that_differ_only_in_case_are_pointed_out():
    shapes = town.polygons(North=town.blocks(-1, 2.5, 6, 6), NORTH=town.blocks(-1, -1, 6, 2.5))
    assert any(
        "North" in note and "NORTH" in note for note in score_plan(town.study(), shapes).notes
    )
