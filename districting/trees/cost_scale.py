"""Count costs in whole units, so that bounds can be rounded up and proofs are exact."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray

_MOST_DECIMALS = 6
_DIGITS = 9
# Sums of whole numbers up to this are exact in floating point.
_LARGEST_SUM = 2.0**53


@dataclass(frozen=True, eq=False)
class Units:
    """Costs as whole multiples of ``step / 10**decimals``.

    Costs with a few decimals are counted exactly. Others are rounded down at nine digits of the
    median cost, which keeps every bound valid.
    """

    costs: FloatArray
    step: int
    decimals: int
    is_exact: bool = True

    @classmethod
    def of(cls, costs: FloatArray, num_vertices: int) -> Units:
        sizes = np.abs(costs[costs != 0])
        if not len(sizes):
            return cls(np.zeros(len(costs)), 1, 0)
        room = math.floor(math.log10(_LARGEST_SUM / num_vertices) - math.log10(sizes.max()))
        for decimals in range(min(_MOST_DECIMALS, max(room, 0)) + 1):
            whole = np.rint(costs * 10.0**decimals)
            if np.array_equal(whole / 10.0**decimals, costs):
                step = int(np.gcd.reduce(whole.astype(np.int64)))
                return cls(whole / step, step, decimals)
        decimals = min(_DIGITS - math.ceil(math.log10(np.median(sizes))), room, 300)
        return cls(np.floor(costs * 10.0**decimals), 1, decimals, is_exact=False)

    def value(self, count: float) -> float:
        """A number of units as a cost: an int where the costs are whole."""
        if self.decimals == 0 and float(count).is_integer():
            return int(count) * self.step
        return float(count * self.step / 10.0**self.decimals)


def round_up(bound: float) -> float:
    """The least whole number that a bound allows, with a margin for the error in computing it."""
    return float(np.ceil(bound - 1e-6 - 1e-12 * abs(bound))) if math.isfinite(bound) else bound
