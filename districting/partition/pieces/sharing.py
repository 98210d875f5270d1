"""Share districts among the pieces of a graph, so that each piece has weight enough for its own.

Districts without pins differ only in their staffing, so a piece's share is a count of each kind.
With one kind the first try succeeds. With several this is bin packing, and the work is limited.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.partition.bounds.windows import Fits, best_window, nearest_window
from districting.partition.problem import FREE, Problem

Share = tuple[int, ...]
# Whether a piece with a share can have its loads in a window, as far as is known of it.
Admits = Callable[[int, Share, int, int], bool]

# About 10 ms for each window that is tried. Most need a few steps for each piece.
_MOST_STEPS = 5_000


class _GaveUpError(Exception):
    """The steps allowed have run out."""


@dataclass(frozen=True)
class Sharing:
    """A share for each piece, and the narrowest window of loads that they could keep."""

    shares: list[Share]
    window: tuple[int, int]


class Sharings:
    """All the ways to share a problem's districts among its pieces."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pieces = problem, problem.instance.graph.pieces()
        count, k = int(self.pieces.max()) + 1, problem.k
        pins = np.full(len(self.pieces), FREE) if problem.pins is None else problem.pins
        self.is_pinned = np.zeros((k, count), dtype=np.int64)
        self.is_pinned[pins[pins != FREE], self.pieces[pins != FREE]] = 1
        self.room = np.bincount(self.pieces[pins == FREE], minlength=count)
        rows = [problem.instance.weights, *problem.band_weights]
        self.totals = np.array([np.bincount(self.pieces, row) for row in rows]).astype(np.int64)
        free = np.flatnonzero(~self.is_pinned.any(axis=1))
        # How many vertices of each district started in each piece. The last row serves FREE.
        self._overlaps = np.zeros((k + 1, count), dtype=np.int64)
        if problem.start is not None:
            np.add.at(self._overlaps, (problem.start, self.pieces), 1)
        self.kinds = [free[problem.cars[free] == c] for c in np.unique(problem.cars[free])[::-1]]

    def may_fit(self, admits: Admits, has_bands: bool) -> Fits:
        """The test of windows that says no only where that is proven."""

        def fits(low: int, high: int) -> bool:
            try:
                return _Packing(self, low, high, has_bands, admits).find() is not None
            except _GaveUpError:
                return True

        return fits

    def choose(self, admits: Admits, has_bands: bool) -> Sharing | None:
        """The sharing that promises most; but that of the start, if it is good enough."""
        problem, best = self.problem, self._best(admits, has_bands)
        if best is None or problem.start is None:
            return best
        homes = [self._overlaps[members].argmax(axis=1) for members in self.kinds]

        def is_as_started(piece: int, share: Share, low: int, high: int) -> bool:
            counts = tuple(np.count_nonzero(each == piece) for each in homes)
            return share == counts and admits(piece, share, low, high)

        old = self._best(is_as_started, has_bands)
        if old is None:
            return best
        (low, high), value_of = problem.tolerated_loads(), problem.objective.value_of
        is_tolerated = low <= old.window[0] and old.window[1] <= high
        return old if is_tolerated or value_of(*old.window) == value_of(*best.window) else best

    def _best(self, admits: Admits, has_bands: bool) -> Sharing | None:
        """For the objective, or nearest to the middle of a tolerance."""
        found: dict[tuple[int, int], list[Share] | None] = {}

        def fits(low: int, high: int) -> bool:
            try:
                found[low, high] = _Packing(self, low, high, has_bands, admits).find()
            except _GaveUpError:
                return False
            return found[low, high] is not None

        problem = self.problem
        if not fits(0, problem.greatest_load):
            return None
        window = (nearest_window if problem.tolerance else best_window)(problem, fits)
        return Sharing(found[window] or [], window)

    def districts_of(self, shares: list[Share]) -> list[IntArray]:
        """Each piece's districts, pinned first and then by kind; each where most of it started."""
        districts = [np.flatnonzero(column).tolist() for column in self.is_pinned.T]
        for kind, members in enumerate(self.kinds):
            wanted, waiting = [share[kind] for share in shares], set(members.tolist())
            for pair in np.argsort(-self._overlaps[members], axis=None, kind="stable").tolist():
                district, piece = int(members[pair // len(shares)]), pair % len(shares)
                if wanted[piece] and district in waiting:
                    districts[piece].append(district)
                    wanted[piece] -= 1
                    waiting.remove(district)
        return [np.array(each, dtype=np.int64) for each in districts]


class _Packing:
    """A depth-first search for shares that fit one window. A row is the weight, or a band."""

    def __init__(
        self, sharings: Sharings, low: int, high: int, has_bands: bool, admits: Admits
    ) -> None:
        problem, kinds = sharings.problem, sharings.kinds
        self._window, self._admits = (low, high), admits
        self._steps = _MOST_STEPS + 20 * len(sharings.room)
        rows, firsts = slice(None if has_bands else 1), [members[0] for members in kinds]
        pairs = zip(problem.weight_limits(low, high), problem.band_limits, strict=True)
        lows, highs = (np.vstack(pair)[rows] for pair in pairs)
        # What the districts without pins may take of each piece at most, and must take at least.
        self._spare = sharings.totals[rows] - lows @ sharings.is_pinned
        self._needed = sharings.totals[rows] - highs @ sharings.is_pinned
        self._is_hopeless = (lows > highs).any() or (self._spare < 0).any()
        self._lows, self._highs = lows[:, firsts], highs[:, firsts]
        self._cars = problem.cars[firsts].tolist()
        self._supply = tuple(map(len, kinds))
        pinned_cars, weights = problem.cars @ sharings.is_pinned, sharings.totals[0]
        self._even = (weights * (problem.cars.sum() / max(weights.sum(), 1)) - pinned_cars).tolist()
        fewest, most = self._limits(np.ones(len(kinds)))
        fewest, most = np.maximum(fewest, pinned_cars == 0), np.minimum(most, sharings.room)
        least_cars, most_cars = self._limits(np.array(self._cars))
        least_cars = np.maximum(least_cars, fewest * min(self._cars, default=0))
        most_cars = np.minimum(most_cars, most * max(self._cars, default=0))
        limits = np.column_stack([fewest, most, least_cars, most_cars]).astype(np.int64)
        self._own = limits.tolist()
        self._later = (limits.sum(axis=0) - limits.cumsum(axis=0)).tolist()
        self._is_hopeless |= (fewest > most).any() or (least_cars > most_cars).any()

    def _limits(self, sizes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For each piece, bounds below and above on what a share's sizes add up to."""
        least = (sizes / (self._highs + 1e-6)).min(axis=1, initial=1e6)[:, None] * self._needed
        most = (sizes / (self._lows + 1e-12)).max(axis=1, initial=0)[:, None] * (self._spare + 1e-3)
        return np.ceil(least.max(axis=0).clip(0, 1e9) - 1e-6), np.floor(
            most.min(axis=0).clip(0, 1e9) + 1e-6
        )

    def find(self) -> list[Share] | None:
        if self._is_hopeless:
            return None
        tried: set[tuple[int, Share]] = set()
        nothing: Share = ()
        stack = [(nothing, self._supply, self._shares(0, self._supply))]
        while stack:
            _, left, options = stack[-1]
            share = next(options, None)
            if share is None:
                stack.pop()
            elif len(stack) == len(self._own):
                return [*(taken for taken, *_ in stack[1:]), share]
            else:
                rest = tuple(count - taken for count, taken in zip(left, share, strict=True))
                if (len(stack), rest) not in tried:
                    tried.add((len(stack), rest))
                    stack.append((share, rest, self._shares(len(stack), rest)))
        return None

    def _shares(self, piece: int, left: Share) -> Iterator[Share]:
        """The shares that fit the piece and leave enough for later ones, the most even first."""
        own, later, count, cars = self._own[piece], self._later[piece], sum(left), self._total(left)
        counts = range(max(own[0], count - later[1]), min(own[1], count - later[0]) + 1)
        choices = range(max(own[2], cars - later[3]), min(own[3], cars - later[2]) + 1)
        for wanted in sorted(choices, key=lambda choice: abs(choice - self._even[piece])):
            for share in self._with_cars(left, wanted):
                if (
                    sum(share) in counts
                    and (self._lows @ share <= self._spare[:, piece]).all()
                    and (self._highs @ share >= self._needed[:, piece]).all()
                    and self._admits(piece, share, *self._window)
                ):
                    yield share

    def _total(self, counts: Share) -> int:
        """The cars of so many districts of each of the last kinds."""
        return sum(
            count * cars for count, cars in zip(counts[::-1], self._cars[::-1], strict=False)
        )

    def _with_cars(self, left: Share, wanted: int) -> Iterator[Share]:
        """Each choice among the districts left, of the last kinds, that has so many cars."""
        self._steps -= 1
        if self._steps < 0:
            raise _GaveUpError
        if not left:
            yield from [()] * (wanted == 0)
            return
        cars = self._cars[-len(left)]
        fewest = max(0, -((self._total(left[1:]) - wanted) // cars))
        for count in range(min(left[0], wanted // cars), fewest - 1, -1):
            for rest in self._with_cars(left[1:], wanted - count * cars):
                yield count, *rest
