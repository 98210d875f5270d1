"""Random graphs with conflicting edges. One seed gives one instance."""

import math

import numpy as np

from districting.core.errors import InputError
from districting.formats.generators.pairs import numbered_pairs
from districting.formats.generators.thesis import random_graph
from districting.trees.branching.spanning import cheapest_tree
from districting.trees.problem import MOST_EDGES, Problem

_MOST_CONFLICTS = 5_000_000
_COSTS = (1, 100)


def random_conflict_problem(
    num_vertices: int, num_edges: int, num_conflicts: int, *, seed: int = 0, planted: bool = True
) -> Problem:
    """A random connected graph with costs from 1 to 100, and uniformly random conflicts.

    If `planted`, no conflict lies within one random spanning tree, so there is a solution.
    """
    if num_edges > MOST_EDGES:
        raise InputError(f"An instance can have up to {MOST_EDGES:,} edges, not {num_edges:,}.")
    edges = random_graph(num_vertices, num_edges, seed=seed).graph.edges
    spared = math.comb(num_vertices - 1, 2) if planted else 0
    available = math.comb(num_edges, 2) - spared
    if not 0 <= num_conflicts <= min(available, _MOST_CONFLICTS):
        raise InputError(
            f"This graph can have 0 to {min(available, _MOST_CONFLICTS):,} conflicts, "
            f"not {num_conflicts:,}."
        )
    random = np.random.default_rng([seed, num_vertices, num_edges, num_conflicts])
    costs = random.integers(*_COSTS, num_edges, endpoint=True)
    tails, heads = edges.T.copy()
    is_spared = np.zeros(num_edges, dtype=np.bool_)
    is_spared[cheapest_tree(num_vertices, tails, heads, random.random(num_edges))] = True
    # With the tree's edges first, the pairs within it have the lowest numbers.
    order = np.argsort(~is_spared, kind="stable")
    numbers = spared + random.choice(available, num_conflicts, replace=False)
    return Problem.from_edges(num_vertices, edges, costs, order[numbered_pairs(numbers, num_edges)])
