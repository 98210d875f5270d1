"""Cutting planes as plain values, and the rule that chooses among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Cut:
    """The row ``coefficients @ point[columns] <= upper``, with no column twice."""

    family: str
    columns: IntArray
    coefficients: FloatArray
    upper: float

    @classmethod
    def of_signs(cls, family: str, plus: IntArray, minus: IntArray, upper: float) -> Cut:
        """The row: the sum of the columns `plus`, less the sum of `minus`, is at most `upper`."""
        coefficients = np.ones(len(plus) + len(minus))
        coefficients[len(plus) :] = -1
        return cls(family, np.concatenate([plus, minus]), coefficients, upper)

    def violation(self, point: FloatArray) -> float:
        """By how much the point breaks the row; zero or less if it keeps it."""
        return float(self.coefficients @ point[self.columns]) - self.upper


def select_cuts(cuts: Sequence[Cut], point: FloatArray, max_cosine: float = 0.1) -> list[Cut]:
    """The most violated cut, and those nearly orthogonal to it (Samer and Urrutia, 2015)."""
    if len(cuts) < 2:
        return list(cuts)
    best = max(cuts, key=lambda cut: cut.violation(point))
    normal = np.zeros(len(point))
    normal[best.columns] = best.coefficients
    limit = max_cosine**2 * (best.coefficients @ best.coefficients)

    def is_different(cut: Cut) -> bool:
        product = cut.coefficients @ normal[cut.columns]
        return bool(product**2 <= limit * (cut.coefficients @ cut.coefficients))

    return [best, *(cut for cut in cuts if cut is not best and is_different(cut))]
