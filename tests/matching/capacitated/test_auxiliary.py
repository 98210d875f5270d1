from collections import Counter
from itertools import product

import numpy as np

from districting.matching.capacitated.auxiliary import least_total
from districting.matching.capacitated.options import Settings
from districting.matching.capacitated.solve import solve
from tests.matching.capacitated.brute_force import random_listed


def test_the_least_total_never_passes_brute_force_and_equals_it_near_the_floor():
    random, raised = np.random.default_rng(0), 0
    for _ in range(300):
        kinds = zip(
            random.integers(1, 3, 4).tolist(), random.integers(-9, 30, 4).tolist(), strict=True
        )
        items = Counter({kind: int(random.integers(1, 4)) for kind in kinds})
        degree, floor = int(random.integers(9)), int(random.integers(-10, 60))
        uses = np.array(list(product(*(range(count + 1) for count in items.values()))))
        degrees, costs = (uses @ np.array(list(items))).T
        expected = costs[(degrees == degree) & (costs >= floor)].min(initial=10**6)
        found = least_total(items, degree, floor)
        assert floor <= found <= expected
        spread = np.ptp([cost // size for size, cost in items])
        assert found == expected or expected > floor + spread
        raised += found > floor
    assert raised > 100


def test_it_is_off_by_default_and_saves_nodes_where_blossoms_are_off():
    assert not Settings().auxiliary_bound
    random = np.random.default_rng(2)
    problems = [random_listed(random) for _ in range(60)]
    plain, helped = (
        sum(
            solve(each, settings=Settings(pool_size=0, auxiliary_bound=on)).nodes
            for each in problems
        )
        for on in (False, True)
    )
    assert helped < plain
