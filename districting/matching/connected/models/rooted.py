"""Models in which the covered vertices are reached from a root."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.matching.connected.models.model import MARGIN, Model
from districting.matching.connected.models.odd_sets import (
    exact_blossom_cuts,
    heuristic_blossom_cuts,
)
from districting.matching.connected.models.reach import (
    ArcList,
    fed_side,
    leaving_arcs,
    starved_sets,
)
from districting.matching.connected.remainder import Remainder
from districting.matching.connected.search.forest import arcs_of
from districting.mip.cuts import Cut
from districting.mip.program import each, grouped

_ZERO = 1e-9
_MOST_CUTS = 500
# So many targets a round are also cut off as close to the root as can be.
_FAR_CUTS = 3
_MOST_RINGS, _LONGEST_RING, _RING_COVER = 12, 150, 0.5
_LEVELS = (_ZERO, 0.3, 0.6, 0.99)


@dataclass(frozen=True, eq=False)
class ReachCut(Cut):
    """A cut that remembers its target and its set, as vertices of the problem's graph."""

    target: int
    members: IntArray


class RootedModel(Model, ABC):
    """The root is the first covered candidate, so a matching has only one.

    Every edge of positive weight has a candidate at an end, so every matching worth having covers
    one. The bound is best if the first candidates are covered: those of `hint` go first.

    Attributes
    ----------
    order
        All vertices, the candidates first.
    candidates, roots
        The candidates in that order, and the column that makes each the root.
    """

    def __init__(self, remainder: Remainder, hint: IntArray) -> None:
        super().__init__(remainder)
        program, worth, size = self.program, remainder.potentials, self.graph.num_vertices
        low, high = self.graph.edges[remainder.weights > 0].T
        is_candidate, is_hinted = np.zeros((2, size), dtype=bool)
        is_candidate[np.where(worth[low] >= worth[high], low, high)] = True
        is_hinted[self.graph.edges[hint]] = True
        self.order = np.lexsort((-worth, ~is_hinted, ~is_candidate))
        self._ranks = np.argsort(self.order)
        self.candidates = self.order[: np.count_nonzero(is_candidate)]
        count = len(self.candidates)
        self.roots = program.add_columns("root", count, upper=1)
        so_far = program.add_columns("root_so_far", count, upper=1)
        before = grouped(np.arange(1, count), so_far[:-1], count)
        program.require("one_root", each(so_far) - before - each(self.roots), equal=0)
        covered = each(self.covered[self.candidates])
        program.require("first_is_root", covered - each(so_far), at_most=0)
        program.require("root_is_covered", each(self.roots) - covered, at_most=0)
        program.priorities = dict.fromkeys(self.covered.tolist(), 1)

    def root_cuts(self, point: FloatArray) -> list[Cut]:
        return self.node_cuts(point) or exact_blossom_cuts(self, point)

    def node_cuts(self, point: FloatArray) -> list[Cut]:
        # An LP gets round a cut for nothing by vertices that cost nothing. So it is first cut as if
        # all of those were covered.
        is_free = self.remainder.is_free
        cuts = [*self._reach_cuts(point, is_free)]
        cuts += self._reach_cuts(point, np.zeros_like(is_free))
        distinct = {cut.columns.tobytes(): cut for cut in cuts if cut.violation(point) > MARGIN / 2}
        return [*distinct.values(), *heuristic_blossom_cuts(self, point)]

    def inherit(self, cuts: Iterable[Cut]) -> list[Cut]:
        """This model's cuts for the sets that an earlier model needed."""
        numbers = {vertex: number for number, vertex in enumerate(self.remainder.vertices.tolist())}
        nothing = np.zeros(self.program.num_columns)
        return [
            self._cut(
                nothing,
                numbers[cut.target],
                np.flatnonzero(np.isin(self.remainder.vertices, cut.members)),
            )
            for cut in cuts
            if isinstance(cut, ReachCut) and cut.target in numbers
        ]

    def arc_losses(self, losses: FloatArray) -> FloatArray:
        """What the model's own columns lose if the path from the root takes each arc."""
        return np.zeros(len(self.heads))

    def _reach_cuts(self, point: FloatArray, is_open: BoolArray) -> Iterator[Cut]:
        covers = point[self.covered]
        vertices = self.order[(is_open | (covers > _ZERO))[self.order]]
        nodes = np.full(len(covers), -1)
        nodes[vertices] = np.arange(len(vertices))
        supplies = np.zeros(len(covers))
        supplies[self.candidates] = point[self.roots]
        arcs = self._network(point, vertices, nodes, is_open)
        starved = starved_sets(arcs, supplies[vertices], covers[vertices] - MARGIN)
        for count, (node, side) in enumerate(islice(starved, _MOST_CUTS)):
            if count < _FAR_CUTS:
                is_fed = fed_side(arcs, supplies[vertices], node)
                yield self._cut(point, vertices[node], self._beyond(vertices, is_fed))
            yield from self._nested_cuts(point, vertices[node], vertices[side])
        for least in _LEVELS:
            yield from self._piece_cuts(point, vertices[(is_open | (covers > least))[vertices]])

    def _nested_cuts(self, point: FloatArray, target: int, members: IntArray) -> Iterator[Cut]:
        """The set's cut, and one for each ring around it while no covered vertex is in the way.

        Across costly ground an LP would otherwise advance by one ring a round.
        """
        for _ in range(_MOST_RINGS):
            yield self._cut(point, target, members)
            ring = np.unique(self.heads[leaving_arcs(self.graph.offsets, self.heads, members)])
            if not 0 < len(ring) <= _LONGEST_RING or point[self.covered[ring]].sum() > _RING_COVER:
                return
            members = np.append(members, ring)

    def _piece_cuts(self, point: FloatArray, vertices: IntArray) -> Iterator[Cut]:
        """A cut around each connected piece of these vertices, violated or not.

        Flows find the smallest sets, and within a large piece an LP has no end of those.
        """
        labels = np.arange(len(self.covered))
        labels[vertices] = -1
        pieces, covers = self.graph.pieces(labels)[vertices], point[self.covered[vertices]]
        order = np.lexsort((-covers.round(6), pieces))
        for places in np.split(order, np.flatnonzero(np.diff(pieces[order])) + 1):
            if len(places) > 2 and covers[places[0]] > MARGIN:
                yield self._cut(point, vertices[places[0]], vertices[places])

    def _roots_in(self, members: IntArray, target: int) -> IntArray:
        """The root columns of the members that can be the root while `target` is covered."""
        ranks = self._ranks[members]
        return self.roots[ranks[ranks <= min(self._ranks[target], len(self.roots) - 1)]]

    def _remembered(self, cut: Cut, target: int, members: IntArray) -> ReachCut:
        known = self.remainder.vertices
        return ReachCut(**vars(cut), target=int(known[target]), members=known[members])

    @abstractmethod
    def _network(
        self, point: FloatArray, vertices: IntArray, nodes: IntArray, is_open: BoolArray
    ) -> ArcList:
        """The point's capacities, between the nodes of `vertices` and any further ones."""

    @abstractmethod
    def _beyond(self, vertices: IntArray, is_fed: BoolArray) -> IntArray:
        """All vertices on the far side of a cut, given the network's nodes on the root's side."""

    @abstractmethod
    def _cut(self, point: FloatArray, target: int, members: IntArray) -> Cut:
        """The row: if `target` is covered, then the root is among `members` or reaches them."""


