"""The default method: shrink the problem by ever stronger bounds, and branch on what is left."""

import math

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.graph import Graph
from districting.core.monitor import Monitor
from districting.matching.connected.models.fixing import edge_shortfalls
from districting.matching.connected.models.rooted import (
    DirectedModel,
    RootedModel,
    RootedSeparatorModel,
)
from districting.matching.connected.options import Method
from districting.matching.connected.record import Record
from districting.matching.connected.remainder import Remainder
from districting.matching.connected.search.search import Search
from districting.matching.connected.solver import Solver
from districting.matching.connected.subgraphs import subgraph_problem
from districting.mip.cuts import Cut
from districting.mip.relaxation import Relaxation

# Arcs make the LP slow beyond few edges if there are this many a vertex, and always beyond many.
_DENSE, _FEW_EDGES, _MANY_EDGES = 2.5, 1500, 8000
# A model is built anew if no more than this share of its edges is left.
_WORTH_REBUILDING = 0.5
# Cutting has stalled when so many rounds close less than this share of the gap.
_STALLED_ROUNDS, _STALLED_SHARE = 12, 0.02
# On a small sparse graph, arcs close the gap far sooner than more rounds of separators do.
_PRELUDE_ROUNDS = 8
# Within this share of the bound, more search and a little branching come before the larger model.
_NARROW_GAP, _NARROW_PATIENCE, _TRIAL_ROUNDS = 1e-3, 600, 300
_FIRST_CORE, _CORE_PATIENCE = 300, 150


def run_auto(solver: Solver) -> None:
    remainder = solver.reduce_and_search(solver.record.whole)
    _bound_by_subgraphs(solver, remainder)
    _close(solver, remainder, [], may_split=not solver.root_only)


def _close(solver: Solver, remainder: Remainder, cuts: list[Cut], *, may_split: bool) -> None:
    """Bound by separators, and then by arcs where those are affordable. Each inherits the cuts."""
    record, method = solver.record, Method.SEPARATOR
    while not solver.should_end():
        model = _start_model(solver, method, remainder)
        relaxation = Relaxation(model.program, model.first_columns())
        relaxation.add_cuts(model.inherit(cuts))
        _tighten(solver, model, relaxation)
        if solver.should_end():
            return
        cuts, ceilings = relaxation.binding_cuts(), _ceilings(model, relaxation)
        is_large = np.count_nonzero(ceilings >= record.cutoff) > _MANY_EDGES
        if may_split and (is_large or _is_dense(remainder.graph)):
            _close_cores(solver, remainder, ceilings, cuts)
            if solver.should_end():
                return
        remainder = solver.reduce_and_search(remainder.without(ceilings < record.cutoff))
        if method is Method.SEPARATOR and not _is_dense(remainder.graph):
            if record.value > (1 - _NARROW_GAP) * relaxation.bound:
                solver.start_search(remainder, _NARROW_PATIENCE)
                _branch(solver, method, remainder, cuts, _TRIAL_ROUNDS)
            method = Method.DIRECTED
        elif remainder.graph.num_edges > _WORTH_REBUILDING * model.graph.num_edges:
            break
    _branch(solver, method, remainder, cuts, math.inf)


def _close_cores(solver: Solver, rest: Remainder, ceilings: FloatArray, cuts: list[Cut]) -> None:
    """Solve on ever more of the most promising edges.

    That finds good matchings early, and each time the bound falls to the best edge left out.
    """
    record, size = solver.record, _FIRST_CORE
    while not solver.should_end() and 2 * size < np.count_nonzero(ceilings >= record.cutoff):
        outside = float(np.sort(ceilings)[-size]) - record.tolerance
        record.focus(outside)
        core = solver.reduce_and_search(rest.without(ceilings < outside), _CORE_PATIENCE)
        _close(solver, core, cuts, may_split=False)
        record.focus(-math.inf)
        size = 3 * int(np.count_nonzero(ceilings >= outside))


def _bound_by_subgraphs(solver: Solver, remainder: Remainder) -> None:
    """Solve the relaxation to connected subgraphs if it is small, and search in its answer."""
    if solver.should_end() or not _is_dense(remainder.graph) or remainder.is_free.mean() < 0.2:
        return
    problem, nodes = subgraph_problem(remainder)
    if problem.graph.num_edges > remainder.graph.num_edges / 2:
        return
    unheard = Monitor(solver.budget, None, is_maximum=True, stage="")
    # Its tolerance must be at most half of ours, although its edges are far heavier.
    record = Record(problem, unheard, heaviest=4.0)
    run_auto(Solver(record, solver.budget, solver.monitor, solver.seed, root_only=True))
    solver.record.see_bound(record.reported_bound + solver.record.tolerance / 2)
    is_inside = np.isin(nodes, problem.graph.edges[record.matching])[remainder.graph.edges]
    _search_within(solver, remainder.without(~(is_inside[:, 0] & is_inside[:, 1])))


def _tighten(solver: Solver, model: RootedModel, relaxation: Relaxation) -> None:
    """Cut until the bound stalls, or until most of the model is known to be useless."""
    assert solver.search is not None
    record, graph, work = solver.record, model.graph, 0.0
    is_small = graph.num_edges < _MANY_EDGES and not _is_dense(graph)
    bounds: list[float] = []
    for _ in solver.cut_rounds(model, relaxation):
        # The search gets half as much work as the LP.
        steps = (relaxation.work - work) / 2 / solver.search.work_per_step
        solver.search.walk(min(3 + int(steps), _CORE_PATIENCE), solver.should_end)
        work, gap = relaxation.work, relaxation.bound - record.value
        bounds.append(relaxation.bound)
        recent = bounds[-_STALLED_ROUNDS:]
        if len(bounds) > _STALLED_ROUNDS and recent[0] - recent[-1] < _STALLED_SHARE * gap:
            break
        if is_small and solver.method is Method.SEPARATOR and len(bounds) == _PRELUDE_ROUNDS:
            break
        if len(bounds) % 4 == 0:
            is_useless = _ceilings(model, relaxation)[model.usable] < record.cutoff
            if is_useless.mean() > 0.8:
                break
    if not solver.should_end():
        least = relaxation.bound - (relaxation.bound - record.value) / 10
        _search_within(solver, model.remainder.without(_ceilings(model, relaxation) < least))


def _start_model(solver: Solver, method: Method, remainder: Remainder) -> RootedModel:
    solver.method = method
    kind = DirectedModel if method is Method.DIRECTED else RootedSeparatorModel
    return kind(remainder, np.flatnonzero(np.isin(remainder.origins, solver.record.matching)))


def _branch(
    solver: Solver, method: Method, remainder: Remainder, cuts: list[Cut], most_rounds: float
) -> None:
    if not solver.should_end() and not solver.root_only:
        model = _start_model(solver, method, remainder)
        solver.branch(model, model.inherit(cuts), most_rounds)


def _search_within(solver: Solver, part: Remainder) -> None:
    if (part.weights > 0).any() and not solver.should_end():
        Search(part, solver.record, solver.random).walk(_CORE_PATIENCE, solver.should_end)


def _ceilings(model: RootedModel, relaxation: Relaxation) -> FloatArray:
    """For each edge, a bound on the matchings that need it."""
    # An LP that failed has no finite bound.
    bound = min(relaxation.bound, 1e100)
    return bound - edge_shortfalls(model, relaxation.losses) + 1e-9


def _is_dense(graph: Graph) -> bool:
    return graph.num_edges > max(_FEW_EDGES, _DENSE * graph.num_vertices)
