import itertools

import numpy as np
import pytest

from districting.core.kernels.flow import build_network, minimum_cut


def test_minimum_cut_equals_the_cheapest_of_all_cuts():
    for seed in range(150):
        random = np.random.default_rng(seed)
        size = int(random.integers(2, 8))
        tails, heads = random.integers(size, size=(2, int(random.integers(4 * size))))
        capacities = random.random(len(tails)) * (random.random(len(tails)) < 0.8)
        sides = [np.array([1, *s, 0], bool) for s in itertools.product([0, 1], repeat=size - 2)]
        cheapest = min(capacities[side[tails] & ~side[heads]].sum() for side in sides)

        network = build_network(size, tails, heads)
        value, side = minimum_cut(network, capacities, 0, size - 1, np.inf)

        assert value == pytest.approx(cheapest)
        assert (side[0], side[-1]) == (True, False)
        assert capacities[side[tails] & ~side[heads]].sum() == pytest.approx(cheapest)


def test_the_flow_ends_once_it_is_enough():
    """0 -> 2 directly and by way of 1: the longer path is not needed for one unit."""
    network = build_network(3, np.array([0, 0, 1]), np.array([2, 1, 2]))
    assert minimum_cut(network, np.ones(3), 0, 2, 1.0)[0] == 1
    assert minimum_cut(network, np.ones(3), 0, 2, np.inf)[0] == 2
