"""One thread of the search: it redraws a few districts at a time and keeps what is no worse."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.partition.problem import Problem
from districting.partition.search import recipes
from districting.partition.search.draft import Change, Draft
from districting.partition.search.goal import Goal
from districting.partition.search.kernels.regions import contract
from districting.partition.search.kernels.state import WORK, new_sites, new_workspace
from districting.partition.search.recipes import Recipe, Start, grow_group, path_to_slack
from districting.partition.search.redraw import anneal_levels, settle_districts
from districting.partition.search.shape import Patch, Shape
from districting.partition.search.start import first_plan

# The work that Python adds to each attempt, in the kernels' nanoseconds.
_OVERHEAD = 150_000


@dataclass(frozen=True)
class Walk:
    """Where a walk ended, and the changes that led there."""

    draft: Draft
    changes: list[Change]


class Walker:
    """Owns a random stream and scratch space, so that two walkers share nothing that changes."""

    def __init__(
        self, problem: Problem, shape: Shape, generator: np.random.Generator, halted: BoolArray
    ) -> None:
        self._problem, self._shape, self._generator = problem, shape, generator
        self._random = Random(int(generator.integers(2**63)))
        size = problem.instance.graph.num_vertices
        self._space, self._sites = new_workspace(size, generator, halted), new_sites(size)
        self._whole = Patch(shape, np.arange(size), np.arange(problem.k), self._space)

    @property
    def work(self) -> int:
        return int(self._space.counters[WORK])

    @property
    def is_halted(self) -> bool:
        return bool(self._space.halted[0])

    def begin(self, goal: Goal, recipe: Recipe) -> Draft | None:
        """A new plan of the whole problem; None if this try found no way to keep the pins."""
        k, labels = self._problem.k, None
        self._space.counters[WORK] += _OVERHEAD
        if not self._whole.is_anonymous:
            self._space.counters[WORK] += 20 * _OVERHEAD
            labels = first_plan(self._problem, self._generator)
            if labels is None:
                return None
            as_given = self.draft_of(labels)
            if self._problem.start is not None and goal.rank(as_given.loads)[0] == 0:
                return as_given
        posts = np.full(k, -1, dtype=np.int64)
        return self.draft_of(self._redraw(self._whole, labels, posts, goal, recipe)[0])

    def draft_of(self, labels: IntArray) -> Draft:
        posts = np.full(self._problem.k, -1, dtype=np.int64)
        travel = self._whole.travel_costs(labels, posts)
        loads = self._problem.instance.district_weights(labels, self._problem.k)
        return Draft(labels, loads, posts, travel, self._whole.border_cost(labels))

    def balance(self, draft: Draft, goal: Goal, work: float) -> Walk:
        """Spend `work` on the districts outside the window, or stop at the goal."""
        return self._walk(draft, goal, work, self._balancing_step, until_balanced=True)

    def polish(self, draft: Draft, goal: Goal, work: float, side: list[int]) -> Walk:
        """Spend `work` on the shape of the districts around those in `side`."""
        return self._walk(
            draft, goal, work, lambda now, _: self._polishing_step(now, side), until_balanced=False
        )

    def neighbours(self, draft: Draft) -> list[list[int]]:
        """Each district's neighbours."""
        work = self.work
        if not draft.neighbours:
            offsets, heads, *_ = contract(
                self._shape.whole, draft.labels, self._problem.k, self._space
            )
            ends, flat = offsets.tolist(), heads.tolist()
            draft.neighbours[:] = [flat[ends[d] : ends[d + 1]] for d in range(self._problem.k)]
        # Which thread comes first is chance, so this must not show in the count of work.
        self._space.counters[WORK] = work
        return draft.neighbours

    def _walk(
        self,
        draft: Draft,
        goal: Goal,
        work: float,
        step: Callable[[Draft, Goal], tuple[list[int], Recipe]],
        *,
        until_balanced: bool,
    ) -> Walk:
        changes, end, rank = [], self.work + work, draft.rank(goal)
        while self.work < end and not self.is_halted and (rank[0] or not until_balanced):
            group, recipe = step(draft, goal)
            change = self._change(draft, goal, np.array(group), recipe)
            changed = draft.after(change)
            changed_rank = changed.rank(goal)
            if changed_rank <= rank and not np.array_equal(changed.labels, draft.labels):
                draft, rank = changed, changed_rank
                changes.append(change)
                self._space.counters[WORK] += 15 * len(draft.labels)
        return Walk(draft, changes)

    def _balancing_step(self, draft: Draft, goal: Goal) -> tuple[list[int], Recipe]:
        random, neighbours = self._random, self.neighbours(draft)
        errors = goal.errors(draft.loads)
        odds = np.abs(errors) + 1e-9
        first = random.choices(range(len(errors)), odds.tolist())[0]
        room = goal.high - draft.loads if errors[first] > 0 else draft.loads - goal.low
        chain = path_to_slack(neighbours, first, room, abs(int(errors[first])), random)
        size, recipe = recipes.balancing(random)
        group = grow_group(neighbours, [first], size, random)
        group += [district for district in chain if district not in group]
        return grow_group(neighbours, group, 2, random), recipe

    def _polishing_step(self, draft: Draft, side: list[int]) -> tuple[list[int], Recipe]:
        random = self._random
        size, recipe = recipes.polishing(random)
        group = grow_group(self.neighbours(draft), [random.choice(side)], size, random)
        return group, recipe

    def _change(self, draft: Draft, goal: Goal, districts: IntArray, recipe: Recipe) -> Change:
        numbers = np.full(self._problem.k, -1, dtype=np.int64)
        numbers[districts] = np.arange(len(districts))
        labels = numbers[draft.labels]
        vertices = np.flatnonzero(labels >= 0)
        labels = labels[vertices]
        self._space.counters[WORK] += _OVERHEAD + 4 * len(draft.labels)
        patch = Patch(self._shape, vertices, districts, self._space)
        posts = draft.posts[districts]
        posts = np.where(posts < 0, -1, np.searchsorted(vertices, posts))
        is_afresh = recipe.start is Start.AFRESH and patch.is_anonymous
        redrawn, loads = self._redraw(patch, None if is_afresh else labels, posts, goal, recipe)
        travel = patch.travel_costs(redrawn, posts)
        return Change(
            districts=districts,
            vertices=vertices,
            labels=districts[redrawn],
            loads=loads,
            posts=np.where(posts < 0, -1, vertices[posts]),
            travel=travel,
            added_border=patch.border_cost(redrawn) - patch.border_cost(labels),
        )

    def _redraw(
        self, patch: Patch, labels: IntArray | None, posts: IntArray, goal: Goal, recipe: Recipe
    ) -> tuple[IntArray, IntArray]:
        k, space = len(posts), self._space
        needs_annealing = recipe.start is not Start.AS_IT_IS
        if labels is None:
            labels = anneal_levels(patch.region, None, k, goal.window, recipe, space)
            posts[:], needs_annealing = -1, self._shape.roads is not None
        region = patch.around_posts(labels, posts)
        if needs_annealing:
            labels = anneal_levels(region, labels, k, goal.window, recipe, space)
        return settle_districts(region, labels, k, goal.window, recipe, space, self._sites)
