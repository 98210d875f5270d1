"""The charts of a solve, and graphs drawn without positions."""

import re

import networkx as nx
import numpy as np
from scipy.spatial.distance import pdist

from districting.core.graph import Graph
from districting.core.result import Progress, Result, Status
from districting.maps.bounds_chart import bounds_chart_html, cuts_chart_html
from districting.maps.drawing.graph_layout import MOST_VERTICES, lay_out, vertices_to_draw


def proven(value, **fields):
    return Result(
        status=Status.OPTIMAL, objective=value, bound=value, method="auto", seconds=4.0, **fields
    )


def heights(chart, line):
    return list(map(float, re.findall(rf'class="{line}" style="bottom: ([\d.]+)%', chart)))


def test_the_two_lines_meet_where_the_answer_is_proven():
    progress = [Progress("", 0, None, 0), Progress("", 1, 20, 5), Progress("", 2, 10, 5)]
    chart = bounds_chart_html(progress, proven(10))
    assert heights(chart, "best") == [100, 50, 50]
    assert heights(chart, "bound") == [0, 25, 25, 50]


def test_a_wild_first_bound_does_not_flatten_the_chart():
    chart = bounds_chart_html([Progress("", 0, 0, 1e15)], proven(10))
    assert heights(chart, "best") == [0, 25]


def test_solves_with_little_to_tell_are_drawn_too():
    assert heights(bounds_chart_html([], proven(0)), "best") == [50]
    assert "plot" not in bounds_chart_html([Progress("", 0, None, None)])
    assert "none were added" in cuts_chart_html(proven(1))
    bars = cuts_chart_html(proven(1, cuts={"blossom": 8, "separator": 2}))
    assert re.findall(r"width: ([\d.]+)%", bars) == ["100.0", "25.0"]


def test_the_answers_edges_come_out_shortest_and_no_two_vertices_meet():
    # A complete graph in which a ring is chosen, and a vertex on its own.
    graph = Graph.from_edges(9, list(nx.complete_graph(8).edges))
    ring = graph.find_edges(list(nx.cycle_graph(8).edges))
    xy = lay_out(graph, ring)
    lengths = np.hypot(*(xy[graph.edges[:, 0]] - xy[graph.edges[:, 1]]).T)
    assert set(np.argsort(lengths)[:8]) == set(ring)
    assert pdist(xy).min() > 0.3


def test_a_large_graph_is_drawn_around_its_answer():
    graph = Graph.from_edges(1000, list(nx.path_graph(1000).edges))
    assert vertices_to_draw(graph, np.array([[7, 8]])).tolist() == [7, 8]
    assert vertices_to_draw(graph, graph.edges).tolist() == list(range(MOST_VERTICES))
