import networkx as nx
import numpy as np
import pytest
from scipy.spatial import Delaunay

from districting.maps.drawing.colours import PALETTE, colour_graph, district_colours
from districting.planning.plans.plan import Plan
from tests.planning import town


@pytest.mark.parametrize("seed", range(20))
def test_neighbours_differ_in_any_planar_graph(seed):
    triangles = Delaunay(np.random.default_rng(seed).random((150, 2))).simplices
    pairs = np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]).tolist()
    colours = colour_graph(150, pairs)
    assert all(colours[u] != colours[v] for u, v in pairs)
    assert set(colours) <= set(range(len(PALETTE)))


def test_a_district_ringed_by_every_colour_still_gets_its_own():
    """The hub is 7, whose first choice is that of 0, and the rim 0 to 6 takes all seven."""
    wheel = nx.relabel_nodes(nx.wheel_graph(8), {0: 7, 7: 0})
    colours = colour_graph(8, list(wheel.edges))
    assert all(colours[u] != colours[v] for u, v in wheel.edges)


def test_a_new_border_repaints_only_one_district():
    path = [(number, number + 1) for number in range(11)]
    before, after = colour_graph(12, path), colour_graph(12, [*path, (0, 7)])
    assert [number for number in range(12) if before[number] != after[number]] == [7]


def test_neighbouring_districts_of_a_plan_differ():
    """Districts 0 and 7 would share a colour by their numbers, and here they lie side by side."""
    columns, rows = town.position()
    labels = np.array([0, 7, 2, 3, 4, 5, 6, 1, 8])[(columns // 2 + 3 * (rows // 2)).astype(int)]
    plan = Plan(town.study(), labels, tuple("abcdefghi"))
    colours = district_colours(plan)
    borders = [(u, v) for u, v in labels[plan.study.instance.graph.edges] if u != v]
    assert all(colours[u] != colours[v] for u, v in borders)
