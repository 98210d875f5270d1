"""Samer and Urrutia's three phases: bridges, probing single edges, and probing pairs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import connected_pieces
from districting.trees.bits import matrix_pairs, pack, unpack
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.preprocessing.probing import Prober, choose_bridges, probe_edge, probe_pairs

_PARTNERS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Reduction:
    """What is left to decide.

    Attributes
    ----------
    graph
        With the fixed edges contracted; None if there is no conflict-free tree.
    kept, fixed
        The original position of each of its edges, and of those that are in every tree.
    """

    graph: ConflictGraph | None
    kept: IntArray
    fixed: IntArray
    new_conflicts: int


class Preprocessor:
    """Reduces a graph without losing any conflict-free tree. It is safe to stop at any point.

    The first phase runs at once, and again whenever an edge goes. Work is counted in edges scanned,
    and probing ends after `most_work`.
    """

    def __init__(
        self, graph: ConflictGraph, should_stop: Callable[[], bool], most_work: float = math.inf
    ) -> None:
        self._graph, self._should_stop, self._most_work = graph, should_stop, most_work
        self._size = len(graph.costs)
        self._prober = Prober.of(graph)
        self._alive = pack(graph.tails != graph.heads)
        self._room = np.zeros((2, len(self._alive)), dtype=np.int64)
        self._new_conflicts = 0
        self._is_feasible = choose_bridges(self._prober, self._alive) >= 0

    @property
    def _work(self) -> int:
        return int(self._prober.searches[0]) * self._size

    @property
    def _is_over(self) -> bool:
        return not self._is_feasible or self._work > self._most_work or self._should_stop()

    def _is_alive(self, edge: int) -> bool:
        return bool(self._alive[edge >> 6] >> (edge & 63) & 1)

    def _edges(self) -> IntArray:
        return np.flatnonzero(unpack(self._alive, self._size))

    def _removes(self, edge: int) -> bool:
        """Probe an edge. If it must go, remove it and return to the first phase."""
        if not self._is_alive(edge) or probe_edge(self._prober, self._alive, edge, self._room[0]):
            return False
        self._alive[edge >> 6] &= ~(np.int64(1) << (edge & 63))
        self._is_feasible = choose_bridges(self._prober, self._alive) >= 0
        return True

    def probe_edges(self) -> None:
        """The second phase."""
        is_changed = True
        while is_changed:
            is_changed = False
            for edge in self._edges().tolist():
                if self._is_over:
                    return
                is_changed |= self._removes(edge)

    def probe_pairs(self, patience: float = math.inf) -> None:
        """The third phase. It gives up after so much work without a find."""
        found_at, known = self._work, -1
        while known < self._new_conflicts and not self._is_over:
            known = self._new_conflicts
            edges = self._most_telling_first()
            for position, edge in enumerate(edges.tolist()):
                for first in range(position + 1, len(edges), _PARTNERS_AT_ONCE):
                    if self._is_over or self._work - found_at > patience:
                        return
                    if self._probe_with(edge, edges[first : first + _PARTNERS_AT_ONCE]):
                        found_at = self._work
            self.probe_edges()

    def _probe_with(self, edge: int, others: IntArray) -> bool:
        if not self._is_alive(edge):
            return False
        partners = np.zeros(self._size, dtype=np.bool_)
        partners[others] = True
        count = probe_pairs(self._prober, self._alive, edge, pack(partners), self._room)
        self._new_conflicts += count
        if count and self._removes(edge):
            self.probe_edges()
        return count > 0

    def _most_telling_first(self) -> IntArray:
        """The edges by how far their choice thins out the vertices, as those find the most."""
        edges, graph, left = self._edges(), self._graph, self._room[0]
        strain = np.zeros(len(edges))
        for position, edge in enumerate(edges.tolist()):
            if self._is_over:
                break
            probe_edge(self._prober, self._alive, edge, left)
            is_left = unpack(left, self._size)
            degrees = np.bincount(np.concatenate([graph.tails[is_left], graph.heads[is_left]]))
            strain[position] = np.sum(0.5**degrees)
        return edges[np.argsort(-strain, kind="stable")]

    def reduction(self) -> Reduction:
        graph, prober = self._graph, self._prober
        count = choose_bridges(prober, self._alive)
        if count < 0:
            return Reduction(None, self._edges(), np.empty(0, np.int64), self._new_conflicts)
        fixed = np.sort(prober.bridges[:count])
        kept = np.setdiff1d(self._edges(), fixed)
        ends = np.column_stack([graph.tails, graph.heads])
        merged = connected_pieces(graph.num_vertices, ends[fixed])
        position = np.full(self._size, -1)
        position[kept] = np.arange(len(kept))
        conflicts = position[matrix_pairs(prober.rival_bits)]
        conflicts = conflicts[(conflicts[:, 0] >= 0) & (conflicts[:, 1] >= 0)]
        smaller = ConflictGraph.build(
            graph.num_vertices - count, merged[ends[kept]], graph.costs[kept], conflicts
        )
        return Reduction(smaller, kept, fixed, self._new_conflicts)
