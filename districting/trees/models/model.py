"""The integer program that trees and stable sets share, and the scale on which SCIP sees it."""

import numpy as np

from districting.core.arrays import FloatArray
from districting.mip.program import Program, grouped, summed
from districting.trees.conflict_graph import ConflictGraph, Lists

_TYPICAL_COST = 10_000.0


def stable_set_program(
    graph: ConflictGraph, cliques: Lists, prices: FloatArray, *, is_integer: bool = True
) -> Program:
    """Choose n - 1 edges, at most one from each clique. Column e is edge e."""
    program = Program()
    chosen = program.add_columns("x", len(prices), upper=1, is_integer=is_integer)
    program.objective = summed(chosen, prices)
    program.require("size", summed(chosen), equal=graph.num_vertices - 1)
    rows = grouped(cliques.owners(), cliques.items, len(cliques.starts) - 1)
    program.require("clique", rows, at_most=1)
    return program


def tree_program(graph: ConflictGraph, cliques: Lists, *, is_integer: bool = True) -> Program:
    """The same with an edge at every vertex. The other subtour rows are added when violated."""
    prices = graph.costs / cost_scale(graph)
    program = stable_set_program(graph, cliques, prices, is_integer=is_integer)
    ends = np.stack([graph.tails, graph.heads])
    program.require("degree", grouped(ends, np.arange(len(prices)), graph.num_vertices), at_least=1)
    return program


def cost_scale(graph: ConflictGraph) -> float:
    """The units in one of SCIP's: 1 for modest costs, so that it can round its bounds."""
    return max(1.0, float(np.median(np.abs(graph.costs))) / _TYPICAL_COST)


def safe_bound(bound: float, scale: float) -> float:
    """SCIP's bound in units, less what its tolerances may have added."""
    return (bound - 1e-5 - 1e-8 * abs(bound)) * scale if np.isfinite(bound) else bound
