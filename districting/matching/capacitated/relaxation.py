"""The LP over the columns so far: a row for each demand, then an ageing pool of blossom rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyscipopt import SCIP_BASESTAT, SCIP_LPPARAM
from scipy.sparse import csr_array, vstack

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.matching.blossoms import Blossom, crossings, indicator
from districting.matching.capacitated.columns import Columns
from districting.mip.lp import entries, new_lp, pivot

_PIVOTS_AT_A_TIME = 1000
_TOLERANCE = 1e-9
# Its tolerances are absolute, so costs are scaled until a typical one is about 2 to this power.
_COST_EXPONENT = 7
_TINY, _LARGEST_SCALED_COST = 1e-200, 1e15


@dataclass(frozen=True, eq=False)
class Duals:
    """A multiplier for each demand, and a positive one for each of some blossom rows.

    Attributes
    ----------
    cost_weight
        1 for the duals of an optimum, and 0 for a ray that shows the LP to be infeasible.
    sets, teeth, sides
        Each row's W over the vertices, its F over the columns, and its right side 1 - u(F).
    """

    cost_weight: float
    of_vertices: FloatArray
    of_blossoms: FloatArray
    sets: csr_array
    teeth: csr_array
    sides: FloatArray


class Relaxation:
    """Columns are only ever added, so their positions last."""

    def __init__(self, columns: Columns, seed: int) -> None:
        self.columns = Columns.of_keys(columns.problem, np.empty(0, np.int64))
        self.lower, self.upper = np.empty(0, np.int64), np.empty(0, np.int64)
        sizes = np.abs(columns.edges.costs)
        self.typical_cost = float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0
        scale = 2.0 ** (_COST_EXPONENT - round(math.log2(max(self.typical_cost, _TINY))))
        self._scale = min(scale, _LARGEST_SCALED_COST / float(sizes.max(initial=_TINY)))
        self._size = columns.problem.num_vertices
        self._blossoms: list[Blossom] = []
        self._ages, self._sides = np.empty(0, np.int64), np.empty(0)
        self._lp = new_lp(_PIVOTS_AT_A_TIME)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.RANDOMSEED, seed % 2**30)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE)
        demands = columns.problem.demands.tolist()
        self._lp.addRows([[]] * self._size, demands, demands)
        self.extend(columns)

    @property
    def num_blossoms(self) -> int:
        return len(self._blossoms)

    @property
    def binding_sets(self) -> list[IntArray]:
        """The W of each row that the last optimum needed."""
        return [self._blossoms[row].vertices for row in np.flatnonzero(self._ages == 0)]

    @property
    def tolerance(self) -> float:
        """Reduced costs that are less negative than this mean nothing to the LP solver."""
        return 2 * _TOLERANCE / self._scale

    def extend(self, columns: Columns) -> None:
        """Take in the columns that follow those already held."""
        first, self.columns = len(self.columns.keys), columns
        ends, limits = columns.edges.ends[first:], columns.limits[first:]
        places = (ends.ravel(), np.repeat(np.arange(len(ends)), 2))
        degrees = csr_array((np.ones(ends.size), places), shape=(self._size + 1, len(ends)))
        matrix = vstack([degrees[:-1], crossings(self._sets(self._blossoms), ends)])
        costs = (self._scale * columns.edges.costs[first:]).tolist()
        self._lp.addCols(entries(matrix.T.tocsr()), costs, [0] * len(ends), limits.tolist())
        self.lower = np.append(self.lower, np.zeros_like(limits))
        self.upper = np.append(self.upper, limits)

    def add_blossoms(self, blossoms: Sequence[Blossom]) -> None:
        teeth = self._teeth(blossoms)
        matrix = crossings(self._sets(blossoms), self.columns.edges.ends) - 2 * teeth
        sides = 1 - teeth @ self.columns.edges.capacities
        self._lp.addRows(entries(matrix), sides.tolist())
        self._blossoms += blossoms
        self._sides = np.append(self._sides, sides)
        self._ages = np.append(self._ages, np.zeros(len(blossoms), np.int64))

    def age_blossoms(self) -> None:
        """Count one more round for the rows that the optimum does not need.

        These are the rows with no dual value, since degenerate LPs leave many tight for ever.
        """
        is_idle = np.array(self._lp.getDual()[self._size :]) <= _TOLERANCE
        self._ages = (self._ages + 1) * is_idle

    def drop_blossoms(self, max_age: int) -> None:
        """Drop the rows idle for longer, but for those whose loss would cost the LP its basis."""
        if self._ages.max(initial=0) <= max_age:
            return
        is_basic = np.array(self._lp.getBase()[1][self._size :]) == SCIP_BASESTAT.BASIC
        is_kept = (self._ages <= max_age) | ~is_basic
        changes = np.flatnonzero(np.diff(is_kept, prepend=True, append=True)) + self._size
        for start, stop in changes.reshape(-1, 2)[::-1].tolist():
            self._lp.delRows(start, stop - 1)
        self._blossoms = [self._blossoms[row] for row in np.flatnonzero(is_kept)]
        self._ages, self._sides = self._ages[is_kept], self._sides[is_kept]

    def set_ranges(self, lower: IntArray, upper: IntArray) -> None:
        """Bound the first columns so. Those that came later are free."""
        lower = np.append(lower, np.zeros(len(self.lower) - len(lower), np.int64))
        upper = np.append(upper, self.columns.limits[len(upper) :])
        for column in np.flatnonzero((lower != self.lower) | (upper != self.upper)).tolist():
            self._lp.chgBound(column, lower[column], upper[column])
        self.lower, self.upper = lower, upper

    def solve(self, budget: Budget) -> FloatArray | None:
        """The optimal values; None if the LP is infeasible, too hard, or the time is up."""
        while not budget.is_spent and pivot(self._lp):
            if self._lp.isOptimal():
                return np.clip(self._lp.getPrimal(), self.lower, self.upper)
            if self._lp.getNIterations() < _PIVOTS_AT_A_TIME or self._lp.getDualRay() is not None:
                break
        return None

    def reduced_costs(self) -> FloatArray:
        return np.array(self._lp.getRedcost()) / self._scale

    def duals(self) -> Duals:
        return self._duals(np.array(self._lp.getDual()) / self._scale, 1.0)

    def ray(self) -> Duals | None:
        ray = self._lp.getDualRay()
        return self._duals(np.array(ray) / np.abs(ray).max(), 0.0) if ray and any(ray) else None

    def _duals(self, values: FloatArray, cost_weight: float) -> Duals:
        of_vertices, of_blossoms = values[: self._size], values[self._size :]
        rows = np.flatnonzero(of_blossoms > 0)
        blossoms = [self._blossoms[row] for row in rows]
        sets, teeth = self._sets(blossoms), self._teeth(blossoms)
        return Duals(cost_weight, of_vertices, of_blossoms[rows], sets, teeth, self._sides[rows])

    def _sets(self, blossoms: Sequence[Blossom]) -> csr_array:
        return indicator([blossom.vertices for blossom in blossoms], self._size)

    def _teeth(self, blossoms: Sequence[Blossom]) -> csr_array:
        return indicator([blossom.teeth for blossom in blossoms], len(self.columns.keys))
