import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from districting.core.graph import Graph
from districting.planning.measures.travel import best_post


@pytest.mark.parametrize("seed", range(60))
def test_the_post_is_the_best_of_all_vertices(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 60))
    tree = [(vertex, random.integers(vertex)) for vertex in range(1, size)]
    graph = Graph.from_edges(size, [*tree, *random.integers(size, size=(size // 2, 2))])
    streets = graph.matrix(random.uniform(1, 100, graph.num_edges))
    demand = random.integers(0, 4, size) * (random.random(size) < 0.5) + (np.arange(size) == 0)

    post = best_post(streets, np.arange(size), demand.astype(float))

    distances = shortest_path(streets)
    assert post.mean_distance == pytest.approx((distances @ demand).min() / demand.sum())
    assert post.worst_distance == pytest.approx(distances[post.vertex][demand > 0].max())


# 0 -10- 1 -10- 2 -10- 3
#  \                  /
#   1 ------ 4 ----- 1
RING = Graph.from_edges(5, [(0, 1), (0, 4), (1, 2), (2, 3), (3, 4)])
STREETS = RING.matrix(np.array([10.0, 1, 10, 10, 1]))


def test_trips_do_not_cut_through_another_district():
    post = best_post(STREETS, np.array([0, 1, 2, 3]), np.array([2.0, 0, 0, 1, 0]))
    assert (post.vertex, post.mean_distance, post.worst_distance) == (0, 10, 30)


def test_a_part_that_is_cut_off_is_reached_by_the_shortest_way():
    post = best_post(STREETS, np.array([0, 1, 3]), np.array([0.0, 3, 0, 1, 0]))
    assert (post.vertex, post.worst_distance) == (1, 12)


def test_a_district_without_incidents_has_a_central_post_and_no_distances():
    post = best_post(STREETS, np.array([0, 1, 2]), np.zeros(5))
    assert (post.vertex, post.mean_distance, post.worst_distance) == (1, None, None)


def test_an_edge_of_no_length_still_joins_its_ends():
    streets = RING.matrix(np.array([0.0, 1, 10, 10, 1]))
    post = best_post(streets, np.array([0, 1, 3]), np.array([0.0, 3, 0, 1, 0]))
    assert post.worst_distance == pytest.approx(2, abs=1e-3)
