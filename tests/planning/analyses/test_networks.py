"""Hot spots, backup partners and the backbone, against brute force on small street maps."""

import csv
import json
from collections import Counter
from itertools import combinations

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from districting.core.errors import InputError
from districting.planning.analyses.analysis import write_analysis
from districting.planning.analyses.backbone import find_backbone
from districting.planning.analyses.partners import find_partners
from districting.planning.analyses.sites import Sites, hot_spots_of, posts_of
from districting.planning.study.build import build_study
from districting.planning.study.options import StudyRequest
from tests.planning import town


def sites_on(streets, **places):
    """Named places on named streets, all given in metres."""
    lines = list(map(shapely.LineString, streets.values()))
    frame = gpd.GeoDataFrame({"name": list(streets)}, geometry=lines, crs=town.CRS).to_crs(4326)
    study = build_study(StudyRequest(streets=frame, weight_by_length=True, max_edge=5000))
    xy = 100 * np.column_stack(town.position(study))
    vertices = [np.hypot(*(xy - place).T).argmin() for place in places.values()]
    return Sites(study, np.array(vertices), tuple(places), "post")


#        C
#        |
#  A --- + --- B     Any two routes between A, B and C share an arm of the junction.
ARMS = {"West": [(-100, 0), (0, 0)], "East": [(200, 0), (0, 0)], "North": [(0, 300), (0, 0)]}
ENDS = {"A": (-100, 0), "B": (200, 0), "C": (0, 300)}


def crooked_sites(seed, count):
    """Places in a grid whose junctions are shifted, so that shortest routes are unique."""
    random = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(4, 4)
    at = {node: tuple(200 * np.array(node) + random.uniform(-60, 60, 2)) for node in grid}
    streets = {f"{u} to {v}": [at[u], at[v]] for u, v in grid.edges}
    chosen = random.permutation([at[node] for node in grid if grid.degree[node] > 2])[:count]
    return sites_on(streets, **{f"P{number}": place for number, place in enumerate(chosen)})


def routes_of(sites):
    """By networkx: the whole metres and the edges of the route between every two sites."""
    units, graph = sites.study.units, nx.Graph()
    for (u, v), length in zip(units.graph.edges.tolist(), units.edge_lengths, strict=True):
        graph.add_edge(u, v, weight=length)
    routes = {}
    for u, v in combinations(sites.vertices.tolist(), 2):
        length, path = nx.single_source_dijkstra(graph, u, v)
        routes[u, v] = round(length), set(map(frozenset, nx.utils.pairwise(path)))
    return routes


def test_hot_spots_are_the_heaviest_places_that_lie_apart():
    study = town.study(radius=150)
    sites, weights = hot_spots_of(study, 500), study.instance.weights
    assert weights[sites.vertices[0]] == weights.max()
    assert (np.diff(weights[sites.vertices]) <= 0).all()
    assert pdist(study.units.xy[sites.vertices]).min() >= 150
    assert f"the study has {len(sites)}" in sites.notes[-1]


@pytest.mark.parametrize(("seed", "b"), [(0, 1), (1, 2), (2, 3)])
def test_partners_are_the_nearest_of_all_choices(seed, b):
    sites = crooked_sites(seed, 6)
    routes, found = routes_of(sites), find_partners(sites, b)
    least = min(
        sum(routes[pair][0] for pair in pairs)
        for pairs in combinations(routes, 3 * b)
        if max(Counter(end for pair in pairs for end in pair).values()) == b
    )
    links = found.layers["link"]
    assert (found.result.status, found.result.objective) == ("optimal", least)
    assert Counter([*links["from"], *links["to"]]) == dict.fromkeys(sites.names, b)
    assert links.to_crs(town.CRS).length.tolist() == pytest.approx(
        links["length_m"].tolist(), abs=2
    )


@pytest.mark.parametrize(("b", "cause"), [(1, "odd"), (4, "only 2 others")])
def test_impossible_partners_are_explained(b, cause):
    found = find_partners(sites_on(ARMS, **ENDS), b)
    assert found.result.status == "infeasible"
    assert cause in found.outcome.detail
    assert found.layers["link"].empty


@pytest.mark.parametrize("seed", range(8))
def test_the_backbone_is_the_shortest_tree_whose_routes_share_nothing(seed):
    sites = crooked_sites(seed, 5)
    routes, found = routes_of(sites), find_backbone(sites)
    lengths = {
        pairs: sum(routes[pair][0] for pair in pairs)
        for pairs in combinations(routes, 4)
        if nx.is_forest(nx.Graph(pairs))
    }
    resilient = [
        length
        for pairs, length in lengths.items()
        if all(routes[a][1].isdisjoint(routes[b][1]) for a, b in combinations(pairs, 2))
    ]
    assert found.result.objective == min(resilient, default=None)
    assert found.figures["plain_length"] == min(lengths.values())


def test_a_detour_avoids_a_shared_street_and_its_cost_is_told():
    # B to C is 500 m by the junction, and 472 m by the bend.
    # The two lanes keep B and C junctions.
    lanes = {"B Lane": [(200, 0), (260, 0)], "C Lane": [(0, 300), (0, 360)]}
    sites = sites_on(ARMS | lanes | {"Bend": [(200, 0), (200, 270), (0, 300)]}, **ENDS)
    found = find_backbone(sites, compare_bounds=True)
    bend = round(270 + np.hypot(200, 30))
    assert found.figures == {"plain_length": 700, "plain_conflicts": 1, "extra_length": bend - 400}
    assert f"The conflicts cost {bend - 400} m" in found.outcome.detail
    assert found.layers["shared"]["street"].tolist() == ["West"]
    bounds = found.result.bounds
    assert max(bounds.stable_set, bounds.lp, bounds.decomposition) <= found.result.objective


def test_where_no_backbone_exists_the_shared_street_is_named(tmp_path):
    found = find_backbone(sites_on(ARMS, **ENDS))
    assert found.result.status == "infeasible"
    assert "A–B and A–C share West" in found.outcome.detail
    write_analysis(found, [tmp_path / "none.geojson"])
    roles = gpd.read_file(tmp_path / "none.geojson")["role"]
    assert Counter(roles) == {"place": 3, "plain": 2, "shared": 1}


def test_areas_are_linked_from_centre_to_centre():
    found = find_backbone(hot_spots_of(town.area_study(), 3))
    assert found.layers["link"]["length_m"].tolist() == [100, 100]
    assert any("not by street" in note for note in found.notes)


def test_files_hold_the_links_and_keep_names_as_text(tmp_path):
    found = find_partners(posts_of(town.thirds(("=1+1", "<b>", "Öst"))))
    write_analysis(found, [tmp_path / "a.csv", tmp_path / "a.geojson"])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = [(row["from"], row["to"]) for row in csv.DictReader(file)]
    assert rows == [("'=1+1", "<b>"), ("'=1+1", "Öst"), ("<b>", "Öst")]
    features = json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    points = {f["properties"].get("name"): f["geometry"]["coordinates"] for f in features}
    for link in features[:3]:
        line = link["geometry"]["coordinates"]
        assert [line[0], line[-1]] == [points[link["properties"][end]] for end in ("from", "to")]


def test_too_few_places_and_senseless_numbers_are_refused():
    with pytest.raises(InputError, match="not 1 post"):
        find_backbone(sites_on(ARMS, A=(0, 0)))
    with pytest.raises(InputError, match="at least 2"):
        hot_spots_of(town.study(), 1)
    with pytest.raises(InputError, match="at least 1"):
        find_partners(sites_on(ARMS, **ENDS), 0)
