"""The foot-patrol corridor, against every matching of a small study."""

from dataclasses import replace
from itertools import combinations

import geopandas as gpd
import networkx as nx
import pytest
import shapely

from districting.core.errors import InputError
from districting.planning.analyses.corridor import find_corridor, usual_team_cost
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town


def best_worth(study, cost):
    graph, weights = nx.Graph(study.instance.graph.edges.tolist()), study.instance.weights
    worths = [0]
    for teams in range(1, len(graph) // 2 + 1):
        for edges in combinations(graph.edges, teams):
            corners = {end for edge in edges for end in edge}
            if len(corners) == 2 * teams and nx.is_connected(graph.subgraph(corners)):
                worths.append(weights[list(corners)].sum() - cost * teams)
    return max(worths)


@pytest.mark.parametrize("share", [0, 0.5, 0.7, 0.9, 1.2])
def test_areas_get_the_best_of_all_corridors(share):
    study = town.area_study()
    cost = share * 2 * study.instance.weights.max()
    found = find_corridor(study, cost)
    assert found.result.status == "optimal"
    assert found.result.objective == pytest.approx(best_worth(study, cost))
    assert found.layers["link"]["worth"].sum() == pytest.approx(found.result.objective)
    assert (found.outcome.headline == "No team is worth its cost") == (share > 1)


def test_teams_stand_on_streets_share_no_corner_and_form_one_zone():
    found = find_corridor(town.study())
    teams, corners = found.layers["link"], found.layers["place"]
    assert len(teams) == found.figures["teams"] > 1
    assert corners["id"].is_unique
    assert set(corners["id"]) == {*teams["from_id"], *teams["to_id"]}
    assert teams["weight"].sum() == corners["weight"].sum() == found.figures["covered_weight"]
    assert all(team["street"] in team["from"] for _, team in teams.iterrows())
    zone = shapely.union_all([*teams.geometry, *found.layers["connection"].geometry])
    assert zone.buffer(1e-5).geom_type == "Polygon"
    assert shapely.union_all(town.streets().geometry).buffer(1e-5).contains(zone)


def test_the_usual_cost_leaves_something_to_gain_where_all_weights_are_equal():
    areas = town.areas().assign(calls=7)
    study = build_study(StudyRequest(areas=areas, area_weight_column="calls"))
    assert 0 < usual_team_cost(study) < 2 * study.instance.weights[0]
    assert find_corridor(study).figures["teams"] == 4


def test_no_corridor_crosses_the_water_between_two_islands():
    shapes = [shapely.box(x, 0, x + 100, 100) for x in (0, 100, 900, 1000)]
    areas = gpd.GeoDataFrame({"calls": [1, 5, 5, 2]}, geometry=shapes, crs=town.CRS).to_crs(4326)
    study = build_study(StudyRequest(areas=areas, area_weight_column="calls"))
    assert find_corridor(study, 0).figures["covered_weight"] == 7 * study.weighting.scale


@pytest.mark.parametrize("cost", [-1, float("nan"), float("inf"), "high"])
def test_a_senseless_cost_is_refused(cost):
    with pytest.raises(InputError, match="team cost"):
        find_corridor(town.study(), cost)


def test_a_study_of_street_length_has_no_corridor():
    study = town.study()
    with pytest.raises(InputError, match="Add incidents"):
        find_corridor(replace(study, weighting=replace(study.weighting, basis="length")))
