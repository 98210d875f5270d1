"""What the search aims at, and how far from it a plan is."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.options import Objective


@dataclass(frozen=True)
class Goal:
    """A window for the districts' loads, and the objective value that is good enough.

    With no `objective`, the window itself is the goal, as it is for a tolerance.
    """

    low: int
    high: int
    objective: Objective | None = None
    enough: int = 0

    @classmethod
    def at_bound(
        cls, objective: Objective, bound: int, total: int, k: int, extremes: tuple[int, int]
    ) -> Goal:
        """Aim at the bound. `extremes` bound the lightest and the heaviest district of any plan."""
        low, high = extremes
        if objective is Objective.MAX_MIN:
            low, high = bound, max(high, total - (k - 1) * bound)
        elif objective is Objective.MIN_MAX:
            # A huge vertex leaves the rest free under min-max, but a planner wants them even too.
            forced = total - (k - 1) * bound
            low, high = min(low, forced) if forced >= low - k else low, bound
        return cls(low, high, objective, bound)

    @property
    def window(self) -> tuple[int, int]:
        return self.low, self.high

    def errors(self, loads: IntArray) -> IntArray:
        """How far each load is above the window, or below it (negative)."""
        return loads - np.minimum(np.maximum(loads, self.low), self.high)

    def rank(self, loads: IntArray) -> tuple[int, float]:
        """The gap to the goal, then the squared errors, which show progress while it stands."""
        errors = self.errors(loads).astype(np.float64)
        if self.objective is None:
            gap = int(np.abs(errors).max())
        else:
            value = self.objective.value_of(int(loads.min()), int(loads.max()))
            gap = abs(value - self.enough) if self.objective.is_better(self.enough, value) else 0
        return gap, float(errors @ errors)

    def settling_for(self, loads: IntArray) -> Goal:
        """The goal of being as balanced as these loads, so that only shape is left to gain."""
        if self.rank(loads)[0] == 0:
            return self
        lightest, heaviest = int(loads.min()), int(loads.max())
        enough = self.objective.value_of(lightest, heaviest) if self.objective else 0
        return replace(
            self, low=min(self.low, lightest), high=max(self.high, heaviest), enough=enough
        )
