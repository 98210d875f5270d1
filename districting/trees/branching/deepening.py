"""Prove bounds by branch and bound, for goals that rise towards the best tree.

A depth-first search proves nothing until it ends. So each pass looks only for trees below a goal
a little above the bound, and one that ends has proven that goal. Each goal is set so that its pass
takes a few times the work of the last.
"""

from collections.abc import Iterator

import numpy as np

from districting.core.arrays import FloatArray
from districting.trees.branching.branch_and_bound import NODES, Walk, bound_node, explore
from districting.trees.branching.relaxation import WORK, Node, Pace
from districting.trees.conflict_graph import Lists
from districting.trees.preprocessing.cliques import violated_cliques
from districting.trees.record import Record

_STEP_WORK = 5_000_000
_ROOT_STEPS = (0.2, 0.2, 0.1, 0.1, 0.1, 0.05, 0.05, 0.02, 0.02, 0.01)
_ROOT_ITERATIONS = 25
_SEPARATION_ROUNDS = 20
_NODE_PACE = Pace(iterations=6, most_rounds=12, optimism=4.0, step=0.18, newest=0.07, reach=0.0)
_SLOW_GROWTH, _FAST_GROWTH = 3.0, 8.0


class Deepening:
    """A branch and bound that can be advanced a little at a time.

    Attributes
    ----------
    cliques
        The rows, which must cover every conflict. More are added at the root unless `is_complete`.
    """

    def __init__(self, record: Record, cliques: Lists, *, is_complete: bool) -> None:
        self._record, self._graph = record, record.graph
        self.cliques, self._is_complete = cliques, is_complete
        self.nodes = 0
        self._duals = np.zeros(len(cliques.starts) - 1 + len(self._graph.costs))
        self._node = Node.with_room_for(self._graph, cliques)
        self._spread = self._graph.cost_spread()
        self._pace = _NODE_PACE._replace(reach=self._spread * self._graph.num_vertices / 4)
        self._steps = self._passes()

    @property
    def shares(self) -> FloatArray:
        """How often each edge is in the root's trees."""
        return self._duals[len(self.cliques.starts) - 1 :]

    def penalties(self) -> FloatArray:
        """What the root's multipliers add to the cost of each edge."""
        multipliers = self._duals[self.cliques.owners()]
        return np.bincount(self.cliques.items, multipliers, len(self.shares)).astype(np.float64)

    def solve_root(self) -> None:
        """Find good multipliers, which every pass then starts from."""
        for _ in range(0 if self._is_complete else _SEPARATION_ROUNDS):
            self._improve_root(_ROOT_STEPS[0])
            more = violated_cliques(self._graph, self.shares)
            if not (len(more.items) and self._record.pulse()):
                break
            zeros = np.zeros(len(more.starts) - 1)
            self._duals = np.insert(self._duals, len(self.cliques.starts) - 1, zeros)
            self.cliques = self.cliques.joined(more)
            self._node = Node.with_room_for(self._graph, self.cliques)
        for step in _ROOT_STEPS:
            self._improve_root(step)

    def advance(self, work: float) -> None:
        """Do about this much work, in nanoseconds of a typical machine, or until the solve ends."""
        while work > 0 and self._record.pulse():
            work -= next(self._steps)

    def _improve_root(self, step: float) -> None:
        record = self._record
        if record.pulse():
            walk = Walk.at_root(self._graph, self.cliques, self._duals)
            pace = Pace(_ROOT_ITERATIONS, 1, 0.0, step, max(step, 0.05), self._pace.reach)
            bound = bound_node(self._graph, walk, self._node, pace, record.goal - 0.5)
            self._take_tree(walk)
            self._duals = walk.duals
            record.raise_bound(bound)

    def _take_tree(self, walk: Walk) -> None:
        if walk.best_cost[0] < self._record.goal:
            self._record.offer(walk.best, "branch-and-bound")

    def _passes(self) -> Iterator[int]:
        record = self._record
        rise, last_work = max(1.0, min(self._spread / 2, (record.goal - record.bound) / 8)), 0
        while True:
            goal = record.bound + round(rise)
            if goal + rise >= record.goal:
                goal = record.goal
            walk, is_done, work = Walk.at_root(self._graph, self.cliques, self._duals), False, 0
            while not is_done:
                self.nodes -= int(walk.counters[NODES])
                aim = min(goal, record.goal)
                is_done = explore(self._graph, walk, self._node, self._pace, aim, _STEP_WORK)
                self.nodes += int(walk.counters[NODES])
                self._take_tree(walk)
                if is_done:
                    record.prove(goal)
                work += int(self._node.sizes[WORK])
                yield int(self._node.sizes[WORK])
            if work < max(_SLOW_GROWTH * last_work, _STEP_WORK):
                rise *= 1.5
            elif work > _FAST_GROWTH * max(last_work, _STEP_WORK):
                rise = max(1.0, rise / 1.5)
            last_work = work
