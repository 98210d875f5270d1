"""Samer and Urrutia's branch and cut, and the bound of its LP."""

import math

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.budget import Budget
from districting.mip.cuts import Cut, select_cuts
from districting.mip.rule import LazyRule
from districting.mip.settings import Settings
from districting.mip.solve import Outcome, solve_program
from districting.trees.bits import pack
from districting.trees.conflict_graph import ConflictGraph, Lists
from districting.trees.models.model import cost_scale, safe_bound, tree_program
from districting.trees.models.separation import odd_cycle_cuts, piece_cuts, subtour_cuts
from districting.trees.preprocessing.cliques import violated_cliques
from districting.trees.record import Record
from districting.trees.search.heuristic import Heuristic

_SETTINGS = Settings(is_lean=True, cover_cuts=False, rounds=1)
_SEPARATIONS_PER_FEED = 10


def branch_and_cut(
    record: Record, cliques: Lists, heuristic: Heuristic | None, *, is_complete: bool, seed: int
) -> Outcome:
    """Improve the record until it is settled or its budget is spent.

    Unless the `cliques` are all the maximal ones (`is_complete`), more are sought greedily.
    """
    scale = cost_scale(record.graph)

    def take(outcome: Outcome) -> None:
        if outcome.is_complete:
            record.prove(math.inf)
        elif outcome.bound is not None:
            record.raise_bound(safe_bound(outcome.bound, scale))
        record.pulse()

    rule = _TreeRule(record, heuristic, is_complete, scale)
    program = tree_program(record.graph, cliques)
    outcome = solve_program(
        program, rule, record.budget, seed=seed, settings=_SETTINGS, on_poll=take
    )
    take(outcome)
    return outcome


def lp_bound(record: Record, cliques: Lists, budget: Budget, *, is_complete: bool) -> Outcome:
    """Solve the LP with subtour, clique and odd-cycle rows. Its bound is on SCIP's scale."""

    def on_poll(_: Outcome) -> None:
        record.pulse()

    program = tree_program(record.graph, cliques, is_integer=False)
    rule = _RelaxationRule(record.graph, is_complete)
    return solve_program(program, rule, budget, settings=_SETTINGS, on_poll=on_poll)


def _violated_families(
    graph: ConflictGraph, point: FloatArray, has_all_cliques: bool
) -> list[list[Cut]]:
    families = [subtour_cuts(graph, point), odd_cycle_cuts(graph, point)]
    if not has_all_cliques:
        starts, items = violated_cliques(graph, point)
        members = np.split(items, starts[1:])[:-1]
        families.append([Cut("clique", edges, np.ones(len(edges)), 1) for edges in members])
    return families


class _TreeRule(LazyRule):
    separates = True

    def __init__(
        self, record: Record, heuristic: Heuristic | None, has_all_cliques: bool, scale: float
    ) -> None:
        self.columns = np.arange(len(record.graph.costs))
        self._record, self._heuristic = record, heuristic
        self._has_all_cliques, self._scale = has_all_cliques, scale
        self._separations = 0

    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        """Trees are recorded here, in SCIP's thread, so that a seed gives one answer."""
        graph, is_chosen = self._record.graph, point > 0.5
        cuts, edges = piece_cuts(graph, is_chosen.astype(np.float64)), np.flatnonzero(is_chosen)
        is_tree = not cuts and len(edges) == graph.num_vertices - 1
        if is_tree and not np.any(graph.rival_bits[edges] & pack(is_chosen)):
            self._record.offer(edges, "branch-and-cut")
        return cuts

    def separate(self, point: FloatArray) -> list[Cut]:
        if self._heuristic is not None and self._separations % _SEPARATIONS_PER_FEED == 0:
            self._heuristic.feed(point)
        self._separations += 1
        families = _violated_families(self._record.graph, point, self._has_all_cliques)
        return [cut for cuts in families for cut in select_cuts(cuts, point)]

    @property
    def cutoff(self) -> float:
        return (self._record.goal - 0.5) / self._scale


class _RelaxationRule(LazyRule):
    def __init__(self, graph: ConflictGraph, has_all_cliques: bool) -> None:
        self.columns = np.arange(len(graph.costs))
        self._graph, self._has_all_cliques = graph, has_all_cliques

    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        families = _violated_families(self._graph, point, self._has_all_cliques)
        return [cut for cuts in families for cut in cuts]
