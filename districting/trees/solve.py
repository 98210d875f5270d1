"""Find the cheapest conflict-free spanning tree."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from districting.core.arguments import check_limit_and_seed, choose
from districting.core.arrays import IntArray
from districting.core.budget import Budget, stop_on_interrupt
from districting.core.monitor import Monitor
from districting.core.result import OnProgress, Progress, Status
from districting.trees.branching.spanning import plain_tree
from districting.trees.check import check, conflicts_within
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.cost_scale import Units, round_up
from districting.trees.methods import Report, run_method
from districting.trees.options import DEFAULT_TIME_LIMIT, LAGRANGEAN_BOUNDS, Method
from districting.trees.preparation import prepare
from districting.trees.preprocessing.phases import Preprocessor, Reduction
from districting.trees.problem import Bounds, Preprocessing, Problem, TreeResult
from districting.trees.record import Record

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
    prepare(chosen)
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
        self._tree: IntArray | None = None
        self._followed: IntArray | None = None
        self._found_by, self._note = "preprocessing", ""
        self._fixed_cost = 0.0

    def run(self, time_limit: float, seed: int) -> TreeResult:
        problem, plain, method = self._problem, self._plain, self._method
        if plain is None:
            return self._result(self._settle(None, "The graph is not connected."))
        self._monitor.see_bound(self._cost(plain))
        if method != Method.LAGRANGEAN and not len(conflicts_within(problem, plain)):
            return self._result(self._settle(plain, "The minimum spanning tree has no conflict."))
        with self._preprocessing_time():
            graph = ConflictGraph.build(
                problem.num_vertices, problem.edges, self._units.costs, problem.conflicts
            )
            phases = Preprocessor(graph, self._should_stop, _PROBING_PER_SECOND * time_limit)
            phases.probe_edges()
        # Most problems are solved sooner than their pairs are probed.
        if method == Method.AUTO:
            is_settled = self._search(phases, time_limit, seed, is_trial=True)
            if is_settled or self._budget.is_spent:
                return self._result(is_settled)
        with self._preprocessing_time():
            is_hasty = method in (Method.AUTO, Method.HEURISTIC)
            phases.probe_pairs(_PATIENCE if is_hasty else 100 * _PATIENCE)
        return self._result(self._search(phases, time_limit, seed, is_trial=False))

    def _should_stop(self) -> bool:
        self._monitor.pulse()
        return self._budget.is_spent

    @contextmanager
    def _preprocessing_time(self) -> Iterator[None]:
        self._monitor.enter("preprocessing")
        started = self._budget.elapsed
        yield
        seconds = self._preprocessing.seconds + self._budget.elapsed - started
        self._preprocessing = replace(self._preprocessing, seconds=round(seconds, 6))

    def _settle(self, tree: IntArray | None, note: str) -> bool:
        self._tree, self._found_by, self._note = tree, "preprocessing", note
        return True

    def _search(self, phases: Preprocessor, time_limit: float, seed: int, is_trial: bool) -> bool:
        """Run the method on what preprocessing has left. True if that settles the problem."""
        reduction = phases.reduction()
        self._fixed_cost = float(self._units.costs[reduction.fixed].sum())
        self._preprocessing = replace(
            self._preprocessing,
            fixed_edges=len(reduction.fixed),
            removed_edges=self._problem.num_edges - len(reduction.kept) - len(reduction.fixed),
            new_conflicts=reduction.new_conflicts,
        )
        if reduction.graph is None:
            return self._settle(None, "Every way to avoid the conflicts disconnects the graph.")
        if reduction.graph.num_vertices == 1:
            if self._method == Method.LAGRANGEAN:
                self._report = Report(bounds=dict.fromkeys(LAGRANGEAN_BOUNDS, 0))
            return self._settle(reduction.fixed, "There is only one conflict-free tree.")

        record = Record(reduction.graph, self._budget, partial(self._follow, reduction))
        if self._tree is not None:
            record.offer(np.flatnonzero(np.isin(reduction.kept, self._tree)), self._found_by)
        report = run_method(self._method, record, time_limit, seed, is_trial=is_trial)
        self._report = replace(report, nodes=self._report.nodes + report.nodes)
        self._follow(reduction, record)
        if self._method != Method.AUTO:
            self._found_by = self._method.value
        else:
            is_by_proof = record.is_settled or record.tree is None
            self._found_by = "branch-and-bound" if is_by_proof else record.found_by
        return record.is_settled

    def _follow(self, reduction: Reduction, record: Record) -> None:
        monitor = self._monitor
        if (tree := record.tree) is not None and tree is not self._followed:
            self._followed = tree
            self._tree = np.sort(np.concatenate([reduction.fixed, reduction.kept[tree]]))
            monitor.see_value(self._cost(self._tree))
        monitor.see_bound(monitor.value if record.is_settled else self._bound(record.bound))
        monitor.enter(record.stage)
        monitor.pulse()

    def _cost(self, tree: IntArray) -> float:
        if self._units.is_exact:
            return self._units.value(self._units.costs[tree].sum())
        return math.fsum(self._problem.costs[tree])

    def _bound(self, units: float) -> float | None:
        if not math.isfinite(units):
            return None
        return self._units.value(self._fixed_cost + round_up(units))

    def _result(self, is_proven: bool) -> TreeResult:
        tree, note = self._tree, self._note
        problem, report, seconds = self._problem, self._report, self._budget.elapsed
        objective, edges, bound = None, None, self._monitor.bound
        if tree is None:
            status = Status.INFEASIBLE if is_proven else Status.UNKNOWN
            if not is_proven:
                note = "No conflict-free tree was found, and none is ruled out."
        else:
            check(problem, tree)
            objective = self._cost(tree)
            is_proven = is_proven or objective == bound
            edges = tuple((problem.ids[u], problem.ids[v]) for u, v in problem.edges[tree].tolist())
            status = Status.OPTIMAL if is_proven else Status.FEASIBLE
        return TreeResult(
            status=status,
            objective=objective,
            bound=objective if is_proven else bound,
            method=self._found_by,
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
