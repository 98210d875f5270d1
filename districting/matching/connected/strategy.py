"""What each method does, and in which order. Every phase ends by work done, not by the clock."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.core.graph import Graph
from districting.core.monitor import Monitor
from districting.matching.connected.models.branching import ConnectionRule
from districting.matching.connected.models.compact import CompactModel
from districting.matching.connected.models.fixing import edge_shortfalls
from districting.matching.connected.models.model import Model
from districting.matching.connected.models.rooted import (
    DirectedModel,
    RootedModel,
    RootedSeparatorModel,
)
from districting.matching.connected.models.separator import SeparatorModel
from districting.matching.connected.options import Method
from districting.matching.connected.record import Record
from districting.matching.connected.remainder import Remainder, reduce
from districting.matching.connected.search.search import Search
from districting.matching.connected.subgraphs import subgraph_problem
from districting.mip.cuts import Cut
from districting.mip.relaxation import Relaxation, left_sides
from districting.mip.settings import Settings
from districting.mip.solve import Outcome, solve_program

# Steps without a new record after which the search gives way to a model, or gives up.
_SHORT_PATIENCE, _CORE_PATIENCE, _LONG_PATIENCE = 40, 150, 3000
_DENSE, _FEW_EDGES = 2.5, 1500
# A model is built anew once this share of its edges is ruled out.
_WORTH_REBUILDING = 0.5
_STALLED_ROUNDS = 12
_FIRST_CORE = 300


class Strategy:
    """One solve. Its findings go to the record.

    Attributes
    ----------
    method
        The last method that ran.
    """

    def __init__(
        self, record: Record, budget: Budget, monitor: Monitor, seed: int, *, root_only: bool
    ) -> None:
        self.method, self.nodes, self.cuts = Method.HEURISTIC, 0, Counter[str]()
        self._record, self._budget, self._monitor = record, budget, monitor
        self._seed, self._random = seed, np.random.default_rng(seed)
        self._root_only = root_only
        self._search: Search | None = None

    def run_heuristic(self) -> None:
        self._reduce_and_search(self._record.whole, _LONG_PATIENCE)

    def run_model(self, method: Method, time_limit: float, *, warm_start: bool) -> None:
        """Solve the named model on the whole graph, after Samer and Moura's root phase."""
        whole = self._record.whole
        if warm_start:
            self._start_search(whole, _SHORT_PATIENCE)
        self.method = method
        if method is Method.DIRECTED:
            model: Model = DirectedModel(whole, self._record.matching)
        else:
            model = CompactModel(whole) if method is Method.COMPACT else SeparatorModel(whole)
        if method is not Method.COMPACT or self._root_only:
            relaxation = Relaxation(model.program, model.first_columns())
            most_work = math.inf if self._root_only else min(300, time_limit / 10)
            for _ in self._cut_rounds(model, relaxation):
                if relaxation.work > most_work:
                    break
            _keep_cuts(model, relaxation.binding_cuts())
        self._branch(model)

    def run_auto(self) -> None:
        remainder = self._reduce_and_search(self._record.whole, _SHORT_PATIENCE)
        self._bound_by_subgraphs(remainder)
        self._solve(remainder, [], may_split=True)

    def _solve(self, remainder: Remainder, cuts: list[Cut], *, may_split: bool) -> None:
        """Shrink the remainder by ever stronger relaxations, and branch on what is left."""
        self.method = Method.SEPARATOR
        while not self._should_end():
            kind = DirectedModel if self.method is Method.DIRECTED else RootedSeparatorModel
            model = kind(remainder, self._hint(remainder))
            relaxation = Relaxation(model.program, model.first_columns())
            relaxation.add_cuts(model.inherit(cuts))
            self._tighten(model, relaxation)
            if self._should_end():
                return
            cuts, ceilings = relaxation.binding_cuts(), _ceilings(model, relaxation)
            if may_split and _is_dense(remainder.graph) and not self._root_only:
                self._solve_cores(remainder, ceilings, cuts)
                if self._should_end():
                    return
            remainder = remainder.without(ceilings < self._record.cutoff)
            remainder = self._reduce_and_search(remainder, _SHORT_PATIENCE)
            if self.method is Method.SEPARATOR and not _is_dense(remainder.graph):
                self.method = Method.DIRECTED
            elif remainder.graph.num_edges > _WORTH_REBUILDING * model.graph.num_edges:
                break
        if not self._should_end():
            model = kind(remainder, self._hint(remainder))
            _keep_cuts(model, model.inherit(cuts))
            self._branch(model)

    def _solve_cores(self, remainder: Remainder, ceilings: FloatArray, cuts: list[Cut]) -> None:
        """Solve on ever more of the most promising edges.

        That finds good matchings early, and each time the bound falls to the best edge left out.
        """
        record, size = self._record, _FIRST_CORE
        while not self._should_end() and 2 * size < np.count_nonzero(ceilings >= record.cutoff):
            outside = float(np.sort(ceilings)[-size]) - record.tolerance
            record.focus(outside)
            core = self._reduce_and_search(remainder.without(ceilings < outside), _CORE_PATIENCE)
            self._solve(core, cuts, may_split=False)
            if self._budget.is_spent:
                # SCIP's thread may not have ended, so the focus must stay.
                return
            record.focus(-math.inf)
            size = 3 * max(size, int(np.count_nonzero(ceilings >= outside)))
        self.method = Method.SEPARATOR

    def _bound_by_subgraphs(self, remainder: Remainder) -> None:
        """Solve the relaxation to connected subgraphs if it is small, and search in its answer."""
        if self._should_end() or not _is_dense(remainder.graph):
            return
        problem, nodes = subgraph_problem(remainder)
        if problem.graph.num_edges > remainder.graph.num_edges / 2:
            return
        unheard = Monitor(self._budget, None, is_maximum=True, stage="")
        # Its tolerance must be finer than ours, although its edges are far heavier.
        record = Record(problem, unheard, heaviest=4.0)
        Strategy(record, self._budget, self._monitor, self._seed, root_only=True).run_auto()
        self._record.see_bound(record.reported_bound + self._record.tolerance / 2)
        is_inside = np.isin(nodes, problem.graph.edges[record.matching])[remainder.graph.edges]
        self._search_within(remainder.without(~is_inside.all(axis=1)))

    def _search_within(self, part: Remainder) -> None:
        if (part.weights > 0).any() and not self._should_end():
            Search(part, self._record, self._random).walk(_CORE_PATIENCE, self._should_end)

    def _should_end(self) -> bool:
        self._monitor.pulse()
        return self._record.is_settled or self._budget.is_spent

    def _hint(self, remainder: Remainder) -> IntArray:
        return np.flatnonzero(np.isin(remainder.origins, self._record.matching))

    def _reduce_and_search(self, remainder: Remainder, patience: int) -> Remainder:
        record = self._record
        remainder = reduce(remainder, record.cutoff)
        record.see_part(remainder, np.empty(0, dtype=np.int64))
        record.see_bound(remainder.bound)
        if not record.is_settled:
            self._start_search(remainder, _SHORT_PATIENCE)
            remainder = reduce(remainder, record.cutoff)
            record.see_part(remainder, np.empty(0, dtype=np.int64))
            record.see_bound(remainder.bound)
        if not self._should_end():
            self._start_search(remainder, patience - _SHORT_PATIENCE)
        return remainder

    def _start_search(self, remainder: Remainder, patience: int) -> None:
        self._monitor.enter("search")
        self._search = Search(remainder, self._record, self._random)
        self._search.walk(patience, self._should_end)

    def _cut_rounds(self, model: Model, relaxation: Relaxation) -> Iterator[None]:
        """Solve the relaxation and cut its solution off, pausing after each round."""
        self._monitor.enter(f"{self.method} root")

        def should_end() -> bool:
            self._record.see_bound(relaxation.bound)
            return self._should_end()

        while relaxation.solve(should_end) and not should_end():
            if self._search is not None:
                self._search.follow(model.shares(relaxation.point))
            yield
            cuts = [] if should_end() else model.root_cuts(relaxation.point)
            if not cuts:
                return
            self.cuts.update(cut.family for cut in cuts)
            relaxation.add_cuts(cuts)

    def _tighten(self, model: RootedModel, relaxation: Relaxation) -> None:
        """Cut until the bound stalls, or until most of the model is known to be useless."""
        assert self._search is not None
        bounds: list[float] = []
        for _ in self._cut_rounds(model, relaxation):
            self._search.walk(3, self._should_end)
            bounds.append(relaxation.bound)
            gap = relaxation.bound - self._record.value
            if len(bounds) > _STALLED_ROUNDS and bounds[-_STALLED_ROUNDS] - bounds[-1] < gap / 50:
                break
            if len(bounds) % 4 == 0:
                is_useless = _ceilings(model, relaxation)[model.usable] < self._record.cutoff
                if is_useless.mean() > 0.8:
                    break
        if not self._should_end():
            least = relaxation.bound - (relaxation.bound - self._record.value) / 10
            self._search_within(model.remainder.without(_ceilings(model, relaxation) < least))

    def _branch(self, model: Model) -> None:
        if self._root_only or self._should_end():
            return
        record = self._record
        self._monitor.enter(self.method.value)

        def note(outcome: Outcome) -> None:
            if outcome.is_complete:
                record.see_bound(record.value)
            elif outcome.bound is not None:
                record.see_bound(outcome.bound)
            self._monitor.pulse()

        rule = ConnectionRule(model, record, self._search)
        settings = Settings(is_lean=self.method is not Method.COMPACT)
        outcome = solve_program(
            model.program, rule, self._budget, seed=self._seed, settings=settings, on_poll=note
        )
        note(outcome)
        self.nodes += outcome.nodes
        self.cuts.update(outcome.cuts)


def _ceilings(model: RootedModel, relaxation: Relaxation) -> FloatArray:
    """For each edge, a bound on the matchings that need it."""
    return relaxation.bound - edge_shortfalls(model, relaxation.losses) + 1e-9


def _is_dense(graph: Graph) -> bool:
    """Whether arcs would make the LP too slow."""
    return graph.num_edges > max(_FEW_EDGES, _DENSE * graph.num_vertices)


def _keep_cuts(model: Model, cuts: list[Cut]) -> None:
    model.program.require("root_cut", left_sides(cuts), at_most=[cut.upper for cut in cuts])
