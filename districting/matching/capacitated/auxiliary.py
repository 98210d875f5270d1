"""The auxiliary integer program of Ahmadian et al., at the end of section 4.1.

It asks for the least total cost, not below the LP's bound, that whole uses of the edges within
their ranges can have when they meet the sum of the demands. The paper gives it to CPLEX, and warns
that a rounding error could then cut off the optimum. Here it is a subset sum in whole numbers.
"""

import math
from collections import Counter

import numpy as np

from districting.matching.capacitated.columns import Columns
from districting.matching.capacitated.relaxation import Relaxation

# Each keeps one bound to some tens of milliseconds. Beyond them nearly every total can be made.
_MOST_EDGES = 20_000
_MOST_BIT_STEPS = 10**9


def auxiliary_bound(relaxation: Relaxation, bound: float) -> float:
    """A bound within the LP's ranges; `bound` itself if costs are not round or work is too much."""
    held, problem = relaxation.columns, relaxation.columns.problem
    decimals = problem.edges.decimals
    if decimals is None or problem.edges.count > _MOST_EDGES or not math.isfinite(bound):
        return bound
    batches = problem.edges.cheaper_than(np.ones(problem.num_vertices), 0.0)
    every = np.concatenate([np.empty(0, np.int64), *batches])
    others = Columns.of_keys(problem, np.setdiff1d(every, held.keys))
    edges = held.edges.followed_by(others.edges)
    costs = np.rint(edges.costs * 10**decimals).astype(np.int64).tolist()
    degrees = (edges.ends < problem.num_vertices).sum(axis=1).tolist()
    lower = [*relaxation.lower.tolist(), *[0] * len(others.keys)]
    upper = [*relaxation.upper.tolist(), *others.limits.tolist()]

    free: Counter[tuple[int, int]] = Counter()
    degree_left, paid = int(problem.demands.sum()), 0
    for degree, cost, low, high in zip(degrees, costs, lower, upper, strict=True):
        free[degree, cost] += high - low
        degree_left, paid = degree_left - low * degree, paid + low * cost
    least = least_total(+free, degree_left, math.ceil(bound * 10**decimals - 1e-3) - paid)
    # Half a unit less stays safe when it is rounded up again.
    return max(bound, (least + paid - 0.5) / 10**decimals)


def least_total(items: Counter[tuple[int, int]], degree: int, floor: int) -> int:
    """A bound on the least cost of at least `floor` among choices of exactly this total degree.

    `items` counts the pairs of a degree and a cost. The bound is the optimum if that lies within
    two of the dearest items above the floor, and the table fits the limit on work.
    """
    if degree < 0 or not items:
        return floor
    # The total degree is fixed, so a charge for each unit of it makes every cost at least 0.
    charge = min(cost // size for size, cost in items)
    start = max(floor - charge * degree, 0)
    top = start + 2 * max(cost - charge * size for size, cost in items)
    width = 2 * top + 1
    steps = sum(count.bit_length() for count in items.values())
    if (steps + degree) * width * (degree + 1) > _MOST_BIT_STEPS:
        return floor
    # Bit d * width + c says that some choice has degree d and cost c.
    mask = sum(((2 << top) - 1) << (row * width) for row in range(degree + 1))
    reached = 1
    for (size, cost), count in items.items():
        batch = 1
        while count:
            times = min(batch, count)
            count, batch = count - times, 2 * batch
            if times * size <= degree and (price := times * (cost - charge * size)) <= top:
                reached |= (reached << (times * size * width + price)) & mask
    totals = reached >> (degree * width + start)
    return charge * degree + (start + (totals & -totals).bit_length() - 1 if totals else top + 1)
