"""Bounds that hold for every plan."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.instance import Instance
from districting.partition.options import Objective


def prepare() -> None:
    """Load the kernels."""


def weight_bounds(instance: Instance, k: int) -> tuple[int, int]:
    """The most that the lightest district can weigh, and the least that the heaviest can."""
    total = instance.total_weight
    return total // k, max(-(-total // k), int(instance.weights.max()))


def objective_bound(instance: Instance, k: int, objective: Objective) -> int:
    """A value that no plan beats."""
    return objective.value_of(*weight_bounds(instance, k))


def forced_groups(instance: Instance, k: int, lightest: int) -> IntArray:
    """Number the groups of vertices that share a district if none weighs under `lightest`."""
    return np.arange(instance.graph.num_vertices)
