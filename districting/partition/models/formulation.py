"""What all the models share: the objectives, and the way between plans and points.

Equation numbers in this folder are those of Ota, "The Balanced Connected k-Partition Problem:
Polyhedra and Algorithms" (2020).
"""

from abc import ABC, abstractmethod

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.mip.cuts import Cut
from districting.mip.program import Program, Size, Sums, each
from districting.mip.settings import Settings
from districting.partition.options import CutOptions, Objective
from districting.partition.problem import Problem

NO_COLUMNS = np.empty(0, dtype=np.int64)


class Formulation(ABC):
    """A problem written as a program.

    Parameters
    ----------
    weights
        The vertex weights that the program uses, which may be coarser than the problem's.
    is_ordered
        Whether districts are numbered from lightest to heaviest. If not, this is a Z version.

    Attributes
    ----------
    plan_columns
        The binary columns from which a plan is read.
    separates, propagates
        Whether `separate` and `propagate` have anything to do.
    """

    plan_columns: IntArray
    separates = False
    propagates = False
    # On a street graph probing takes seconds, and fixes next to nothing.
    settings = Settings(is_lean=True, probing=False)

    def __init__(
        self, problem: Problem, weights: IntArray, is_ordered: bool, options: CutOptions
    ) -> None:
        self.problem, self.graph, self.k = problem, problem.instance.graph, problem.k
        self.weights, self.is_ordered, self.options = weights, is_ordered, options
        self.program = Program(is_maximum=problem.objective is Objective.MAX_MIN)
        self._lightest = self._heaviest = NO_COLUMNS
        self._build()

    @staticmethod
    @abstractmethod
    def size(vertices: int, edges: int, k: int) -> Size:
        """About how large the program is for a graph with so many vertices and edges."""

    @abstractmethod
    def _build(self) -> None:
        """Add the columns, the rows and, by `_set_objective`, the objective."""

    @abstractmethod
    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        """Set the columns that `_build` added to stand for this plan."""

    @abstractmethod
    def read_labels(self, point: FloatArray) -> IntArray:
        """The district that a whole point gives each vertex, or `FREE`."""

    @abstractmethod
    def sureness(self, point: FloatArray) -> FloatArray:
        """For each edge, from 0 to 1: how far a fractional point puts it within a district."""

    @abstractmethod
    def exclude(self, labels: IntArray) -> list[Cut]:
        """Cuts against the point with these labels, which every truly better plan satisfies."""

    def enforce(self, point: FloatArray, labels: IntArray) -> list[Cut]:
        """Cuts that a whole point violates among the rows that the program leaves out."""
        return []

    def separate(self, point: FloatArray) -> list[Cut]:
        """Cuts that a fractional point violates."""
        return []

    def propagate(self, lower: FloatArray, upper: FloatArray) -> IntArray:
        """The columns that must be 0 within these bounds."""
        return NO_COLUMNS

    def point_of(self, labels: IntArray) -> FloatArray:
        """A plan as a feasible point of the program."""
        totals = np.bincount(labels, self.weights, self.k) * self.problem.factors
        if self.is_ordered:
            labels = np.argsort(np.argsort(totals, kind="stable"))[labels]
        point = np.zeros(self.program.num_columns)
        point[self._lightest], point[self._heaviest] = totals.min(), totals.max()
        self._write_plan(labels, point)
        return point

    @property
    def _least_cover(self) -> float:
        """How often a vertex must be assigned. Plain max-min gains nothing by leaving some out."""
        return -np.inf if self.program.is_maximum and not self.problem.bands else 1

    def _set_objective(self, totals: Sums) -> None:
        """State the objective in terms of the k district weights."""
        program, objective, factors = self.program, self.problem.objective, self.problem.factors
        totals, most = totals * factors, self.weights.sum() * factors.max()
        if self.is_ordered:
            program.require("order", totals[:-1] - totals[1:], at_most=0)  # (4.1), (4.8), (5.1)
            lightest, heaviest = totals[:1], totals[-1:]
        else:
            if objective is not Objective.MIN_MAX:  # (5.11)
                self._lightest = program.add_columns("lightest", upper=most)
                program.require("floor", totals - each(self._lightest.repeat(self.k)), at_least=0)
            if objective is not Objective.MAX_MIN:  # (3.25)
                self._heaviest = program.add_columns("heaviest", upper=most)
                program.require("ceiling", totals - each(self._heaviest.repeat(self.k)), at_most=0)
            lightest, heaviest = each(self._lightest), each(self._heaviest)
        if objective is Objective.RANGE:
            program.objective = heaviest - lightest
        else:
            program.objective = lightest if objective is Objective.MAX_MIN else heaviest
