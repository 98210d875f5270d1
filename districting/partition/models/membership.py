"""The models that have a binary for each vertex and district."""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.separators import violated_separators
from districting.mip.cuts import Cut
from districting.mip.program import each, summed
from districting.partition.models.formulation import NO_COLUMNS, Formulation
from districting.partition.options import Objective
from districting.partition.problem import FREE

_BAND_MARGIN = 1e-6


class MembershipModel(Formulation):
    """A model in which the column ``members[v, i]`` says that vertex v lies in district i."""

    members: IntArray

    def _add_members(self, *, must_cover: bool) -> None:
        program, pins = self.program, self.problem.pins
        self.members = program.add_binaries("x", self.graph.num_vertices, self.k)
        self.plan_columns = self.members.ravel()
        # Placing the heavy vertices moves the bound most.
        ranks = np.unique(self.weights, return_inverse=True)[1].repeat(self.k) + 1
        program.priorities.update(zip(self.plan_columns.tolist(), ranks.tolist(), strict=True))
        least = 1 if must_cover else self._least_cover
        program.require("assign", summed(self.members), at_least=least, at_most=1)  # (5.2)
        program.require("not_empty", summed(self.members.T), at_least=1)
        if pins is not None:
            pinned = np.flatnonzero(pins != FREE)
            program.require("pin", each(self.members[pinned, pins[pinned]]), equal=1)
        for row, (weights, lows, highs) in enumerate(
            zip(self.problem.band_weights, *self.problem.band_limits, strict=True)
        ):
            # A little wide, so that rounding loses no plan. `enforce` holds plans to the unit.
            unit, margin = max(weights.sum(), 1), _BAND_MARGIN
            sums = summed(self.members.T, weights / unit)
            program.require(
                f"band{row}", sums, at_least=lows / unit - margin, at_most=highs / unit + margin
            )
        self._set_objective(summed(self.members.T, self.weights))

    def _write_plan(self, labels: IntArray, point: FloatArray) -> None:
        point[self.members[np.arange(len(labels)), labels]] = 1

    def read_labels(self, point: FloatArray) -> IntArray:
        shares = point[self.members]
        return np.where(shares.max(axis=1) > 0.5, shares.argmax(axis=1), FREE)

    def sureness(self, point: FloatArray) -> FloatArray:
        return 1 - np.ptp(point[self.members][self.graph.edges], axis=1).max(axis=1)

    def enforce(self, point: FloatArray, labels: IntArray) -> list[Cut]:
        # Where flows hold districts together, this finds only what leaks through a big-M row.
        cuts = self._connectivity_cuts((labels[:, None] == np.arange(self.k)).astype(np.float64))
        if self.problem.bands and FREE not in labels:
            for district in np.flatnonzero(self.problem.outside_bands(labels).any(axis=0)):
                columns, is_inside = self.members[:, district], labels == district
                most = is_inside.sum() - 1
                cuts.append(
                    Cut.of_signs("exactness", columns[is_inside], columns[~is_inside], most)
                )
        return cuts

    def exclude(self, labels: IntArray) -> list[Cut]:
        """A better plan adds weight to the lightest district, or takes some from the heaviest."""
        weights, objective = self.problem.instance.weights, self.problem.objective
        factors = self.problem.factors
        totals = np.bincount(labels + 1, weights, self.k + 1)[1:].astype(np.int64) * factors
        light, heavy = int(totals.argmin()), int(totals.argmax())
        gains = self.members[(weights > 0) & (labels != light)]
        losses = self.members[(weights > 0) & (labels == heavy)]
        if objective is Objective.MAX_MIN:
            pairs = [(NO_COLUMNS, columns) for columns in gains.T[factors <= factors[light]]]
        elif objective is Objective.MIN_MAX:
            pairs = [(columns, NO_COLUMNS) for columns in losses.T[factors >= factors[heavy]]]
        else:
            pairs = [(losses[:, heavy], gains[:, light])]
        return [Cut.of_signs("exactness", plus, minus, len(plus) - 1) for plus, minus in pairs]

    def _connectivity_cuts(self, shares: FloatArray, margin: float = 1e-4) -> list[Cut]:
        """The rows (5.3) that the values of `members` violate."""
        cuts = []
        for district in range(self.k):
            for ends, separator in violated_separators(
                self.graph,
                shares[:, district],
                margin=margin,
                contract=self.options.contraction,
                minimal=self.options.minimal_separators,
            ):
                columns = self.members[:, district]
                kept = self._lift(district, ends, separator)
                family = "connectivity" if len(kept) == len(separator) else "lifted-connectivity"
                cuts.append(Cut.of_signs(family, columns[list(ends)], columns[kept], 1))
        return cuts

    def _lift(self, district: int, ends: tuple[int, int], separator: IntArray) -> IntArray:
        """The vertices of a separator through which the district could join the two ends."""
        return separator
