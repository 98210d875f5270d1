"""Shrink a problem by merging the vertices that share a district in every plan worth finding."""

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.bounds.combinatorial import forced_groups
from districting.partition.problem import Problem


@dataclass(frozen=True, eq=False)
class Contraction:
    """Each vertex's group; the groups' weights, falling; and the edges between groups.

    Only branches are merged, so no two edges come to join the same groups.
    """

    groups: IntArray
    weights: IntArray
    edges: IntArray


def contract(problem: Problem, lightest: int) -> Contraction:
    """Merge what every plan keeps together that has no load under `lightest`."""
    instance = problem.instance
    groups = np.arange(instance.graph.num_vertices)
    if instance.graph.num_pieces == 1:
        groups = forced_groups(instance, problem.k, -(-lightest // int(problem.factors.max())))
    weights = instance.district_weights(groups, 0)
    by_weight = np.argsort(-weights, kind="stable")
    groups = np.argsort(by_weight)[groups]
    edges = groups[instance.graph.edges]
    return Contraction(groups, weights[by_weight], edges[edges[:, 0] != edges[:, 1]])
