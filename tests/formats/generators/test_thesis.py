from collections import Counter
from functools import partial

import pytest

from districting.core.errors import InputError
from districting.formats.generators.thesis import grid, heavy_grid, random_graph
from districting.formats.instances import instance_bytes


def test_a_grid_is_numbered_row_by_row():
    # 0 - 1 - 2
    # |   |   |
    # 3 - 4 - 5
    instance = grid(2, 3)
    assert instance.name == "gg_02_03_a"
    assert instance.graph.edges.tolist() == [[0, 1], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [4, 5]]
    assert instance.positions[5].tolist() == [2, 1]


@pytest.mark.parametrize(("name", "low", "high"), [("a", 1, 100), ("b", 1, 500), ("c", 1000, 5000)])
def test_weights_reach_both_ends_of_their_class(name, low, high):
    weights = grid(250, 250, name).weights
    assert (weights.min(), weights.max()) == (low, high)


def test_a_heavy_grid_has_one_more_heavy_vertex_than_districts():
    assert Counter(heavy_grid(5, 10, 3).weights.tolist()) == {1: 46, 100: 4}


@pytest.mark.parametrize(("size", "edges"), [(1, 0), (2, 1), (30, 29), (30, 70), (30, 435)])
def test_a_random_graph_is_connected_and_has_the_edges_asked_for(size, edges):
    for seed in range(10):
        graph = random_graph(size, edges, seed=seed).graph
        assert (graph.num_vertices, graph.num_edges, graph.num_pieces) == (size, edges, 1)


def test_every_tree_is_equally_likely():
    """Cayley counts 16 trees on four vertices. Chi-square at 15 degrees tops 38 once in 1,000."""
    trees = Counter(random_graph(4, 3, seed=seed).graph.edges.tobytes() for seed in range(3200))
    assert len(trees) == 16
    assert sum((count - 200) ** 2 / 200 for count in trees.values()) < 38


@pytest.mark.parametrize(
    "make", [partial(grid, 4, 5), partial(heavy_grid, 4, 5, 2), partial(random_graph, 20, 30)]
)
def test_the_seed_decides_the_instance(make):
    first, again, other = (instance_bytes(make(seed=seed), "a.in.gz") for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (partial(grid, -2, -3), "at least 1"),
        (partial(grid, 10**6, 10**6), "1 to 10,000,000 vertices"),
        (partial(grid, 2, 2, "d"), "no weight class"),
        (partial(grid, 2, 2, seed=-1), "seed"),
        (partial(heavy_grid, 2, 2, 4), "no room"),
        (partial(heavy_grid, 2, 2, 2, 1), "heavy weight"),
        (partial(random_graph, 5, 3), "4 to 10 edges"),
        (partial(random_graph, 5, 11), "4 to 10 edges"),
    ],
)
def test_impossible_requests_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
