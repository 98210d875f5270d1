"""Random graphs G(n, p) for connected matchings. One seed gives one instance."""

import math

import numpy as np

from districting.core.arguments import check_seed
from districting.core.errors import InputError
from districting.formats.connected_matchings import MOST_VERTICES
from districting.formats.generators.pairs import numbered_pairs
from districting.matching.connected.problem import Problem

MOST_EDGES = 5_000_000


def random_gnp(
    num_vertices: int, probability: float, weights: str = "uniform", *, seed: int = 0
) -> Problem:
    """The random graph G(n, p), with weights uniform from -1 to 1, or standard Gaussian."""
    if not 1 <= num_vertices <= MOST_VERTICES:
        raise InputError(f"A graph can have 1 to {MOST_VERTICES:,} vertices, not {num_vertices:,}.")
    if not 0 <= probability <= 1:
        raise InputError(f"The probability of an edge must be from 0 to 1, not {probability}.")
    if weights not in ("uniform", "gaussian"):
        raise InputError(f"There are no {weights!r} weights. Choose uniform or gaussian.")
    check_seed(seed)
    num_pairs = math.comb(num_vertices, 2)
    if probability * num_pairs > MOST_EDGES:
        raise InputError(
            f"That makes over {MOST_EDGES:,} edges. Lower the size or the probability."
        )
    random = np.random.default_rng(seed)
    count = random.binomial(num_pairs, probability)
    numbers = random.choice(num_pairs, count, replace=False)
    drawn = random.uniform(-1, 1, count) if weights == "uniform" else random.normal(size=count)
    return Problem.from_edges(
        num_vertices,
        numbered_pairs(numbers, num_vertices),
        drawn.round(4),
        range(1, num_vertices + 1),
        f"gnp_{num_vertices}_{probability:g}_{weights}",
    )
