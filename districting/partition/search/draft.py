"""A plan in the making, and a change to some of its districts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.partition.search.goal import Goal


@dataclass(frozen=True, eq=False)
class Change:
    """New labels for all the `vertices` of some `districts`, and those districts' new figures."""

    districts: IntArray
    vertices: IntArray
    labels: IntArray
    totals: IntArray
    sizes: IntArray
    posts: IntArray
    travel: FloatArray
    added_border: float


@dataclass(frozen=True, eq=False)
class Draft:
    """A valid plan. Where travel does not count, `posts` are -1 and `travel` is 0."""

    labels: IntArray
    totals: IntArray
    sizes: IntArray
    posts: IntArray
    travel: FloatArray
    border: float
    # Each district's neighbours, filled in by whoever needs them first.
    neighbours: list[list[int]] = field(default_factory=list)

    def rank(self, goal: Goal) -> tuple[float, ...]:
        """Lower is better: balance first, then shape."""
        return (*goal.rank_with(self.totals, self.sizes), self.border + float(self.travel.sum()))

    def after(self, change: Change) -> Draft:
        labels, totals = self.labels.copy(), self.totals.copy()
        sizes, posts, travel = self.sizes.copy(), self.posts.copy(), self.travel.copy()
        sizes[change.districts] = change.sizes
        labels[change.vertices] = change.labels
        totals[change.districts] = change.totals
        posts[change.districts] = change.posts
        travel[change.districts] = change.travel
        return Draft(labels, totals, sizes, posts, travel, self.border + change.added_border)


@dataclass(frozen=True)
class Walk:
    """Where a walk ended, and the changes that led there."""

    draft: Draft
    changes: list[Change]


def merge(goal: Goal, walks: list[Walk]) -> Draft:
    """The best of some walks from one plan, with the others' changes to districts it left alone.

    The border's cost may end a turn off, where two walks changed one junction.
    """
    first, *others = sorted(walks, key=lambda walk: walk.draft.rank(goal))
    draft = first.draft
    taken = np.zeros(len(draft.totals), dtype=np.bool_)
    for change in first.changes:
        taken[change.districts] = True
    rank = draft.rank(goal)
    for walk in others:
        spoilt = taken.copy()
        for change in walk.changes:
            if not spoilt[change.districts].any():
                merged = draft.after(change)
                if (merged_rank := merged.rank(goal)) <= rank:
                    draft, rank = merged, merged_rank
                    taken[change.districts] = True
                    continue
            spoilt[change.districts] = True
    return draft
