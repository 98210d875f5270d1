import numpy as np
import pytest

from districting.partition.bounds.block_cut_tree import BlockTree
from districting.partition.bounds.combinatorial import forced_groups, weight_bounds
from tests.partition.brute_force import connected_partitions, instance_of, tiny_instance

TRIANGLE = "0-1 1-2 2-0"
COMPLETE_ON_FOUR = "0-1 0-2 0-3 1-2 1-3 2-3"


def ring(size):
    return [(vertex, (vertex + 1) % size) for vertex in range(size)]


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_bounds_and_forced_groups_hold_for_every_plan(first_seed):
    for seed in range(first_seed, first_seed + 100):
        instance = tiny_instance(seed, most_vertices=7)
        for k in range(1, min(4, instance.graph.num_vertices) + 1):
            lightest, heaviest = weight_bounds(instance, k)
            for labels in connected_partitions(instance.graph, k):
                weights = instance.district_weights(labels, k)
                assert weights.min() <= lightest, (seed, k)
                assert weights.max() >= heaviest, (seed, k)
                groups = forced_groups(instance, k, weights.min())
                assert len(set(zip(groups, labels, strict=True))) == groups.max() + 1, (seed, k)


@pytest.mark.parametrize(
    ("edges", "weights", "k", "expected"),
    [
        # The vertex of 100 stands alone, and the other two districts share 9.
        (COMPLETE_ON_FOUR, [100, 3, 3, 3], 3, (3, 100)),
        # Every sum is a multiple of 10, and 45 is not.
        (ring(6), [10, 20, 10, 20, 10, 20], 2, (40, 50)),
        # Two of three heavy vertices share a district.
        (TRIANGLE, [101, 102, 104], 2, (104, 203)),
        # So they do here, along with the two light vertices that lie between any two of them.
        (ring(9), [100, 1, 1] * 3, 2, (104, 202)),
        # Three triangles meet at vertex 0. A district without it lies within one, and weighs 10.
        ("0-1 0-2 1-2 0-3 0-4 3-4 0-5 0-6 5-6", [1, 5, 5, 5, 5, 5, 5], 2, (10, 21)),
        # The leaves go with their corners, which makes three heavy vertices of 21.
        (f"{TRIANGLE} 0-3 1-4 2-5", [10, 10, 10, 11, 11, 11], 2, (21, 42)),
        # The vertex of 90 stands alone, or takes a neighbour of 30 and leaves the rest 80.
        (ring(8), [90, 30, 4, 4, 4, 4, 34, 30], 2, (90, 110)),
        (TRIANGLE, [0, 0, 0], 2, (0, 0)),
        (TRIANGLE, [1, 2, 3], 1, (6, 6)),
    ],
)
def test_each_argument_tightens_the_bounds(edges, weights, k, expected):
    instance = instance_of(edges, weights)
    assert weight_bounds(instance, k) == expected


def test_light_branches_join_their_cut_vertex_wherever_the_walk_starts():
    # 0 - 1 - 2 - 3 - 4 - 5, in which only 2 and 3 are heavy.
    path = instance_of("0-1 1-2 2-3 3-4 4-5", [1, 1, 10, 10, 1, 1])
    assert forced_groups(path, 2, 3).tolist() == [0, 0, 0, 1, 1, 1]
    assert forced_groups(path, 2, 2).tolist() == [0, 0, 1, 2, 3, 3]
    assert forced_groups(path, 2, 0).tolist() == [0, 1, 2, 3, 4, 5]


def test_a_long_path_needs_no_recursion():
    size = 200_000
    path = instance_of(np.array(ring(size)[:-1]), np.ones(size))
    assert weight_bounds(path, 7) == (size // 7, size // 7 + 1)


def test_a_graph_in_pieces_has_no_block_tree():
    with pytest.raises(ValueError, match="connected"):
        BlockTree.of(instance_of("0-1", [1, 1, 1]))
