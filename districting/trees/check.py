"""Check a tree against its problem, sharing no code with the solvers."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import CheckError
from districting.core.graph import Graph
from districting.trees.problem import Problem


def check(problem: Problem, tree: IntArray) -> None:
    """Raise CheckError unless these edges span the graph, with no cycle and no conflict."""
    size = problem.num_vertices
    if len(tree) != size - 1 or Graph.from_edges(size, problem.edges[tree]).num_pieces != 1:
        raise CheckError(f"The {len(tree)} edges found are no spanning tree of {size} vertices.")
    if count := len(conflicts_within(problem, tree)):
        raise CheckError(f"The tree found holds {count} conflicting pairs of edges.")


def conflicts_within(problem: Problem, edges: IntArray) -> IntArray:
    """The conflicts that have both of their edges among these."""
    return problem.conflicts[np.isin(problem.conflicts, edges).all(axis=1)]
