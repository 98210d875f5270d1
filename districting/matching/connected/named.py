"""The methods that can be asked for by name."""

import math

from districting.matching.connected.models.compact import CompactModel
from districting.matching.connected.models.model import Model
from districting.matching.connected.models.rooted import DirectedModel
from districting.matching.connected.models.separator import SeparatorModel
from districting.matching.connected.options import Method
from districting.matching.connected.solver import Solver
from districting.mip.relaxation import Relaxation

_START_PATIENCE, _LONG_PATIENCE = 150, 3000
# Samer and Moura's limits on the root phase.
_ROOT_SECONDS, _ROOT_SHARE = 300, 0.1


def run_heuristic(solver: Solver) -> None:
    solver.reduce_and_search(solver.record.whole, _LONG_PATIENCE)


def run_model(solver: Solver, method: Method, time_limit: float, *, warm_start: bool) -> None:
    """Solve one model on the whole graph: first its root with all its cuts, and then by SCIP."""
    whole = solver.record.whole
    if warm_start:
        solver.start_search(whole, _START_PATIENCE)
    solver.method = method
    if method is Method.DIRECTED:
        model: Model = DirectedModel(whole, solver.record.matching)
    else:
        model = CompactModel(whole) if method is Method.COMPACT else SeparatorModel(whole)
    cuts = []
    if (solver.root_only or method is not Method.COMPACT) and not solver.should_end():
        relaxation = Relaxation(model.program, model.first_columns())
        most_work = math.inf if solver.root_only else min(_ROOT_SECONDS, _ROOT_SHARE * time_limit)
        for _ in solver.cut_rounds(model, relaxation):
            if relaxation.work > most_work:
                break
        cuts = relaxation.binding_cuts()
    solver.branch(model, cuts)
