"""Cut a tree into exactly k districts whose weights all lie in a window.

The dynamic program of Ito, Nishizeki, Schröder, Uno and Zhou (Partitioning a weighted tree into
subtrees with weights in a given range). A subtree holds some finished districts and an open one
at its top. The open one's possible weights are kept as spans, in which gaps too narrow for the
window to fit in are filled. So a window that meets a span holds a weight that really occurs, the
ends of a span really occur, and the spans stay few.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from districting.core.arrays import BoolArray
from districting.partition.bounds.block_cut_tree import BlockTree


class Span(NamedTuple):
    """Weights that the open district can have when `finished` districts lie below it."""

    finished: int
    low: int
    high: int

    def meets(self, low: int, high: int) -> bool:
        return self.low <= high and low <= self.high


class Window:
    """The ways to cut `tree` into k districts of `lightest` to `heaviest`.

    `on_work` hears of the work about to be done, and may raise to end it.
    """

    def __init__(
        self, tree: BlockTree, k: int, lightest: int, heaviest: int, on_work: Callable[[int], None]
    ) -> None:
        self._k, self._lightest, self._heaviest = k, lightest, heaviest
        self._parents = tree.parents.tolist()
        self._spans = [[Span(0, weight, weight)] for weight in tree.weights.tolist()]
        # For each vertex, the spans of its parent before it was joined on.
        self._before: list[list[Span]] = [[]] * len(self._parents)
        for here in range(len(self._parents) - 1, 0, -1):
            parent, offers = self._parents[here], self._offers(here)
            self._before[here] = self._spans[parent]
            on_work(4 + len(offers) * len(self._before[here]))
            self._spans[parent] = self._joined(self._before[here], offers)

    @property
    def has_plan(self) -> bool:
        return any(is_cut and span.finished == self._k for span, is_cut in self._offers(0))

    def tops(self) -> BoolArray:
        """The top vertex of each district of a plan, by position in the tree."""
        tops = np.zeros(len(self._parents), dtype=np.bool_)
        wanted = {0: Span(self._k - 1, self._lightest, self._heaviest)}
        for here, parent in enumerate(self._parents[1:], start=1):
            wanted[parent], wanted[here], tops[here] = self._share(here, wanted[parent])
        return tops

    def _offers(self, here: int) -> list[tuple[Span, bool]]:
        """What a subtree can bring to its parent, and whether the edge between them is cut."""
        spans = self._spans[here]
        cuts = {span.finished + 1 for span in spans if span.meets(self._lightest, self._heaviest)}
        return [(span, False) for span in spans] + [(Span(n, 0, 0), True) for n in sorted(cuts)]

    def _joined(self, own: list[Span], offers: list[tuple[Span, bool]]) -> list[Span]:
        sums = sorted(
            (first.finished + second.finished, first.low + second.low, first.high + second.high)
            for first in own
            for second, _ in offers
        )
        width = self._heaviest - self._lightest + 1
        spans: list[Span] = []
        for finished, low, high in sums:
            if finished >= self._k or low > self._heaviest:
                continue
            if not spans or spans[-1].finished != finished or low - spans[-1].high > width:
                spans.append(Span(finished, low, high))
            elif high > spans[-1].high:
                spans[-1] = Span(finished, spans[-1].low, high)
        return spans

    def _share(self, here: int, wanted: Span) -> tuple[Span, Span, bool]:
        """Share out what is wanted of the parent: one side gets a span's end, one the window."""
        own, offer, is_cut = next(
            (own, offer, is_cut)
            for offer, is_cut in self._offers(here)
            for own in self._before[here]
            if own.finished + offer.finished == wanted.finished
            and wanted.meets(own.low + offer.low, own.high + offer.high)
        )
        if wanted.low <= own.high + offer.low:
            of_parent = Span(own.finished, wanted.low - offer.low, wanted.high - offer.low)
            of_child = Span(offer.finished, offer.low, offer.low)
        else:
            of_parent = Span(own.finished, own.high, own.high)
            of_child = Span(offer.finished, wanted.low - own.high, wanted.high - own.high)
        if is_cut:
            of_child = Span(offer.finished - 1, self._lightest, self._heaviest)
        return of_parent, of_child, is_cut
