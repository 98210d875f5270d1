"""Weights small enough for floating point, and what a model on them says of the true ones.

SCIP's tolerances are relative, so it cannot tell apart plans that differ by one in a billion. Above
`MAX_MODEL_WEIGHT` the model is built on weights rounded to a coarser unit, in the direction that
makes it a relaxation. The plans that it cannot tell apart are then compared in whole numbers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.options import Objective
from districting.partition.problem import Problem

# At this total, the tolerance that `mip` sets is a tenth of a unit.
MAX_MODEL_WEIGHT = 10**6

# The model's true values are whole. A value from SCIP may be off by this much without harm.
_MARGIN = 0.25


@dataclass(frozen=True, eq=False)
class Scale:
    """The weights of a model.

    A plan whose value in the model is z has a true value no better than ``unit * z - slack``.
    """

    weights: IntArray
    unit: int
    slack: int
    is_maximum: bool

    @classmethod
    def of(cls, problem: Problem) -> Scale:
        weights, is_maximum = problem.instance.weights, problem.objective is Objective.MAX_MIN
        divisor = max(int(np.gcd.reduce(weights)), 1)
        unit = divisor * max(-(-problem.greatest_load // (divisor * MAX_MODEL_WEIGHT)), 1)
        rounded = -(-weights // unit) if is_maximum else weights // unit
        lost = int((weights % unit).sum() * problem.factors.max())
        slack = lost if problem.objective is Objective.RANGE else 0
        return cls(rounded, unit, slack, is_maximum)

    def true_bound(self, model_bound: float) -> int:
        """The best true value of any plan whose value in the model is no better than this."""
        if self.is_maximum:
            return self.unit * math.floor(model_bound + _MARGIN)
        return self.unit * math.ceil(model_bound - _MARGIN) - self.slack

    def cutoff(self, value: int) -> float:
        """A value in the model that is beaten by every plan with a true value better than this."""
        if self.is_maximum:
            return value // self.unit + 1 - 2 * _MARGIN
        return (value - 1 + self.slack) // self.unit + 2 * _MARGIN
