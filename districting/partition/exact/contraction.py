"""Shrink a problem by merging the vertices that share a district in every plan worth finding."""

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import IntArray
from districting.partition.bounds.combinatorial import forced_groups
from districting.partition.options import Objective
from districting.partition.problem import Problem


@dataclass(frozen=True, eq=False)
class Contraction:
    """Each vertex's group; the groups' weights, falling; and the edges between groups.

    Only branches are merged, so no two edges come to join the same groups.
    """

    groups: IntArray
    weights: IntArray
    edges: IntArray


def contract(problem: Problem, value: int | None) -> Contraction:
    """Merge what every plan of this value, or a better one, keeps together."""
    instance = problem.instance
    groups = forced_groups(instance, problem.k, 0 if value is None else _lightest(problem, value))
    weights = instance.district_weights(groups, 0)
    by_weight = np.argsort(-weights, kind="stable")
    groups = np.argsort(by_weight)[groups]
    edges = groups[instance.graph.edges]
    return Contraction(groups, weights[by_weight], edges[edges[:, 0] != edges[:, 1]])


def _lightest(problem: Problem, value: int) -> int:
    """The least that a district weighs in a plan of this value."""
    if problem.objective is Objective.MAX_MIN:
        return value
    left = problem.instance.total_weight - (problem.k - 1) * value
    return left if problem.objective is Objective.MIN_MAX else -(-left // problem.k)
