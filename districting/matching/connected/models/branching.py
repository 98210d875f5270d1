"""Hand a model to SCIP, with its cuts, the record's cutoff and the search as its heuristic."""

import numpy as np

from districting.core.arrays import FloatArray
from districting.matching.connected.models.model import Model
from districting.matching.connected.record import Record
from districting.matching.connected.search.search import Search
from districting.mip.cuts import Cut
from districting.mip.rule import LazyRule

_ROUNDS_BETWEEN_ROUNDINGS = 10


class ConnectionRule(LazyRule):
    """Passes connected matchings on to the record, and gives up after `most_rounds` of cuts."""

    def __init__(
        self, model: Model, record: Record, search: Search | None, most_rounds: float
    ) -> None:
        self._model, self._record, self._search = model, record, search
        self.columns = np.arange(model.program.num_columns)
        self.separates = model.separates
        self._rounds, self._most_rounds = 0, most_rounds

    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        model = self._model
        is_matched = point[model.matched] > 0.5
        degrees = np.bincount(model.ends[is_matched].ravel(), minlength=len(model.covered))
        cuts = model.separator_cuts(point[model.covered].round())
        if not cuts and np.array_equal(degrees, point[model.covered] > 0.5):
            self._record.see_part(model.remainder, model.usable[is_matched])
        return cuts

    def separate(self, point: FloatArray) -> list[Cut]:
        self._rounds += 1
        if self._search is not None and self._rounds % _ROUNDS_BETWEEN_ROUNDINGS == 0:
            self._search.follow(self._model.shares(point))
        return self._model.node_cuts(point)

    @property
    def cutoff(self) -> float:
        return self._record.cutoff

    def is_content(self, bound: float | None) -> bool:
        if self._record.is_settled or self._rounds > self._most_rounds:
            return True
        return bound is not None and bound < self.cutoff
