"""A proven bound on a plan's mean minutes, from the balanced p-median problem.

That problem opens a post for each district and serves every vertex from one, within the window of
weights. It asks for no connectedness, so it relaxes ours. The rule that a vertex is served once
then goes into the objective, at a price per vertex: each post fills its window with the vertices
that gain it most, and the best posts open. Any prices give a bound, and subgradient steps raise it
towards that of the linear program.
"""

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.partition.median.posts import FULL_TABLE
from districting.partition.problem import Problem

# Steps end by count, so that the bound is the same on every run: these many, or fewer where they
# would read more entries of the table than this, which takes about three seconds.
_MOST_STEPS, _MOST_ENTRIES = 1000, 1e9
# The best of five settings on Carrollton, which all came within 0.1% of it.
_MEMORY, _SHRINKING, _PATIENCE = 0.7, 0.7, 20


def minutes_bound(problem: Problem, labels: IntArray, budget: Budget) -> float | None:
    """Mean minutes that no plan can beat if it is within the tolerance or as even as `labels`.

    The mean is by weight, from a post in each district. None if the problem is too large.
    """
    weights, size = problem.instance.weights.astype(np.float64), len(labels)
    if problem.minutes is None or size**2 > FULL_TABLE or not weights.any():
        return None
    table, trips = np.asarray(problem.minutes(np.arange(size)), np.float64), np.zeros(size)
    for district in range(problem.k):
        members = np.flatnonzero(labels == district)
        inside = table[np.ix_(members, members)]
        trips[members] = inside[(inside @ weights[members]).argmin()]
    is_open = ~np.isin(labels, list(problem.locked))
    served = is_open & (weights > 0)
    total = float(weights[~served] @ trips[~served])
    if served.any():
        table, weights = table[np.ix_(is_open, served)], weights[served]
        kinds = [_Kind(table, weights, *kind) for kind in _windows(problem, labels)]
        total += _ascend(kinds, weights, trips[served], budget)
    # The margin is far more than rounding can add.
    return total * (1 - 1e-9) / problem.instance.total_weight


def _windows(problem: Problem, labels: IntArray) -> list[list[int]]:
    """Each window of weights that open districts have, and how many have it."""
    loads = [*problem.extremes_of(labels), *problem.tolerated_loads()]
    limits = np.column_stack(problem.weight_limits(min(loads[::2]), max(loads[1::2])))
    windows, counts = np.unique(limits[problem.open_districts], axis=0, return_counts=True)
    return [[*window, count] for window, count in zip(windows.tolist(), counts, strict=True)]


class _Kind:
    """The `count` districts that weigh from `low` to `high`. `table` has a row for each post."""

    def __init__(
        self, table: FloatArray, weights: FloatArray, low: int, high: int, count: int
    ) -> None:
        self.table, self._weights, self._low, self._high = table, weights, low, high
        self._count, self._scratch = count, np.empty_like(table)
        # The price of each post's window: the net minutes of the last vertex that it took.
        self._margins = np.zeros(len(table))

    def open_best(self, prices: FloatArray) -> tuple[float, FloatArray]:
        """The net cost of the best posts, and how often they serve each vertex.

        Any margin gives a bound on a post's cost, so only those that look best are filled anew.
        """
        net, margins = np.subtract(self.table, prices, out=self._scratch), self._margins
        costs = np.minimum(net, margins[:, None], out=net) @ self._weights
        costs += margins * (np.where(margins > 0, self._low, self._high) - self._weights.sum())
        is_exact = np.zeros(len(costs), dtype=np.bool_)
        while not is_exact[(order := np.argsort(costs, kind="stable"))[: self._count]].all():
            rows = order[~is_exact[order]][: 2 * self._count]
            costs[rows], is_exact[rows] = self._fill(rows, prices)[0], True
        best = order[: self._count]
        return float(costs[best].sum()), self._fill(best, prices)[1].sum(axis=0) / self._weights

    def _fill(self, rows: IntArray, prices: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Solve these posts' continuous knapsacks: their costs, and the weights that they take."""
        net, each = self.table[rows] - prices, np.arange(len(rows))
        gainful = (net < 0) @ self._weights
        wanted = np.clip(gainful, self._low, self._high)[:, None]
        order = np.argsort(net, axis=1)
        weights = self._weights[order]
        before = weights.cumsum(axis=1) - weights
        taken = np.zeros_like(net)
        taken[each[:, None], order] = np.clip(wanted - before, 0, weights)
        last = order[each, np.maximum((before < wanted).sum(axis=1) - 1, 0)]
        self._margins[rows] = np.where(gainful == wanted[:, 0], 0.0, net[each, last])
        return (net * taken).sum(axis=1), taken


def _ascend(kinds: list[_Kind], weights: FloatArray, trips: FloatArray, budget: Budget) -> float:
    """The best bound on the sum of weight times minutes. `trips` are those of a known plan."""
    known = float(weights @ trips)
    prices, direction = (trips + known / weights.sum()) * 0.75, np.zeros(len(weights))
    steps = min(_MOST_STEPS, int(_MOST_ENTRIES / (len(kinds) * kinds[0].table.size)))
    best, length, idle = 0.0, 0.5, 0
    for _ in range(steps):
        costs, services = zip(*(kind.open_best(prices) for kind in kinds), strict=True)
        bound = float(weights @ prices) + sum(costs)
        best, idle = (bound, 0) if bound > best else (best, idle + 1)
        if idle == _PATIENCE * steps // _MOST_STEPS + 3:
            length, idle = length * _SHRINKING, 0
        direction = 1 - sum(services) + _MEMORY * direction
        norm = float(weights @ direction**2)
        if best >= known * (1 - 1e-6) or norm < 1e-12 or length < 1e-3 or budget.is_spent:
            break
        prices = prices + length * (known - bound) / norm * direction
    return best
