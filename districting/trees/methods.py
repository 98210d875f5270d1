"""How each method spends its time on a preprocessed graph.

Parts take turns by work and not by the clock, so that a seed gives one answer. Work is counted in
about a nanosecond each.
"""

import math
from dataclasses import dataclass, field

from districting.trees.branching.deepening import Deepening
from districting.trees.options import LAGRANGEAN_BOUNDS, Method
from districting.trees.preprocessing.cliques import clique_rows
from districting.trees.record import Record
from districting.trees.search.heuristic import Heuristic

_WORK_PER_SECOND = 1e9
_FIRST_TURN_PER_EDGE = 10_000
_TRIAL_PER_EDGE = 70_000
_LONGEST_TURN = 500_000_000
_WARM_START_PER_EDGE = 500_000
# The heuristic alone ends after this much work per edge without a better tree.
_PATIENCE_PER_EDGE = 20_000_000


@dataclass(frozen=True)
class Report:
    """What a method has to tell beyond the record. `bounds` are in units, by name."""

    nodes: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    bounds: dict[str, float] = field(default_factory=dict)
    cut_short: tuple[str, ...] = ()


def run_method(
    method: Method, record: Record, time_limit: float, seed: int, *, is_trial: bool = False
) -> Report:
    """Improve the record until it is settled, the time is up, or the method has no more to give.

    A trial of `auto` ends after the few turns that settle an easy problem.
    """
    heuristic, num_edges = Heuristic(record, seed), len(record.graph.costs)
    record.stage = "heuristic"
    heuristic.feed(-record.graph.costs)
    if method == Method.HEURISTIC:
        _search_alone(record, heuristic)
        return Report()
    work_in_limit = time_limit * _WORK_PER_SECOND
    per_edge = _FIRST_TURN_PER_EDGE if method == Method.AUTO else _WARM_START_PER_EDGE
    heuristic.advance(min(per_edge * num_edges, work_in_limit / 10))
    rows = clique_rows(record.graph, lambda: record.budget.is_spent)
    if rows is None:
        return Report(cut_short=LAGRANGEAN_BOUNDS if method == Method.LAGRANGEAN else ())
    cliques, is_complete = rows
    if method == Method.AUTO:
        deepening = Deepening(record, cliques, is_complete=is_complete)
        work = min(_TRIAL_PER_EDGE * num_edges, work_in_limit / 50) if is_trial else math.inf
        _take_turns(record, heuristic, deepening, work)
        return Report(deepening.nodes)

    # SCIP is imported only by the methods that need it.
    from districting.trees.models.branch_and_cut import branch_and_cut
    from districting.trees.models.lagrangean import three_bounds

    if method == Method.LAGRANGEAN:
        found = three_bounds(record, cliques, heuristic, is_complete=is_complete, seed=seed)
        return Report(found.nodes, found.cuts, found.values, found.cut_short)
    if not record.pulse():
        return Report()
    record.stage = "branch and cut"
    outcome = branch_and_cut(record, cliques, heuristic, is_complete=is_complete, seed=seed)
    return Report(outcome.nodes, outcome.cuts)


def _search_alone(record: Record, heuristic: Heuristic) -> None:
    goal = None
    while goal != record.goal and record.pulse():
        goal = record.goal
        heuristic.advance(_PATIENCE_PER_EDGE * len(record.graph.costs))


def _take_turns(record: Record, heuristic: Heuristic, deepening: Deepening, work: float) -> None:
    record.stage = "branch and bound"
    deepening.solve_root()
    if record.pulse():
        heuristic.feed(deepening.shares)
    turn = min(_FIRST_TURN_PER_EDGE * len(record.graph.costs), work)
    while work > 0 and record.pulse():
        work -= turn
        deepening.advance(turn)
        heuristic.advance(turn)
        turn = min(2 * turn, _LONGEST_TURN)
