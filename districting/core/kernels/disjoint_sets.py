"""Union-find for kernels. ``leader[item]`` leads towards the item that stands for its set."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel


@inner_kernel
def find_leader(leader: IntArray, item: int) -> int:
    # Unsigned positions spare the test for negative ones.
    while leader[np.uint64(item)] != item:
        above = leader[np.uint64(leader[np.uint64(item)])]
        leader[np.uint64(item)] = above
        item = above
    return item


@inner_kernel
def unite(leader: IntArray, first: int, second: int) -> bool:
    """Join two items' sets. False if they were one already."""
    first, second = find_leader(leader, first), find_leader(leader, second)
    leader[np.uint64(first)] = second
    return first != second
