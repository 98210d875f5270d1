"""Find the cheapest conflict-free spanning tree."""

import math
import threading
from functools import cache

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.arrays import IntArray
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.monitor import Monitor
from districting.core.result import OnProgress, Progress, Status
from districting.trees.check import check_tree, conflicts_within
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.methods import Report, run_method
from districting.trees.options import DEFAULT_TIME_LIMIT, Method
from districting.trees.preprocess import Reduction, preprocess
from districting.trees.problem import Bounds, Preprocessing, Problem, TreeResult
from districting.trees.record import Record
from districting.trees.spanning import plain_tree
from districting.trees.units import Units, round_up
from districting.trees.warm_up import warm_up

# In edges scanned. Probing may take about a quarter of the time limit, and `auto` and the
# heuristic give up on pairs after some 20 ms without a find.
_PROBING_PER_SECOND = 30_000_000
_PATIENCE = 2_000_000


def solve(
    problem: Problem,
    *,
    method: str = Method.AUTO,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    on_progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> TreeResult:
    """Solve a problem, and check the answer.

    Parameters
    ----------
    method
        One of `Method`.
    time_limit
        In seconds. It does not count compilation.
    on_progress
        Called in this thread: at the start, about ten times a second, and at the end.
    stop
        Set it, or press Ctrl-C, to get the best answer so far.
    """
    chosen = choose(Method, method)
    check_limit_and_seed(time_limit, seed)
    warm_up(chosen)
    budget = Budget(time_limit, stop)
    with stop_on_interrupt(budget.stop):
        result = _Solve(problem, chosen, budget, on_progress).run(time_limit, seed)
    if on_progress is not None:
        on_progress(Progress("done", result.seconds, result.objective, result.bound))
    return result


class _Solve:
    """One solve. It translates between the user's problem and the preprocessed one, in units."""

    def __init__(
        self, problem: Problem, method: Method, budget: Budget, on_progress: OnProgress | None
    ) -> None:
        self._problem, self._method, self._budget = problem, method, budget
        self._monitor = Monitor(budget, on_progress, is_maximum=False, stage="preprocessing")
        self._units = Units.of(problem.costs, problem.num_vertices)
        self._plain = plain_tree(problem)
        self._preprocessing, self._report = Preprocessing(), Report()
        self._fixed_cost = 0.0

    def run(self, time_limit: float, seed: int) -> TreeResult:
        problem, plain = self._problem, self._plain
        if plain is None:
            return self._result(None, True, "preprocessing", "The graph is not connected.")
        self._monitor.see_bound(self._cost(plain))
        if self._method != Method.LAGRANGEAN and not len(conflicts_within(problem, plain)):
            note = "The minimum spanning tree has no conflict."
            return self._result(plain, True, "preprocessing", note)
        reduction = self._preprocess(time_limit)
        if reduction.graph is None:
            note = "Every way to avoid the conflicts leaves the graph in pieces."
            return self._result(None, True, "preprocessing", note)
        if reduction.graph.num_vertices == 1:
            if self._method == Method.LAGRANGEAN:
                self._report = Report(
                    bounds=dict.fromkeys(("stable_set", "lp", "decomposition"), 0)
                )
            note = "There is only one conflict-free tree."
            return self._result(reduction.fixed, True, "preprocessing", note)
        return self._search(reduction.graph, reduction, time_limit, seed)

    def _preprocess(self, time_limit: float) -> Reduction:
        problem, started = self._problem, self._budget.elapsed

        def should_stop() -> bool:
            self._monitor.pulse()
            return self._budget.is_spent

        is_hasty = self._method in (Method.AUTO, Method.HEURISTIC)
        reduction = preprocess(
            ConflictGraph.build(
                problem.num_vertices, problem.edges, self._units.costs, problem.conflicts
            ),
            should_stop,
            most_work=_PROBING_PER_SECOND * time_limit,
            patience=_PATIENCE if is_hasty else 100 * _PATIENCE,
        )
        self._fixed_cost = float(self._units.costs[reduction.fixed].sum())
        self._preprocessing = Preprocessing(
            fixed_edges=len(reduction.fixed),
            removed_edges=problem.num_edges - len(reduction.kept) - len(reduction.fixed),
            new_conflicts=reduction.new_conflicts,
            seconds=round(self._budget.elapsed - started, 6),
        )
        return reduction

    def _search(
        self, graph: ConflictGraph, reduction: Reduction, time_limit: float, seed: int
    ) -> TreeResult:
        def whole(tree: IntArray) -> IntArray:
            return np.sort(np.concatenate([reduction.fixed, reduction.kept[tree]]))

        @cache
        def note_tree(_goal: float) -> None:
            if record.tree is not None:
                self._monitor.see_value(self._cost(whole(record.tree)))

        def follow(record: Record) -> None:
            note_tree(record.goal)
            is_settled = record.is_settled
            self._monitor.see_bound(
                self._monitor.value if is_settled else self._bound(record.bound)
            )
            self._monitor.enter(record.stage)
            self._monitor.pulse()

        record = Record(graph, self._budget, follow)
        self._report = run_method(self._method, record, time_limit, seed)
        follow(record)
        tree = None if record.tree is None else whole(record.tree)
        if self._method != Method.AUTO:
            method = self._method.value
        else:
            method = "branch-and-bound" if record.is_settled or tree is None else record.found_by
        return self._result(tree, record.is_settled, method)

    def _cost(self, tree: IntArray) -> float:
        if self._units.is_exact:
            return self._units.value(self._units.costs[tree].sum())
        return math.fsum(self._problem.costs[tree])

    def _bound(self, units: float) -> float | None:
        if not math.isfinite(units):
            return None
        return self._units.value(self._fixed_cost + round_up(units))

    def _result(
        self, tree: IntArray | None, is_proven: bool, method: str, note: str = ""
    ) -> TreeResult:
        problem, report, seconds = self._problem, self._report, self._budget.elapsed
        objective, edges, bound = None, None, self._monitor.bound
        if tree is None:
            status = Status.INFEASIBLE if is_proven else Status.UNKNOWN
            if not is_proven:
                note = "No conflict-free tree was found, and none is ruled out."
        else:
            check_tree(problem, tree)
            objective = self._cost(tree)
            is_proven = is_proven or objective == bound
            edges = tuple((problem.ids[u], problem.ids[v]) for u, v in problem.edges[tree].tolist())
            status = Status.OPTIMAL if is_proven else Status.FEASIBLE
        return TreeResult(
            status=status,
            objective=objective,
            bound=objective if is_proven else bound,
            method=method,
            seconds=seconds,
            proved_after=(self._monitor.proved_after or seconds) if is_proven else None,
            interrupted=self._budget.stop.is_set(),
            nodes=report.nodes,
            cuts={family: count for family, count in report.cuts.items() if count},
            note=note,
            tree=tree,
            edges=edges,
            bounds=Bounds(
                None if self._plain is None else self._cost(self._plain),
                **{name: self._bound(value) for name, value in report.bounds.items()},
                cut_short=report.cut_short,
            ),
            preprocessing=self._preprocessing,
        )
