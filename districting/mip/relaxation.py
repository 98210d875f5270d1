"""The linear relaxation of a program, solved with only the rows and columns that matter."""

import math
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
from pyscipopt import SCIP_LPPARAM
from scipy.sparse import csr_array, vstack

from districting.core.arrays import BoolArray, IntArray
from districting.mip.cuts import Cut
from districting.mip.lp import entries, new_lp, pivot
from districting.mip.program import Program, Sums, grouped

_TOLERANCE = 1e-7
_PIVOTS_AT_A_TIME = 400
_COLUMNS_AT_A_TIME = 1000


class Relaxation:
    """Maximises over columns from 0 to a finite limit, where all zeros is a feasible point.

    Cuts enter the LP when they are violated, and columns when their price is right.

    Attributes
    ----------
    point
        The last LP's solution, with an entry per column of the program.
    bound, losses
        No feasible point is worth more than ``bound - losses @ point``. They are worked out from
        the best row prices so far, and hold however inexact or unfinished the LP was.
    work
        An estimate of the seconds used, which is the same on every machine.
    """

    def __init__(self, program: Program, first_columns: IntArray) -> None:
        size = program.num_columns
        self._gains = np.bincount(program.objective.columns, program.objective.coefficients, size)
        self._limits = np.concatenate(
            [np.full(math.prod(block.shape), float(block.upper)) for block in program.columns]
        )
        self._matrix = vstack([_widened(rows.sums, size) for rows in program.rows], format="csr")
        self._lower = np.concatenate([rows.lower for rows in program.rows])
        self._upper = np.concatenate([rows.upper for rows in program.rows])
        self._num_own_rows = len(self._upper)
        self._rows, self._columns = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
        self._prices = np.zeros(len(self._upper))
        self._cuts: list[Cut] = []
        self.point, self.losses = np.zeros(size), np.zeros(size)
        self.bound, self.work = math.inf, 0.0
        self._lp = new_lp(_PIVOTS_AT_A_TIME)
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, _TOLERANCE / 10)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, _TOLERANCE / 100)
        self._load_columns(first_columns)
        self._load_rows(np.arange(self._num_own_rows))

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        self._cuts += cuts
        self._matrix = vstack(
            [self._matrix, _widened(left_sides(cuts), len(self.point))], format="csr"
        )
        self._lower = np.append(self._lower, np.full(len(cuts), -np.inf))
        self._upper = np.append(self._upper, [cut.upper for cut in cuts])

    def solve(self, should_end: Callable[[], bool]) -> bool:
        """Reach the optimum over all rows and columns, or return False."""
        self._load_rows(self._violated_rows())
        is_dual = True
        while self._pivot(should_end, is_dual=is_dual):
            self.point = np.zeros(len(self.point))
            self.point[self._columns] = self._lp.getPrimal()
            columns, rows = self._attractive_columns(), self._violated_rows()
            if is_dual := bool(len(rows)):
                self._load_rows(rows)
            elif len(columns):
                self._load_columns(columns)
            else:
                return True
        return False

    def binding_cuts(self) -> list[Cut]:
        """The cuts on which the last LP's value rests."""
        return list(compress(self._cuts, self._prices[self._num_own_rows :] > 1e-9))

    def _pivot(self, should_end: Callable[[], bool], *, is_dual: bool) -> bool:
        while not should_end() and pivot(self._lp, is_dual=is_dual):
            pivots, size = self._lp.getNIterations(), len(self._rows) + len(self._columns)
            self.work += (pivots + 50) * (2e-5 + 1e-8 * size)
            if self._lp.isOptimal() or pivots < _PIVOTS_AT_A_TIME:
                return bool(self._lp.isOptimal())
        return False

    def _attractive_columns(self) -> IntArray:
        """Price all columns, note the bound that this gives, and choose the best left out."""
        prices = np.zeros(len(self._upper))
        prices[self._rows] = np.negative(self._lp.getDual())
        sides = np.where(prices > 0, self._upper, self._lower)
        prices[np.isinf(sides)] = sides[np.isinf(sides)] = 0
        margins = self._gains - prices @ self._matrix
        bound = float((prices * sides).sum() + (np.maximum(margins, 0) * self._limits).sum())
        if bound <= self.bound:
            self.bound, self.losses = bound, np.maximum(-margins, 0)
        self._prices = prices
        margins[self._columns] = 0
        columns = np.flatnonzero(margins > _TOLERANCE / 100)
        return columns[np.argsort(-margins[columns], kind="stable")[:_COLUMNS_AT_A_TIME]]

    def _violated_rows(self) -> IntArray:
        sums = self._matrix @ self.point
        is_violated: BoolArray = np.maximum(sums - self._upper, self._lower - sums) > _TOLERANCE
        is_violated[self._rows] = False
        return np.flatnonzero(is_violated)

    def _load_rows(self, rows: IntArray) -> None:
        if len(rows):
            huge = self._lp.infinity()
            lower, upper = np.clip([self._lower[rows], self._upper[rows]], -huge, huge).tolist()
            self._lp.addRows(entries(self._matrix[rows][:, self._columns]), lower, upper)
            self._rows = np.append(self._rows, rows)

    def _load_columns(self, columns: IntArray) -> None:
        terms = entries(self._matrix[:, columns][self._rows].T.tocsr())
        costs, limits = (-self._gains[columns]).tolist(), self._limits[columns].tolist()
        self._lp.addCols(terms, costs, [0.0] * len(columns), limits)
        self._columns = np.append(self._columns, columns)


def left_sides(cuts: Sequence[Cut]) -> Sums:
    return grouped(
        np.repeat(np.arange(len(cuts)), [len(cut.columns) for cut in cuts]),
        np.concatenate([[], *(cut.columns for cut in cuts)]),
        len(cuts),
        np.concatenate([[], *(cut.coefficients for cut in cuts)]),
    )


def _widened(sums: Sums, width: int) -> csr_array:
    matrix = sums.matrix()
    matrix.resize((sums.count, width))
    return matrix
