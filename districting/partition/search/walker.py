"""One thread of the search: it redraws a few districts at a time and keeps what is no worse."""

from bisect import insort
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from random import Random

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.partition.problem import Problem
from districting.partition.search import recipes
from districting.partition.search.draft import Change, Draft, Walk
from districting.partition.search.goal import Goal
from districting.partition.search.guide import Guide
from districting.partition.search.kernels.state import WORK, new_sites, new_workspace
from districting.partition.search.recipes import Recipe, Start, grow_group, path_to_slack
from districting.partition.search.redraw import MANY_VERTICES, anneal_levels, settle_districts
from districting.partition.search.shape import Patch, Shape
from districting.partition.search.start import first_plan

# The work that Python adds to each attempt, in the kernels' nanoseconds. Like theirs, it is from
# a profile.
_OVERHEAD = 200_000
# After a change to less than one part in this many, mending the lists of neighbours is quicker than
# making them again.
_LOCAL = 5


class Walker:
    """Owns a random stream and scratch space, so that walkers share nothing that changes."""

    def __init__(
        self, problem: Problem, shape: Shape, generator: np.random.Generator, halted: BoolArray
    ) -> None:
        self._problem, self._shape, self._generator = problem, shape, generator
        self._random = Random(int(generator.integers(2**63)))
        size = problem.instance.graph.num_vertices
        self._space, self._sites = new_workspace(size, generator, halted), new_sites(size)

    @property
    def work(self) -> int:
        return int(self._space.counters[WORK])

    @property
    def is_halted(self) -> bool:
        return bool(self._space.halted[0])

    def begin(self, goal: Goal, recipe: Recipe) -> Draft | None:
        """A new plan of the whole problem; None if this try found no way to keep the pins."""
        self._space.counters[WORK] += _OVERHEAD
        whole, labels = self._whole, None
        if not whole.is_anonymous:
            self._space.counters[WORK] += 20 * _OVERHEAD
            labels = first_plan(self._problem, self._generator)
            if labels is None:
                return None
            as_given = self.draft_of(labels)
            if self._problem.start is not None and goal.is_met(as_given.totals):
                return as_given
        posts = np.full(self._problem.k, -1, dtype=np.int64)
        return self.draft_of(self._redraw(whole, labels, posts, goal, recipe)[0])

    def draft_of(self, labels: IntArray) -> Draft:
        posts, weights = np.full(self._problem.k, -1, dtype=np.int64), self._shape.whole.weights
        travel = self._whole.travel_costs(labels, posts)
        totals = np.zeros((len(posts), weights.shape[1]), dtype=np.int64)
        for column in range(weights.shape[1]):
            np.add.at(totals[:, column], labels, weights[:, column])
        return Draft(
            labels, totals, np.bincount(labels), posts, travel, self._whole.border_cost(labels)
        )

    def balance(self, draft: Draft, goal: Goal, work: float) -> Walk:
        """Spend `work` on the districts outside their windows, or stop at the goal."""
        return self._walk(draft, goal, work, partial(self._balancing_step, goal), None)

    def polish(
        self, draft: Draft, goal: Goal, work: float, side: list[int], heat: float = 0.0
    ) -> Walk:
        """Spend `work` on the shape of the districts around those in `side`.

        On the way it accepts dearer plans, as annealing does at `heat` typical moves.
        """
        temperature = heat * self._shape.edge * self._shape.scale
        return self._walk(draft, goal, work, partial(self._polishing_step, side), temperature)

    def neighbours(self, draft: Draft) -> list[list[int]]:
        """Each district's neighbours."""
        if not draft.neighbours:
            k = self._problem.k
            ends = draft.labels.take(self._problem.instance.graph.edges)
            draft.neighbours[:] = _with_pairs([[] for _ in range(k)], *ends.T)
        return draft.neighbours

    def _neighbours_after(self, draft: Draft, change: Change, labels: IntArray) -> list[list[int]]:
        graph, redrawn = self._problem.instance.graph, set(change.districts.tolist())
        neighbours = list(self.neighbours(draft))
        for district in redrawn.union(*(neighbours[district] for district in redrawn)):
            kept = [] if district in redrawn else neighbours[district]
            neighbours[district] = [other for other in kept if other not in redrawn]
        firsts = graph.offsets[change.vertices]
        degrees = graph.offsets[change.vertices + 1] - firsts
        arcs = np.repeat(firsts + degrees - degrees.cumsum(), degrees) + np.arange(degrees.sum())
        tails = np.repeat(change.labels, degrees)
        return _with_pairs(neighbours, tails, labels[graph.neighbours[arcs]])

    @cached_property
    def _whole(self) -> Patch:
        vertices = np.arange(self._problem.instance.graph.num_vertices)
        return Patch(self._shape, vertices, vertices, np.arange(self._problem.k), self._space)

    def _walk(
        self,
        draft: Draft,
        goal: Goal,
        work: float,
        step: Callable[[Draft], tuple[list[int], Recipe]],
        temperature: float | None,
    ) -> Walk:
        """The best plan on the way, or a guide's last. With no `temperature`, stop at the goal."""
        changes, end, rank = [], self.work + work, draft.rank(goal)
        best, best_rank, steps_to_best = draft, rank, 0
        while self.work < end and not self.is_halted and (temperature is not None or any(rank[:2])):
            group, recipe = step(draft)
            change = self._change(draft, goal, np.array(group), recipe)
            if change is None:
                continue
            changed = draft.after(change)
            changed_rank = changed.rank(goal)
            allowance = (temperature or 0.0) * self._random.expovariate(1.0)
            is_ventured = isinstance(goal, Guide) and goal.ventures(
                rank, changed_rank, self._random
            )
            if is_ventured or changed_rank <= (*rank[:-1], rank[-1] + allowance):
                if _LOCAL * len(change.vertices) < len(draft.labels):
                    changed.neighbours[:] = self._neighbours_after(draft, change, changed.labels)
                draft, rank = changed, changed_rank
                changes.append(change)
                self._space.counters[WORK] += 30_000 + 8 * len(draft.labels)
                if is_ventured or rank <= best_rank:
                    best, best_rank, steps_to_best = draft, rank, len(changes)
        return Walk(best, changes[:steps_to_best])

    def _balancing_step(self, goal: Goal, draft: Draft) -> tuple[list[int], Recipe]:
        random, neighbours = self._random, self.neighbours(draft)
        if isinstance(goal, Guide) and (step := goal.step(draft, neighbours, random)):
            return step
        errors, is_large = goal.errors(draft.totals), draft.sizes >= MANY_VERTICES
        # Large districts mostly come right once the small ones have.
        odds = (np.abs(errors) / goal.means * np.where(is_large, 0.1, 1)[:, None]).ravel() + 1e-18
        first, column = divmod(
            random.choices(range(errors.size), odds.tolist())[0], errors.shape[1]
        )
        error = int(errors[first, column])
        room = goal.high - draft.totals if error > 0 else draft.totals - goal.low
        chain = path_to_slack(neighbours, first, room[:, column], abs(error), random)
        size, recipe = recipes.balancing(random)
        group = grow_group(neighbours, [first], size, random)
        group += [district for district in chain if district not in group]
        group = recipes.with_large_district(neighbours, group, is_large, random)
        return grow_group(neighbours, group, 2, random), recipe

    def _polishing_step(self, side: list[int], draft: Draft) -> tuple[list[int], Recipe]:
        random = self._random
        size, recipe = recipes.polishing(random)
        group = grow_group(self.neighbours(draft), [random.choice(side)], size, random)
        return group, recipe

    def _change(
        self, draft: Draft, goal: Goal, districts: IntArray, recipe: Recipe
    ) -> Change | None:
        """Redraw some districts; None if they come out as they were."""
        numbers = np.full(self._problem.k, -1, dtype=np.int64)
        numbers[districts] = np.arange(len(districts))
        vertices = np.flatnonzero((numbers >= 0).take(draft.labels))
        labels = numbers[draft.labels[vertices]]
        self._space.counters[WORK] += _OVERHEAD + 3 * len(draft.labels)
        patch = Patch(self._shape, draft.labels, vertices, districts, self._space)
        posts = draft.posts[districts]
        is_afresh = recipe.start is Start.AFRESH and patch.is_anonymous
        redrawn, totals = self._redraw(patch, None if is_afresh else labels, posts, goal, recipe)
        if np.array_equal(redrawn, labels):
            return None
        travel = patch.travel_costs(redrawn, posts)
        return Change(
            districts=districts,
            vertices=vertices,
            labels=districts[redrawn],
            totals=totals,
            sizes=np.bincount(redrawn),
            posts=posts,
            travel=travel,
            added_border=patch.border_cost(redrawn) - patch.border_cost(labels),
        )

    def _redraw(
        self, patch: Patch, labels: IntArray | None, posts: IntArray, goal: Goal, recipe: Recipe
    ) -> tuple[IntArray, IntArray]:
        space, windows = self._space, goal.windows(patch.districts)
        if self._shape.scale != 1:
            recipe = replace(recipe, scale=self._shape.scale)
        needs_annealing = recipe.start is not Start.AS_IT_IS
        if labels is None:
            # Districts next in the order become neighbours, which matters if their targets differ.
            order = self._generator.permutation(len(posts))
            shuffled = goal.windows(patch.districts[order])
            labels = order[anneal_levels(patch.region, None, shuffled, recipe, space)]
            posts[:], needs_annealing = -1, self._shape.trip_price > 0
        region = patch.around_posts(labels, posts)
        if needs_annealing:
            labels = anneal_levels(region, labels, windows, recipe, space)
        windows = goal.settling_windows(patch.districts, np.bincount(labels), recipe)
        return settle_districts(region, labels, windows, recipe, space, self._sites)


def _with_pairs(neighbours: list[list[int]], one: IntArray, other: IntArray) -> list[list[int]]:
    """Add the districts that these edges join, none of which are listed as neighbours yet."""
    is_cut, k = one != other, len(neighbours)
    one, other = one[is_cut], other[is_cut]
    for key in set(np.append(one * k + other, other * k + one).tolist()):
        insort(neighbours[key // k], key % k)
    return neighbours
