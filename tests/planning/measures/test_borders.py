"""Borders on the test town, whose avenues run north and whose streets run east, 100 m apart."""

import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

from districting.planning.exports.layers import street_layer
from districting.planning.measures.borders import border_figures
from districting.planning.measures.descriptions import describe
from districting.planning.measures.outcome import outcome
from districting.planning.measures.workload import incident_counts
from districting.planning.plans.plan import Plan
from districting.planning.plans.scoring import score_plan
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town


def study_with(streets=None, incidents=None, **options):
    streets = town.streets() if streets is None else streets
    streets["highway"] = np.where(streets["name"] == "Avenue 2", "primary", "residential")
    incidents = town.incidents() if incidents is None else incidents
    return build_study(StudyRequest(streets=streets, incidents=incidents, **options))


def corner_and_rest(study=None):
    """The south-west corner, 2 blocks wide and 3 high, and the rest of the town."""
    corner = town.blocks(0, 0, 2, 3)
    rest = [(0, 3), (0, 5), (5, 5), (5, 0), (2, 0), (2, 3)]
    rest = shapely.Polygon(np.column_stack(town.lonlat(*np.transpose(rest))))
    return score_plan(study or study_with(), town.polygons(Corner=corner, Rest=rest))


def test_polygons_from_a_file_are_measured_as_drawn():
    figures = border_figures(corner_and_rest())
    assert (figures.border_km, figures.border_on_streets, figures.border_legs) == (0.5, 1, 2)
    # Avenue 2 gives 300 m, and the first 20 m of Street 3 lie near it.
    assert figures.border_on_main_roads == pytest.approx(320 / 500, abs=0.011)


def test_a_border_between_junctions_only_crosses_streets():
    figures = border_figures(town.halves())
    # Six streets are crossed, each with 15 m on either side.
    assert figures.border_on_streets == pytest.approx(6 * 0.03 / figures.border_km, abs=0.03)
    assert (figures.border_legs, figures.border_on_main_roads) == (1, None)


@pytest.mark.parametrize("gap", [0.06, -0.06])
def test_neighbours_drawn_apart_or_overlapping_share_one_border(gap):
    beats = town.polygons(W=town.blocks(0, 0, 2 - gap, 5), E=town.blocks(2 + gap, 0, 5, 5))
    figures = border_figures(score_plan(town.study(), beats))
    assert (figures.border_km, figures.border_legs) == (pytest.approx(0.5, abs=0.03), 1)
    assert figures.border_on_streets == 1


def test_areas_without_roads_have_a_length_and_no_shares():
    plan = score_plan(town.area_study(), None)
    figures = border_figures(plan)
    assert (figures.border_km, figures.border_legs, figures.border_on_streets) == (0.6, 2, None)
    assert "south along the border with District 10" in str(describe(plan)[0])


def test_a_border_is_told_clockwise_from_the_north_west():
    inner = town.blocks(1, 1, 3, 4)
    rest = town.blocks(0, 0, 5, 5).difference(inner)
    beat, _ = describe(score_plan(town.study(), town.polygons(Inner=inner, Outer=rest)))
    assert str(beat) == (
        "From Street 4 at Avenue 1: east along Street 4 to Avenue 3, south along Avenue 3 to "
        "Street 1, west along Street 1 to Avenue 1, north along Avenue 1 back to Street 4."
    )


def test_a_district_within_another_is_left_out_of_it():
    inner = town.blocks(1, 1, 3, 3)
    beats = town.polygons(Inner=inner, Outer=town.blocks(0, 0, 5, 5).difference(inner))
    _, outer = describe(score_plan(town.study(), beats))
    assert "Leaving out the ground enclosed from Avenue 1 at Street 3: south along" in str(outer)


def test_a_border_off_the_streets_names_none_that_it_crosses():
    west, _ = describe(town.halves())
    assert "south along the border with East" in str(west)
    assert not re.search(r"along (Street [1-4]|Avenue [1-5])", str(west))


def test_each_street_has_a_district_on_its_left_and_right():
    streets = street_layer(corner_and_rest(study_with(units="blocks")))
    border = streets[
        (streets["street"] == "Avenue 2") & (streets["left_name"] != streets["right_name"])
    ]
    assert border["length_m"].sum() == pytest.approx(300, abs=1)
    for row in border.itertuples():
        (_, start), *_, (_, end) = row.geometry.coords
        assert (row.left_district, row.right_district) == ((1, 2) if end > start else (2, 1))
    inner = streets[streets["street"] == "Avenue 4"]
    assert {*inner["left_district"], *inner["right_district"]} == {2}


def test_an_incident_on_a_border_street_counts_for_both_sides():
    columns, rows = np.array([[2] * 10 + [0.5] * 3, [1.5] * 13])
    longitude, latitude = town.lonlat(columns, rows)
    incidents = gpd.pd.DataFrame({"longitude": longitude, "latitude": latitude})
    plan = corner_and_rest(study_with(incidents=incidents, units="blocks"))
    assert incident_counts(plan).tolist() == [8, 5]


def test_the_headline_gives_the_counts_too_where_smoothing_hides_them():
    sharp = outcome(town.halves())
    assert "but incidents" not in sharp.headline
    blurred = outcome(town.halves().but(study=town.study(radius=400)))
    assert re.fullmatch(
        r"Smoothed workloads run .*, but incidents run from -33% to .*", blurred.headline
    )
    assert "draw with blocks" in blurred.detail


@pytest.mark.parametrize("seed", range(8))
def test_any_tangle_of_districts_has_figures_and_words(seed):
    random = np.random.default_rng(seed)
    study = town.area_study() if seed % 4 == 0 else town.study()
    k = 1 + seed % 5
    labels = random.integers(-1, k, len(study.units.ids))
    labels[:k] = range(k)
    plan = Plan(study, labels, tuple("ABCDE"[:k]))
    outlines = np.array(plan.outlines)
    shared = shapely.length(outlines).sum() - shapely.union_all(outlines).length
    assert border_figures(plan).border_km == pytest.approx(shared / 2000, abs=0.002)
    assert all(" along " in str(border) and " back to " in str(border) for border in describe(plan))
