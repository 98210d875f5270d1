import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.geo.driving.median import median
from districting.geo.driving.trees import Arcs


@pytest.mark.parametrize("is_directed", [False, True])
def test_the_median_equals_brute_force(is_directed):
    random = np.random.default_rng(0)
    for _ in range(60):
        size = random.integers(2, 80)
        is_step = (random.random((size, size)) < 2 / size) | np.roll(np.eye(size, dtype=bool), 1, 1)
        lengths = is_step * random.integers(1, 9, (size, size)) ** random.integers(1, 4)
        routes = csr_array(1.0 * (lengths if is_directed else lengths + lengths.T))
        places = random.integers(size, size=40)
        demand = random.integers(0, 4, 40).astype(float)
        best, distances = median(Arcs.of(routes), places, demand)
        table = dijkstra(routes)[places][:, places]
        assert distances.tolist() == table[best].tolist()
        assert distances @ demand == (table @ demand).min()
