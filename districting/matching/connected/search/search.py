"""Ruin and recreate: each step is the best matching in a forest grown around the last one."""

from collections.abc import Callable

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.randomness import new_stream
from districting.matching.connected.record import Record
from districting.matching.connected.remainder import Remainder
from districting.matching.connected.search.forest import (
    arcs_of,
    best_in_forest,
    grow_forest,
    pair_greedily,
)
from districting.matching.connected.search.paths import improve_along_paths

_ROUNDING = 1e-9
_LONGEST_RUIN = 24
_POLISHING_STEPS = 3
# A step looks for alternating paths from about this many vertices far from what it changed.
_IDLE_STARTS = 30


class Search:
    """A walk through the connected matchings of a remainder, which tells the record of the best."""

    def __init__(self, remainder: Remainder, record: Record, random: np.random.Generator) -> None:
        self._remainder, self._record, self._random = remainder, record, random
        self._stream = new_stream(random)
        graph = remainder.graph
        self._arcs = arcs_of(graph, remainder.weights)
        self._edge_arcs = np.empty(graph.num_edges, dtype=np.int64)
        self._edge_arcs[graph.edge_ids] = np.arange(2 * graph.num_edges)
        self._harmless = self._edge_arcs[remainder.weights >= 0]
        self._worth = np.maximum(remainder.potentials, -remainder.bound)
        self._neutral = np.flatnonzero(np.abs(self._worth) < _ROUNDING)
        losses = -self._worth[self._worth < -_ROUNDING]
        self._scale = float(np.median(losses if len(losses) else np.abs(self._worth)) + 1e-6)
        self._partners = np.full(graph.num_vertices, -1, dtype=np.int64)
        self._value = 0.0
        self.follow(np.isin(remainder.origins, record.matching).astype(float))

    @property
    def work_per_step(self) -> float:
        """An estimate in seconds, which is the same on every machine."""
        return 3e-4 + 2e-7 * self._remainder.graph.num_edges

    def walk(self, patience: int, should_end: Callable[[], bool]) -> None:
        """Go on until `patience` steps in a row bring no new record."""
        idle = 0
        while idle < patience and not should_end():
            before = self._record.value
            partners = self._recreate(self._partners, with_ruin=self._random.random() < 0.7)
            value = self._offer(partners)
            slack = 0.1 * self._scale * self._random.exponential()
            if value >= self._value - slack:
                self._partners, self._value = partners, value
            idle = 0 if self._record.value > before else idle + 1

    def follow(self, shares: FloatArray) -> None:
        """Round a fractional matching, given by edge, and move there if the result is better."""
        ends = self._remainder.graph.edges
        used = np.flatnonzero(shares > 1e-6)
        order = used[np.argsort(-shares[used] - 0.1 * self._random.random(len(used)))]
        partners = np.full_like(self._partners, -1)
        pair_greedily(self._arcs, self._edge_arcs[order], partners)
        covers = np.bincount(ends[used].ravel(), shares[used].repeat(2), len(partners))
        partners = self._best_around(
            partners, self._costs(covers.astype(np.float64), is_bold=False)
        )
        improve_along_paths(self._arcs, partners, self._promising(partners), _ROUNDING)
        value = self._offer(partners)
        for _ in range(_POLISHING_STEPS):
            polished = self._recreate(partners, with_ruin=False)
            if (new_value := self._offer(polished)) >= value:
                partners, value = polished, new_value
        if value >= self._value:
            self._partners, self._value = partners, value

    def _recreate(self, old: IntArray, *, with_ruin: bool) -> IntArray:
        covers = (old >= 0).astype(np.float64)
        kept, costs = old.copy(), self._costs(covers, is_bold=self._random.random() < 0.5)
        if with_ruin and len(ruined := self._ruin(old)):
            kept[ruined] = kept[self._arcs.heads[old[ruined]]] = -1
            costs[ruined] = self._scale * self._random.exponential(2, len(ruined))
        partners = self._best_around(kept, costs)
        starts = self._promising(partners)
        is_tried = self._random.random(len(starts)) * len(starts) < _IDLE_STARTS
        is_tried |= partners[starts] != old[starts]
        improve_along_paths(self._arcs, partners, starts[is_tried], _ROUNDING)
        # Covering what costs nothing opens new ways, even where it displaces the like.
        idle = self._random.permutation(self._neutral[partners[self._neutral] < 0])
        improve_along_paths(self._arcs, partners, idle[: 3 * _IDLE_STARTS], -_ROUNDING)
        return partners

    def _costs(self, covers: FloatArray, *, is_bold: bool) -> FloatArray:
        """What it costs to pass each vertex: nothing where it is covered already.

        With bold costs, valuable vertices draw the forest away from the covered ones.
        """
        noise = 1 + self._random.random() * (self._random.random(len(covers)) - 0.5)
        worth = self._worth if is_bold else np.minimum(self._worth, 0)
        return (1 - covers) * (0.1 * self._scale - worth * noise)

    def _ruin(self, partners: IntArray) -> IntArray:
        """The covered vertices on a short random walk, which starts at a costly one if it can."""
        graph, covered = self._remainder.graph, np.flatnonzero(partners >= 0)
        if not len(covered):
            return covered
        vertex = min(self._random.choice(covered, 3).tolist(), key=self._worth.__getitem__)
        trail = [vertex]
        for draw in self._random.random(int(_LONGEST_RUIN ** self._random.random()) - 1):
            around = graph.neighbours_of(trail[-1])
            around = around[partners[around] >= 0]
            trail.append(around[int(draw * len(around))])
        return np.array(trail)

    def _best_around(self, partners: IntArray, costs: FloatArray) -> IntArray:
        arcs, random = self._arcs, self._random
        start = int(np.argmax((partners >= 0) + random.random(len(partners))))
        free = self._harmless[partners[arcs.heads[self._harmless]] < 0]
        appeal = arcs.weights[free] * (1 + random.random() * random.random(len(free)))
        pair_greedily(arcs, free[np.argsort(-appeal)], partners)
        forest = grow_forest(arcs, partners, costs, start, 0.05 * self._scale, self._stream)
        return best_in_forest(arcs, *forest, self._stream)

    def _promising(self, partners: IntArray) -> IntArray:
        """The vertices at which a gainful path can start, in random order."""
        worth, arcs = self._worth, self._arcs
        is_loose = arcs.weights[partners] < worth + worth[arcs.heads[partners]] - _ROUNDING
        is_start = np.where(partners < 0, worth > _ROUNDING, (worth < -_ROUNDING) | is_loose)
        return self._random.permutation(np.flatnonzero(is_start))

    def _offer(self, partners: IntArray) -> float:
        arcs = partners[partners >= 0]
        value = float(self._arcs.weights[arcs].sum()) / 2
        if value > self._record.value + _ROUNDING:
            self._record.see_part(self._remainder, np.unique(self._remainder.graph.edge_ids[arcs]))
        return value
