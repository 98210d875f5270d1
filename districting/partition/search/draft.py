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
    loads: IntArray
    posts: IntArray
    travel: FloatArray
    added_border: float


@dataclass(frozen=True, eq=False)
class Draft:
    """A valid plan. Where travel does not count, `posts` are -1 and `travel` is 0."""

    labels: IntArray
    loads: IntArray
    posts: IntArray
    travel: FloatArray
    border: float
    # Each district's neighbours, filled in by whoever needs them first.
    neighbours: list[list[int]] = field(default_factory=list)

    def rank(self, goal: Goal) -> tuple[int, float, float]:
        """Lower is better: balance first, then shape."""
        return (*goal.rank(self.loads), self.border + float(self.travel.sum()))

    def after(self, change: Change) -> Draft:
        labels, loads = self.labels.copy(), self.loads.copy()
        posts, travel = self.posts.copy(), self.travel.copy()
        labels[change.vertices] = change.labels
        loads[change.districts] = change.loads
        posts[change.districts] = change.posts
        travel[change.districts] = change.travel
        return Draft(labels, loads, posts, travel, self.border + change.added_border)


def merge(goal: Goal, draft: Draft, own: list[Change], others: list[Change]) -> Draft:
    """Add to a draft the changes that another thread made to districts that `own` left alone."""
    spoilt = np.zeros(len(draft.loads), dtype=np.bool_)
    for change in own:
        spoilt[change.districts] = True
    for change in others:
        if not spoilt[change.districts].any():
            merged = draft.after(change)
            if merged.rank(goal) <= draft.rank(goal):
                draft = merged
                continue
        spoilt[change.districts] = True
    return draft