class DirectedModel(RootedModel):
    """An arborescence spans the covered vertices and holds the matching.

    Its arcs need not be whole numbers: once the vertices are, the cuts leave no gap.
    """

    def __init__(self, remainder: Remainder, hint: IntArray) -> None:
        super().__init__(remainder, hint)
        program, graph = self.program, self.graph
        self.arcs = arcs = program.add_columns("arc", len(self.heads), upper=1)
        self._twins = twins = arcs[arcs_of(graph, remainder.weights).twins]
        heads, ways_in = np.append(self.heads, self.candidates), np.append(arcs, self.roots)
        entered = grouped(heads, ways_in, graph.num_vertices)
        program.require("entered", entered - each(self.covered), equal=0)
        in_tree = each(arcs) + each(twins)
        program.require("ends_covered", in_tree - each(self.covered[self.tails]), at_most=0)
        matched = grouped(self.usable, self.matched, graph.num_edges)
        tree_edges = grouped(graph.edge_ids, arcs, graph.num_edges)
        program.require("matched_in_tree", matched - tree_edges, at_most=0)

    def first_columns(self) -> IntArray:
        return np.arange(self.program.num_columns)

    def arc_losses(self, losses: FloatArray) -> FloatArray:
        return losses[self.arcs]

    def _network(
        self, point: FloatArray, vertices: IntArray, nodes: IntArray, is_open: BoolArray
    ) -> ArcList:
        capacities = np.where(is_open[self.tails] & is_open[self.heads], 1.0, point[self.arcs])
        tails, heads = nodes[self.tails], nodes[self.heads]
        used = (capacities > _ZERO) & (tails >= 0) & (heads >= 0)
        return tails[used], heads[used], capacities[used]

    def _beyond(self, vertices: IntArray, is_fed: BoolArray) -> IntArray:
        return np.delete(np.arange(len(self.covered)), vertices[is_fed[: len(vertices)]])

    def _cut(self, point: FloatArray, target: int, members: IntArray) -> Cut:
        entering = self._twins[leaving_arcs(self.graph.offsets, self.heads, members)]
        ways_in = np.append(entering, self._roots_in(members, target))
        cut = Cut.of_signs("directed", self.covered[[target]], ways_in, 0)
        return self._remembered(cut, target, members)


