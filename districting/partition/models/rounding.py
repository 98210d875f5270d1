"""Round a model's fractional point to a plan.

The point says how surely each edge lies within a district. A spanning tree of the surest edges is
cut into districts, exactly, and then uneven pairs of neighbours are cut again in the same way.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.exact.trees import solve_tree
from districting.partition.options import Objective
from districting.partition.problem import Part, Problem

# LP solutions tie on most edges, and chance decides among those. It never outweighs 1 against 0.
_NOISE = 0.9
# A cut takes a millisecond or two, so a rounding costs about as much as a few LPs.
_VERTICES_PER_CUT = 12


def round_to_plan(
    problem: Problem, sureness: FloatArray, budget: Budget, random: np.random.Generator
) -> IntArray | None:
    """A plan of a problem with equal staffing and no pins; None if the budget is spent."""
    instance, graph = problem.instance, problem.instance.graph

    def cut(vertices: IntArray, k: int) -> IntArray | None:
        part, edges = graph.subgraph(vertices)
        lengths = 2 - sureness[edges] + _NOISE * random.random(len(edges))
        links = csr_array((lengths, part.edges.T), shape=(len(vertices),) * 2)
        tree = Graph.from_edges(
            len(vertices), np.column_stack(minimum_spanning_tree(links).nonzero())
        )
        objective = (
            Objective.MIN_MAX if problem.objective is Objective.MIN_MAX else Objective.MAX_MIN
        )
        attempt = solve_tree(Part(Instance(tree, instance.weights[vertices]), k, objective), budget)
        return None if attempt is None else attempt.labels

    labels = cut(np.arange(graph.num_vertices), problem.k)
    for _ in range(graph.num_vertices // _VERTICES_PER_CUT if problem.k > 1 else 0):
        if labels is None:
            break
        weights, pairs = instance.district_weights(labels, problem.k), labels[graph.edges]
        pairs = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)
        gaps = np.ptp(weights[pairs], axis=1) + 1e-9
        pair = random.choice(pairs, p=gaps / gaps.sum())
        vertices = np.flatnonzero(np.isin(labels, pair))
        halves = cut(vertices, 2)
        if (
            halves is not None
            and np.bincount(halves, instance.weights[vertices]).min() >= weights[pair].min()
        ):
            labels[vertices] = pair[halves]
    return labels
