from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from districting.matching.blossoms import (
    UNLIMITED,
    Point,
    exact_blossoms,
    heuristic_blossoms,
    nested_blossoms,
    violated_odd_sets,
)
from districting.matching.gomory_hu import gomory_hu_tree, subtree_spans


def subsets(items):
    return (list(part) for size in range(len(items) + 1) for part in combinations(items, size))


def leaving(point, vertices):
    return [e for e, (u, v) in enumerate(point.ends.tolist()) if (u in vertices) != (v in vertices)]


def left_side(point, values, vertices, teeth):
    edges = leaving(point, vertices)
    return values[..., edges].sum(-1) + (point.capacities - 2 * values)[..., teeth].sum(-1)


def incidence(ends, size):
    return (ends[None] == np.arange(size)[:, None, None]).sum(axis=2)


def random_point(random, size=6, count=7):
    """Halves on a triangle and whole values elsewhere, moved towards a random corner."""
    others = [random.choice(size + random.integers(2), 2, False) for _ in range(count)]
    ends = np.sort([(0, 1), (1, 2), (0, 2), *others])
    capacities = random.choice([1, 1, 1, 2, 3], len(ends))
    values = np.append(random.integers(capacities[:3]) + 0.5, random.integers(capacities[3:] + 1))
    matrix, bounds = incidence(ends, size), [(0, capacity) for capacity in capacities]
    demands = (matrix @ values).astype(np.int64)
    corner = linprog(random.normal(size=len(ends)), A_eq=matrix, b_eq=demands, bounds=bounds).x
    return Point(ends, values + random.random() * (corner - values), capacities, demands)


@pytest.fixture(scope="module")
def points():
    random = np.random.default_rng(1)
    return [random_point(random) for _ in range(80)]


def test_exact_separation_finds_the_greatest_violation(points):
    violated = 0
    for point in points:
        violations = (
            1 - left_side(point, point.values, vertices, teeth)
            for vertices in subsets(range(len(point.demands)))
            for teeth in subsets([e for e in leaving(point, vertices) if point.values[e] > 0])
            if (point.demands[vertices].sum() + point.capacities[teeth].sum()) % 2
        )
        found = max((blossom.violation for blossom in exact_blossoms(point)), default=0)
        assert found == pytest.approx(max([0, *violations]), abs=2e-4)
        violated += found > 0
    assert violated > 20


def nested_around_a_pair(point):
    return nested_blossoms(point, [np.array([2, 3])])


@pytest.mark.parametrize("separate", [exact_blossoms, heuristic_blossoms, nested_around_a_pair])
def test_every_row_cuts_off_the_point_and_no_b_matching(points, separate):
    rows = 0
    for point in points:
        if not (blossoms := separate(point)):
            continue
        whole = np.array(list(product(*(range(top + 1) for top in point.capacities))))
        degrees = whole @ incidence(point.ends, len(point.demands)).T
        matchings = whole[(degrees == point.demands).all(axis=1)]
        for blossom in blossoms:
            row = blossom.vertices, blossom.teeth
            assert (left_side(point, matchings, *row) >= 1).all()
            assert left_side(point, point.values, *row) == pytest.approx(1 - blossom.violation)
            rows += len(matchings) > 0
    assert rows > 10


def test_odd_sets_of_plain_matchings_match_brute_force():
    random, violated = np.random.default_rng(2), 0
    edges = np.array(list(combinations(range(7), 2)))
    for _ in range(80):
        values = random.random(len(edges)) * (random.random(len(edges)) < 0.35)
        for _ in range(6):
            values /= np.maximum((incidence(edges, 7) @ values)[edges].max(axis=1), 1e-9)

        def excess(vertices, values=values):
            return values[np.isin(edges, vertices).all(axis=1)].sum() - (len(vertices) - 1) / 2

        greatest = max(excess(part) for part in subsets(range(7)) if len(part) % 2)
        sets = violated_odd_sets(7, edges, values)
        assert all(len(part) % 2 and excess(part) > 0 for part in sets)
        assert max(map(excess, sets), default=0) == pytest.approx(greatest, abs=2e-4)
        violated += bool(sets)
    assert violated > 10


def test_a_nested_blossom_takes_in_the_earlier_one_that_it_touches():
    """The triangle 0-1-2 has halves. The earlier W = {2, 3, 4} holds the whole edge 3-4."""
    ends, values = np.array([[0, 1], [1, 2], [0, 2], [3, 4]]), np.array([0.5, 0.5, 0.5, 1])
    point = Point(ends, values, np.full(4, UNLIMITED), np.ones(5, np.int64))
    blossoms = nested_blossoms(point, [np.array([2, 3, 4])])
    assert [blossom.vertices.tolist() for blossom in blossoms] == [[0, 1, 2], [0, 1, 2, 3, 4]]


def test_the_empty_matching_violates_nothing():
    assert violated_odd_sets(3, np.array([[0, 1]]), np.zeros(1)) == []


@pytest.mark.parametrize("enough", [np.inf, 1.5])
def test_each_link_of_the_tree_is_a_minimum_cut(enough):
    random = np.random.default_rng(3)
    for seed in range(25):
        graph = nx.gnm_random_graph(8, 12, seed=seed)
        tails, heads = np.array(graph.edges).T.copy()
        weights = random.integers(1, 5, 12) / 4
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "capacity")
        parents, links = gomory_hu_tree(8, tails, heads, weights, enough)
        starts, stops = subtree_spans(parents)
        for node in range(1, 8):
            least = nx.minimum_cut_value(graph, node, parents[node])
            assert links[node] == (least if least < enough else np.inf)
            under = (starts >= starts[node]) & (starts < stops[node])
            assert least >= enough or weights[under[tails] != under[heads]].sum() == least
