"""A mixed integer program held in arrays, and written a block of rows at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from districting.core.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Sums:
    """A list of `count` linear expressions. Term t adds to the expression ``rows[t]``."""

    count: int
    rows: IntArray
    columns: IntArray
    coefficients: FloatArray

    def __add__(self, other: Sums) -> Sums:
        if self.count != other.count:
            raise ValueError(f"Cannot add {other.count} sums to {self.count}.")
        return Sums(
            self.count,
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.coefficients, other.coefficients]),
        )

    def __sub__(self, other: Sums) -> Sums:
        return self + other * -1

    def __mul__(self, factor: ArrayLike) -> Sums:
        """Times one number, or one per expression."""
        factors = np.broadcast_to(factor, self.count)[self.rows]
        return Sums(self.count, self.rows, self.columns, self.coefficients * factors)

    def __getitem__(self, rows: slice) -> Sums:
        part = self.matrix()[rows].tocoo()
        return grouped(part.row, part.col, part.shape[0], part.data)

    def matrix(self) -> csr_array:
        """A row per expression, with like terms collected."""
        shape = (self.count, int(self.columns.max(initial=0)) + 1)
        matrix = csr_array((self.coefficients, (self.rows, self.columns)), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def grouped(rows: ArrayLike, columns: ArrayLike, count: int, coefficients: ArrayLike = 1) -> Sums:
    """`count` expressions, each column in the one that `rows` names. The arrays broadcast."""
    places, terms, factors = (a.ravel() for a in np.broadcast_arrays(rows, columns, coefficients))
    return Sums(count, places.astype(np.int64), terms.astype(np.int64), factors.astype(np.float64))


def each(columns: IntArray) -> Sums:
    """One expression per column."""
    return grouped(np.arange(columns.size), columns.ravel(), columns.size)


def summed(columns: IntArray, coefficients: ArrayLike = 1) -> Sums:
    """The sums along the last axis."""
    count = math.prod(columns.shape[:-1])
    return grouped(np.arange(count).reshape(*columns.shape[:-1], 1), columns, count, coefficients)


@dataclass(frozen=True)
class Columns:
    """A block of variables that share a name, a type and bounds."""

    name: str
    shape: tuple[int, ...]
    is_integer: bool
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Rows:
    """A block of constraints, lower <= sums <= upper.

    Knapsack rows have binary columns, whole coefficients and only an upper side. SCIP separates
    lifted cover inequalities from them.
    """

    name: str
    sums: Sums
    lower: FloatArray
    upper: FloatArray
    is_knapsack: bool


@dataclass(frozen=True)
class Size:
    """The size of a program: its columns and rows together, and its non-zero coefficients."""

    lines: int
    terms: int

    @property
    def loading_seconds(self) -> float:
        """About how long it takes to hand the program to SCIP."""
        return 12e-6 * self.lines + 0.6e-6 * self.terms

    @property
    def fits_in_memory(self) -> bool:
        """Whether the program stays within a few gigabytes."""
        return self.lines <= 2_000_000 and self.terms <= 10_000_000


@dataclass(eq=False)
class Program:
    """A program under construction. A column is known by its number, in the order of adding.

    Attributes
    ----------
    priorities
        By column. Of the fractional columns, SCIP branches on one of the highest priority.
    """

    is_maximum: bool = False
    objective: Sums = field(default_factory=lambda: grouped([], [], 1))
    columns: list[Columns] = field(default_factory=list)
    rows: list[Rows] = field(default_factory=list)
    priorities: dict[int, int] = field(default_factory=dict)

    @property
    def num_columns(self) -> int:
        return sum(math.prod(block.shape) for block in self.columns)

    def add_binaries(self, name: str, *shape: int) -> IntArray:
        """Add an array of 0-1 variables, and return their numbers."""
        return self.add_columns(name, *shape, upper=1, is_integer=True)

    def add_columns(
        self,
        name: str,
        *shape: int,
        lower: float = 0,
        upper: float = math.inf,
        is_integer: bool = False,
    ) -> IntArray:
        """Add an array of variables, and return their numbers."""
        first = self.num_columns
        self.columns.append(Columns(name, shape, is_integer, lower, upper))
        return np.arange(first, self.num_columns, dtype=np.int64).reshape(shape)

    def require(
        self,
        name: str,
        sums: Sums,
        *,
        at_least: ArrayLike = -math.inf,
        at_most: ArrayLike = math.inf,
        equal: ArrayLike | None = None,
        is_knapsack: bool = False,
    ) -> None:
        """Add a row per expression. A side is one number, or one per row."""
        sides = (at_least, at_most) if equal is None else (equal, equal)
        lower, upper = (np.broadcast_to(np.asarray(side, float), sums.count) for side in sides)
        self.rows.append(Rows(name, sums, lower, upper, is_knapsack))
