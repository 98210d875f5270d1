"""Bounds that hold for every plan of a connected instance. A plan that meets one is optimal."""

from functools import cache

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.bounds.block_cut_tree import BlockTree
from districting.partition.bounds.heavy_vertices import Overshoot, lightest_heavy_pair
from districting.partition.bounds.windows import nearest_true


@cache
def prepare() -> None:
    """Load the kernels, or compile them, so that no solve's clock has to count that."""
    weight_bounds(Instance(Graph.from_edges(3, [(0, 1), (1, 2)]), np.ones(3, dtype=np.int64)), 2)


def weight_bounds(instance: Instance, k: int) -> tuple[int, int]:
    """The most that the lightest district can weigh, and the least that the heaviest can."""
    total = instance.total_weight
    if k == 1 or total == 0:
        return total, total
    tree = BlockTree.of(instance)
    lightest, heaviest = _counting_bounds(instance.weights, k)
    heaviest = max(heaviest, lightest_heavy_pair(instance, k))
    overshoot = Overshoot(instance, lightest)

    def may_reach(weight: int) -> bool:
        if k * weight + overshoot.above(weight) > total or tree.most_districts(weight)[0] < k:
            return False
        merged = np.bincount(tree.groups(weight), instance.weights).astype(np.int64)
        return len(merged) == len(instance.weights) or _counting_bounds(merged, k)[0] >= weight

    # What one district must take is lost to the others, and what it cannot take falls to them.
    lightest = nearest_true(may_reach, min(lightest, (total - heaviest) // (k - 1)), 0)
    heaviest = max(heaviest, -((lightest - total) // (k - 1)))
    heaviest = nearest_true(lambda weight: tree.fewest_districts(weight)[0] <= k, heaviest, total)
    lightest = min(lightest, (total - heaviest) // (k - 1))
    return _rounded_to_sums(instance.weights, lightest, heaviest)


def forced_groups(instance: Instance, k: int, lightest: int) -> IntArray:
    """Number from 0 the groups of vertices that share a district if none is under `lightest`.

    A branch that is too light to hold a district goes with the cut vertex that it hangs on.
    Every group is connected.
    """
    if k == 1:
        return np.zeros(instance.graph.num_vertices, dtype=np.int64)
    return BlockTree.of(instance).groups(int(lightest))


def _counting_bounds(weights: IntArray, k: int) -> tuple[int, int]:
    """What the weights alone force.

    Of the q k + r heaviest vertices, some r districts hold r (q + 1) or more, and the other
    districts share what is left. With q = 0 this sets aside the vertices above the mean.
    """
    sums = np.concatenate([[0], np.cumsum(np.sort(weights)[::-1])])
    rounds, crowded = np.divmod(np.arange(len(sums)), k)
    held = sums - sums[rounds * (k - crowded)]
    lightest = ((sums[-1] - held) // (k - crowded)).min()
    heaviest = max(-(-sums[-1] // k), -(-held // np.maximum(crowded, 1)).min())
    return _rounded_to_sums(weights, int(lightest), int(heaviest))


def _rounded_to_sums(weights: IntArray, lightest: int, heaviest: int) -> tuple[int, int]:
    """A district's weight is a multiple of the common divisor of the vertices that it can hold."""
    light_divisor = int(np.gcd.reduce(weights[weights <= lightest]))
    divisor = int(np.gcd.reduce(weights[weights > lightest], initial=light_divisor)) or 1
    lightest = lightest - lightest % light_divisor if light_divisor else 0
    return lightest, heaviest + -heaviest % divisor
