"""The Python API of matchings, trees and analyses."""

import networkx as nx
import pytest

import districting
from tests.api.test_api import modules_after
from tests.planning import town

# The corners of a rectangle, 30 by 40.
FOUR_CITIES = """NAME: four
TYPE: TSP
DIMENSION: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 30 40
4 0 40
EOF
"""


@pytest.fixture
def ring():
    """Four nodes of mixed kinds, whose edges cost 1, 2, 3 and 9 in turn."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        [("a", (0, 1), 1), ((0, 1), 7, 2), (7, "7", 3), ("7", "a", 9)], weight="km"
    )
    return graph


def test_answers_come_in_the_graphs_own_nodes(ring):
    matching = districting.connected_matching(ring, weight_attribute="km")
    assert (matching.objective, matching.edges) == (11, [("a", "7"), ((0, 1), 7)])
    tree = districting.spanning_tree(ring, [(((0, 1), "a"), (7, "7"))], weight_attribute="km")
    assert tree.objective == ring.edge_subgraph(tree.edges).size("km") == 12


def test_the_root_bound_of_a_connected_matching_alone():
    triangle = nx.Graph()
    triangle.add_weighted_edges_from([(1, 2, 10), (2, 3, 10), (1, 3, 11)])
    root = districting.connected_matching(
        triangle, method="compact", warm_start=False, root_only=True
    )
    assert (root.bound, districting.connected_matching(triangle).bound) == (15, 11)


def test_a_b_matching_keeps_capacities_and_parallel_edges(ring):
    assert districting.b_matching(ring, 2, weight_attribute="km").objective == 15
    twice = districting.b_matching(ring, 2, capacity=2, weight_attribute="km")
    assert twice.edges == [("a", (0, 1), 2), (7, "7", 2)]
    assert districting.b_matching(ring, 2, at_most=True, weight_attribute="km").edges == []
    pair = nx.MultiGraph([(1, 2, {"weight": 1, "capacity": 2}), (1, 2, {"weight": 5})])
    assert districting.b_matching(pair, 3).objective == 7
    none = districting.b_matching(pair, 4)
    assert (none.status, none.edges) == ("infeasible", None)


def test_files_are_read(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("u,v,weight\n1,2,1\n2,3,2\n1,3,5\n")
    (conflicts := tmp_path / "conflicts.csv").write_text("u1,v1,u2,v2\n1,2,2,3\n")
    (cities := tmp_path / "cities.tsp").write_text(FOUR_CITIES)
    assert districting.connected_matching(str(edges)).objective == 5
    assert districting.spanning_tree(edges, str(conflicts)).objective == 6
    assert districting.b_matching(cities, 1).objective == 60


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda ring: districting.connected_matching(ring), "has no 'weight'"),
        (lambda ring: districting.connected_matching([1, 2]), "is no graph"),
        (lambda ring: districting.b_matching(ring, weight_attribute="km"), "Give b"),
        (lambda ring: districting.b_matching(ring, {"a": 1}, weight_attribute="km"), r"\(0, 1\)"),
        (lambda ring: districting.spanning_tree(ring, "conflicts.csv"), "both as files"),
        (
            lambda ring: districting.spanning_tree(ring, [(1, 2)], weight_attribute="km"),
            "two edges",
        ),
        (
            lambda ring: districting.spanning_tree(ring, [((7, 8), (7, 9))], weight_attribute="km"),
            r"names the edge \(7, 8\)",
        ),
        (lambda ring: districting.corridor(ring), "is no study"),
    ],
)
def test_bad_input_is_explained(ring, call, said):
    with pytest.raises(districting.InputError, match=said):
        call(ring)


def test_the_solvers_load_nothing_geographic():
    code = (
        "import districting as d, networkx as nx; g = nx.Graph([(1, 2, {'weight': 1})]); "
        "d.connected_matching(g); d.b_matching(g, 1); d.spanning_tree(g)"
    )
    assert modules_after(code).isdisjoint({"geopandas", "shapely", "pyproj", "pandas"})


def test_an_analysis_links_a_plans_posts_or_hot_spots():
    study = districting.build(areas=town.areas(), area_weight_column="calls")
    plan = districting.score(study, district_column="BEAT")
    network = districting.backbone(plan)
    assert sorted(network.places["name"]) == ["007", "10", "9"]
    assert network.solution.objective == network.plain_tree["length_m"].sum() == 200
    partners = districting.partners(plan, 1, hot_spots=4)
    assert (len(partners.links), partners.plain_tree) == (2, None)
    assert partners.links.crs == "EPSG:4326"
