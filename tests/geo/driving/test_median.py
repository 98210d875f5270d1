import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.geo.driving.median import median


@pytest.mark.parametrize("is_directed", [False, True])
def test_the_median_equals_brute_force(is_directed):
    random = np.random.default_rng(0)
    for _ in range(60):
        size = random.integers(2, 25)
        is_step = (random.random((size, size)) < 0.1) | np.roll(np.eye(size, dtype=bool), 1, 1)
        lengths = is_step * random.integers(1, 9, (size, size))
        routes = csr_array(1.0 * (lengths if is_directed else lengths + lengths.T))
        places = random.integers(size, size=12)
        demand = random.integers(0, 4, 12).astype(float)
        backwards = routes.T.tocsr() if is_directed else None
        best, distances = median(routes, places, demand, backwards=backwards)
        table = dijkstra(routes)[places][:, places]
        assert distances.tolist() == table[best].tolist()
        assert distances @ demand == (table @ demand).min()
