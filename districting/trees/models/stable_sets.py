"""The cheapest n - 1 edges with no conflict, tree or not (Samer and Haugland, section 2)."""

import math
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import BoolArray, FloatArray
from districting.core.budget import Budget
from districting.mip.cuts import Cut, select_cuts
from districting.mip.program import each
from districting.mip.rule import LazyRule
from districting.mip.settings import Settings
from districting.mip.solve import Outcome, solve_program
from districting.trees.conflict_graph import ConflictGraph, Lists
from districting.trees.models.model import cost_scale, safe_bound, stable_set_program
from districting.trees.models.separation import odd_cycle_cuts
from districting.trees.record import Record

# As in the paper, odd cycles are separated at the root only, and chosen more strictly.
_SETTINGS = Settings(is_lean=True, cover_cuts=False, rounds=0, root_rounds=5)
_MAX_COSINE = 0.01


@dataclass(frozen=True, eq=False)
class StableSet:
    """The end of one solve.

    Attributes
    ----------
    members
        The best stable set found, if any.
    bound
        Valid even if the solve was cut short; infinite if there is no stable set.
    """

    members: BoolArray | None
    bound: float
    is_complete: bool


class StableSets:
    """Solves the subproblem at any prices by branch and cut, and counts the work."""

    def __init__(self, record: Record, cliques: Lists, seed: int) -> None:
        self._record, self._cliques, self._seed = record, cliques, seed
        self._scale = cost_scale(record.graph)
        self._known: dict[bytes, BoolArray] = {}
        self.nodes = self.cuts = 0

    def solve(
        self, prices: FloatArray, budget: Budget, forced: tuple[int, bool] | None = None
    ) -> StableSet:
        """`forced` is an edge, and whether it must be in the set or must not."""
        graph = self._record.graph
        program = stable_set_program(graph, self._cliques, prices / self._scale)
        # The best of the sets met before is the first solution.
        known = list(self._known.values())
        if self._record.tree is not None:
            known.append(np.isin(np.arange(len(prices)), self._record.tree))
        if forced is not None:
            program.require("forced", each(np.array(forced[:1])), equal=forced[1])
            known = [members for members in known if members[forced[0]] == forced[1]]
        start = min(known, key=lambda members: prices @ members, default=None)
        outcome = solve_program(
            program,
            _OddCycles(graph),
            budget,
            start=None if start is None else start.astype(np.float64),
            seed=self._seed,
            settings=_SETTINGS,
            on_poll=self._on_poll,
        )
        self.nodes += outcome.nodes
        self.cuts += sum(outcome.cuts.values())
        members = start if outcome.point is None else outcome.point > 0.5
        if members is not None:
            self._known[members.tobytes()] = members
        if outcome.is_complete and members is None:
            return StableSet(None, math.inf, is_complete=True)
        bound = float(np.sort(prices)[: graph.num_vertices - 1].sum())
        if outcome.is_complete and members is not None:
            bound = max(bound, safe_bound(float(prices @ members) / self._scale, self._scale))
        elif outcome.bound is not None:
            bound = max(bound, safe_bound(outcome.bound, self._scale))
        return StableSet(members, bound, outcome.is_complete)

    def _on_poll(self, _: Outcome) -> None:
        self._record.pulse()


class _OddCycles(LazyRule):
    separates = True

    def __init__(self, graph: ConflictGraph) -> None:
        self.columns, self._graph = np.arange(len(graph.costs)), graph

    def enforce(self, point: FloatArray, objective: float) -> list[Cut]:
        """The clique rows already forbid every conflict."""
        return []

    def separate(self, point: FloatArray) -> list[Cut]:
        return select_cuts(odd_cycle_cuts(self._graph, point), point, _MAX_COSINE)