class RootedSeparatorModel(RootedModel):
    """The root is reached through vertices. It is weaker than by arcs, but far smaller."""

    def _network(
        self, point: FloatArray, vertices: IntArray, nodes: IntArray, is_open: BoolArray
    ) -> ArcList:
        # Flow enters a vertex at its node, and leaves it `count` nodes further on.
        count, inner = len(vertices), np.arange(len(vertices))
        tails, heads = nodes[self.tails], nodes[self.heads]
        used = (tails >= 0) & (heads >= 0)
        passing = np.where(is_open, 1.0, point[self.covered])[vertices]
        return (
            np.append(inner, tails[used] + count),
            np.append(inner + count, heads[used]),
            np.append(passing, np.full(np.count_nonzero(used), 2.0)),
        )

    def _beyond(self, vertices: IntArray, is_fed: BoolArray) -> IntArray:
        is_entered, is_passed = is_fed.reshape(2, -1)
        gates = self.heads[leaving_arcs(self.graph.offsets, self.heads, vertices[is_passed])]
        return np.delete(np.arange(len(self.covered)), np.append(vertices[is_entered], gates))

    def _cut(self, point: FloatArray, target: int, members: IntArray) -> Cut:
        offsets = self.graph.offsets
        border = np.unique(self.heads[leaving_arcs(offsets, self.heads, members)])
        around = np.append(members, border)
        # Only a border vertex with a neighbour further out can lead to the root.
        is_gate = np.zeros(len(self.covered), dtype=bool)
        is_gate[self.tails[leaving_arcs(offsets, self.heads, around)]] = True
        # Two gates that are matched to each other count as one.
        used = np.flatnonzero(point[self.matched] > _ZERO)
        doubles = self.matched[used[is_gate[self.ends[used]].all(axis=1)]]
        ways_in = np.append(self.covered[is_gate], self._roots_in(around[~is_gate[around]], target))
        cut = Cut.of_signs("separator", np.append(self.covered[target], doubles), ways_in, 0)
        return self._remembered(cut, target, members)
