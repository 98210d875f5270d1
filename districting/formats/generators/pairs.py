"""Number the pairs (0, 1), (0, 2), (1, 2), (0, 3) and so on, to draw pairs without listing them."""

import numpy as np

from districting.core.arrays import IntArray


def pair_numbers(pairs: IntArray) -> IntArray:
    """The pair u < v has the number v (v - 1) / 2 + u."""
    low, high = pairs.min(axis=1), pairs.max(axis=1)
    return high * (high - 1) // 2 + low


def numbered_pairs(numbers: IntArray, size: int) -> IntArray:
    """The pairs of items below `size` that have these numbers."""
    firsts = np.arange(size) * np.arange(-1, size - 1) // 2
    highs = np.searchsorted(firsts, numbers, side="right") - 1
    return np.column_stack([numbers - firsts[highs], highs])
