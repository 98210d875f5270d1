import itertools

import numpy as np
import pytest

from districting.core.kernels.separators import violated_separators
from tests.partition.brute_force import instance_of, tiny_instance


def parts(graph, removed, u, v):
    reached, edges = {u}, graph.edges.tolist()
    for _ in range(graph.num_vertices):
        reached |= {b for e in edges for a, b in (e, e[::-1]) if a in reached and b not in removed}
    return v not in reached


def has_violated_row(graph, values):
    vertices = range(graph.num_vertices)
    for u, v in itertools.combinations(vertices, 2):
        others = [z for z in vertices if z not in (u, v)]
        for count in range(len(others) + 1):
            for removed in itertools.combinations(others, count):
                violation = values[u] + values[v] - values[list(removed)].sum() - 1
                if violation > 1e-4 and parts(graph, removed, u, v):
                    return True
    return False


@pytest.mark.parametrize("contract", [True, False])
@pytest.mark.parametrize("minimal", [True, False])
def test_separation_is_exact(contract, minimal):
    violated = 0
    for seed in range(200):
        graph = tiny_instance(seed, 7).graph
        values = np.random.default_rng(seed).choice([0, 0.2, 0.35, 0.7, 1, 1], graph.num_vertices)
        found = violated_separators(graph, values, contract=contract, minimal=minimal)
        assert bool(found) == has_violated_row(graph, values)
        violated += bool(found)
        for (u, v), vertices in found:
            removed = set(vertices.tolist())
            assert not removed & {u, v}
            assert parts(graph, removed, u, v)
            assert values[u] + values[v] - values[vertices].sum() > 1
            assert not (minimal and any(parts(graph, removed - {z}, u, v) for z in removed))
    assert violated > 30


def test_a_dead_end_is_no_part_of_a_minimal_separator():
    """0 - 1 - 2 - 3, with the set {0, 2}."""
    graph, values = instance_of("0-1 1-2 2-3", [1] * 4).graph, np.array([1.0, 0, 1, 0])
    assert violated_separators(graph, values, minimal=False)[0].vertices.tolist() == [1, 3]
    assert violated_separators(graph, values)[0].vertices.tolist() == [1]
