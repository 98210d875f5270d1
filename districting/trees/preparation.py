"""Load or compile a method's machine code before the clock of a solve starts."""

import itertools
from functools import cache

import numpy as np

from districting.core.budget import Budget
from districting.trees.branching.deepening import Deepening
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.options import Method
from districting.trees.preprocessing.cliques import clique_cover, maximal_cliques, violated_cliques
from districting.trees.preprocessing.phases import Preprocessor
from districting.trees.record import Record
from districting.trees.search.heuristic import Heuristic


@cache
def prepare(method: Method) -> None:
    """Run each part once, on four vertices whose two cheapest edges conflict."""
    edges = np.array(list(itertools.combinations(range(4), 2)))
    graph = ConflictGraph.build(4, edges, np.arange(6.0), np.array([[0, 1]]))
    forever = Budget(np.inf)
    phases = Preprocessor(graph, lambda: False)
    phases.probe_pairs()
    phases.reduction()
    Heuristic(Record(graph, forever), 0).feed(graph.costs)
    if method == Method.HEURISTIC:
        return
    point = np.full(6, 0.5)
    clique_cover(graph, lambda: False)
    violated_cliques(graph, point)
    if (cliques := maximal_cliques(graph)) is not None:
        Deepening(Record(graph, forever), cliques, is_complete=True).solve_root()
        if method == Method.AUTO:
            Deepening(Record(graph, forever), cliques, is_complete=True).advance(1)
    if method != Method.AUTO:
        import districting.trees.models.lagrangean  # noqa: F401
        from districting.trees.models.separation import subtour_cuts

        subtour_cuts(graph, point)
