"""Cut, price and, when the bound stalls, branch: depth first, on an undirected problem."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.core.monitor import Monitor
from districting.matching.blossoms import Blossom
from districting.matching.capacitated.auxiliary import auxiliary_bound
from districting.matching.capacitated.columns import first_columns
from districting.matching.capacitated.options import Method, Settings
from districting.matching.capacitated.pricing import narrowed_ranges, price
from districting.matching.capacitated.problem import Problem, total_cost
from districting.matching.capacitated.relaxation import Relaxation
from districting.matching.capacitated.rounding import completed
from districting.matching.capacitated.separation import separate

_WHOLE = 1e-6
# Costs that are not round are optimal to within this share of their sizes.
_RELATIVE_GAP = 1e-9
# Pricing reads every edge, so between two pricings come some rounds, and more on a large graph.
_FEWEST_UNPRICED_ROUNDS = 8
_EDGES_PER_UNPRICED_ROUND = 2_000_000


@dataclass
class _Node:
    """The ranges of the first columns, and a bound on every b-matching within them."""

    lower: IntArray
    upper: IntArray
    bound: float


class Search:
    """After `run`, `times` is the best use of the first columns, and `bound` what is proven."""

    def __init__(
        self,
        problem: Problem,
        method: Method,
        settings: Settings,
        seed: int,
        budget: Budget,
        monitor: Monitor,
    ) -> None:
        self.times: IntArray | None = None
        self.cost = math.inf
        self.nodes = self.rounds = 0
        self.cuts: Counter[str] = Counter()
        self._method, self._settings = method, settings
        self._budget, self._monitor = budget, monitor
        self._decimals = problem.edges.decimals
        self._random = np.random.default_rng(seed)
        # A b-matching is better than the best so far only if it costs no more than this.
        self._cutoff = math.inf
        columns, start = first_columns(problem, settings.neighbours, budget)
        self.relaxation = Relaxation(columns, seed)
        self._open = [_Node(self.relaxation.lower, self.relaxation.upper, -math.inf)]
        # The least bound of the nodes that were left unsettled.
        self._unsettled = math.inf
        self._complete(start, columns.edges.costs - columns.edges.costs.min(initial=0))

    @property
    def bound(self) -> float:
        """The best cost itself once that is proven; infinity once there is proven to be none."""
        bound = min([self._unsettled, *(node.bound for node in self._open)])
        if bound > self._cutoff:
            return self.cost
        if self._decimals is None or math.isinf(bound):
            return bound
        units = math.ceil(bound * 10**self._decimals)
        return units / 10**self._decimals if self._decimals else units

    def run(self) -> None:
        while self._open and not self._budget.is_spent:
            node = self._open[-1]
            children = [] if node.bound > self._cutoff else self._settle(node)
            if children is None:
                self._unsettled = min(self._unsettled, node.bound)
            self._open[-1:] = children or []

    def _settle(self, node: _Node) -> list[_Node] | None:
        """Work on a node until it is closed, or split in two. None if it could be neither."""
        relaxation, settings = self.relaxation, self._settings
        patience = settings.node_stall if self.nodes else settings.root_stall
        self._monitor.enter("branching" if self.nodes else "cutting planes")
        self.nodes += 1
        num_edges = relaxation.columns.problem.edges.count
        period = _FEWEST_UNPRICED_ROUNDS + num_edges // _EDGES_PER_UNPRICED_ROUND
        relaxation.set_ranges(node.lower, node.upper)
        highest, stalled, unpriced = -math.inf, 0, period
        while True:
            self._monitor.pulse()
            self.rounds += 1
            values = relaxation.solve(self._budget)
            if values is None:
                # Too few edges prove nothing: the ray must hold for all of them.
                ray = None if self._budget.is_spent else relaxation.ray()
                prices = ray and price(relaxation, ray, self._budget)
                if prices and prices.bound > _WHOLE:
                    return []
                if not prices or not len(prices.wanted):
                    return None
                relaxation.extend(relaxation.columns.extended(prices.wanted))
                continue

            value = float(values @ relaxation.columns.edges.costs)
            stalled = 0 if value > highest + 100 * relaxation.tolerance else stalled + 1
            highest, unpriced = max(highest, value), unpriced + 1
            relaxation.age_blossoms()
            is_whole = bool(np.abs(values - np.round(values)).max(initial=0) < _WHOLE)
            blossoms = [] if is_whole or stalled >= patience else self._find(values)
            if value <= self._cutoff and unpriced < period and self._cut(blossoms):
                continue

            unpriced = 0
            wanted = self._round_and_price(node, values)
            if node.bound > self._cutoff:
                return []
            if wanted is None:
                return None
            is_cut = self._cut(blossoms)
            if len(wanted):
                relaxation.extend(relaxation.columns.extended(wanted))
                highest = -math.inf
            elif not is_cut:
                return None if is_whole else self._branch(node, values)

    def _find(self, values: FloatArray) -> list[tuple[str, Blossom]]:
        point, sets = self.relaxation.columns.point(values), self.relaxation.binding_sets
        return separate(point, self._method, self._settings.alpha, sets)

    def _cut(self, blossoms: list[tuple[str, Blossom]]) -> bool:
        """Add the first rows that the pool has room for, and say if there were any.

        If not, the LP is untouched, and its solution can still be read.
        """
        if not blossoms:
            return False
        relaxation, size = self.relaxation, self._settings.pool_size
        is_full = relaxation.num_blossoms + len(blossoms) > size
        relaxation.drop_blossoms(0 if is_full else self._settings.max_age)
        if blossoms := blossoms[: size - relaxation.num_blossoms]:
            relaxation.add_blossoms([blossom for _, blossom in blossoms])
            self.cuts.update(family for family, _ in blossoms)
        return bool(blossoms)

    def _round_and_price(self, node: _Node, values: FloatArray) -> IntArray | None:
        """Improve the answer, the node's bound and its ranges. Returns the edges to add."""
        relaxation = self.relaxation
        floors = np.floor(values + _WHOLE)
        # Among edges of no reduced cost, those that the LP uses most are tried first.
        doubts = 1e-4 * relaxation.typical_cost * (1 - values + floors)
        self._complete(floors.astype(np.int64), relaxation.reduced_costs() + doubts)
        prices = price(relaxation, relaxation.duals(), self._budget)
        if prices is None:
            return None
        node.bound = max(node.bound, prices.bound)
        self._monitor.see_bound(self.bound if self.bound > -math.inf else None)
        if self._settings.fixing and node.bound <= self._cutoff < math.inf:
            gap = self._cutoff - prices.bound
            relaxation.set_ranges(
                *narrowed_ranges(relaxation.lower, relaxation.upper, prices.reduced_costs, gap)
            )
        return prices.wanted

    def _complete(self, start: IntArray, prices: FloatArray) -> None:
        columns = self.relaxation.columns
        order = self._random.permutation(columns.problem.num_vertices)
        times = completed(columns, start, prices, order, self._budget)
        if times is None:
            return
        cost = total_cost(columns.edges.costs, times, self._decimals)
        if cost < self.cost:
            self.times, self.cost = times, cost
            if self._decimals is None:
                size = float(np.abs(columns.edges.costs) @ times) or self.relaxation.typical_cost
                self._cutoff = cost - _RELATIVE_GAP * size
            else:
                self._cutoff = cost - 0.999 / 10**self._decimals
            self._monitor.see_value(cost)

    def _branch(self, node: _Node, values: FloatArray) -> list[_Node]:
        """Split the range of the most fractional column. Using it more is tried first."""
        if self._settings.auxiliary_bound:
            node.bound = auxiliary_bound(self.relaxation, node.bound)
            if node.bound > self._cutoff:
                return []
        lower, upper = self.relaxation.lower, self.relaxation.upper
        column = np.abs(values - np.round(values)).argmax()
        raised, lowered = lower.copy(), upper.copy()
        raised[column], lowered[column] = math.ceil(values[column]), math.floor(values[column])
        halves = [(lower, lowered), (raised, upper)]
        # Reduced costs may have narrowed the range since the LP was solved.
        return [
            _Node(np.maximum(low, lower), np.minimum(high, upper), node.bound)
            for low, high in halves
            if low[column] <= high[column]
        ]
