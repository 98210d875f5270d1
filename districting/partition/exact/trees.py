"""The exact algorithms for trees: bisection on a weight, with a linear pass for each guess."""

from collections.abc import Callable
from functools import partial

import numpy as np

from districting.core.arrays import IntArray
from districting.core.budget import Budget
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.partition.bounds.block_cut_tree import BlockTree
from districting.partition.bounds.loads import lightest_load
from districting.partition.bounds.windows import nearest_true
from districting.partition.exact.contraction import contract
from districting.partition.exact.tree_windows import Window
from districting.partition.options import Objective
from districting.partition.problem import Attempt, Problem

# Pairs of spans that the range objective may add up, which take a few seconds.
_MOST_WINDOW_WORK = 3_000_000
# On a larger tree that work would end within the first few windows.
_MOST_WINDOW_VERTICES = 50_000


class _GaveUpError(Exception):
    """The time or the work allowed has run out."""


def solve_tree(problem: Problem, budget: Budget, *, in_tolerance: bool = False) -> Attempt | None:
    """Solve a problem on a tree, or only find a plan within its tolerance. Bands are left aside.

    None for any other graph, with pins or unequal staffing, or if the budget ends first. The range
    objective may end with a plan and a weaker bound on a very large tree.
    """
    graph, k = problem.instance.graph, problem.k
    if graph.num_edges >= graph.num_vertices or problem.pins is not None or not problem.is_uniform:
        return None
    tree = BlockTree.of(problem.instance)
    try:
        if in_tolerance:
            window = Window(tree, k, *problem.tolerated_loads(), _limit_on_work(budget))
            found = tree.parts(window.tops()) if window.has_plan else None
            return Attempt(labels=found, bound=None, is_infeasible=found is None)
        if problem.objective is Objective.RANGE:
            return _narrow_range(problem, tree, budget)
        split = _raise_lightest if problem.objective is Objective.MAX_MIN else _lower_heaviest
        labels = split(tree, k, budget)
    except _GaveUpError:
        return None
    return Attempt(labels=labels, bound=problem.value_of(labels))


def _limit_on_work(budget: Budget) -> Callable[[int], None]:
    work = 0

    def on_work(amount: int) -> None:
        nonlocal work
        work += amount
        if work > _MOST_WINDOW_WORK or budget.is_spent:
            raise _GaveUpError

    return on_work


def _bisect(holds: Callable[[int], bool], hoped: int, sure: int, budget: Budget) -> int:
    def holds_in_time(weight: int) -> bool:
        if budget.is_spent:
            raise _GaveUpError
        return holds(weight)

    return nearest_true(holds_in_time, hoped, sure)


def _raise_lightest(tree: BlockTree, k: int, budget: Budget) -> IntArray:
    mean = int(tree.weights.sum()) // k
    lightest = _bisect(lambda weight: tree.most_districts(weight)[0] >= k, mean, 0, budget)
    tops = tree.most_districts(lightest)[1]
    # Only the deepest k - 1 districts are cut off. The root's holds the next, and all the rest.
    deepest_first = np.flatnonzero(tops)[::-1]
    tops[deepest_first[k - 1 :]] = False
    return tree.parts(tops)


def _lower_heaviest(tree: BlockTree, k: int, budget: Budget) -> IntArray:
    # Guesses below the heaviest vertex leave it by itself, and even out the other districts.
    total = int(tree.weights.sum())
    heaviest = _bisect(lambda weight: tree.fewest_districts(weight)[0] <= k, 1, total + 1, budget)
    count, tops = tree.fewest_districts(heaviest)
    # Further cuts make no district heavier.
    uncut = np.flatnonzero(~tops)[1:]
    tops[uncut[np.linspace(0, len(uncut), k - count, endpoint=False).astype(np.int64)]] = True
    return tree.parts(tops)


def _narrow_range(problem: Problem, tree: BlockTree, budget: Budget) -> Attempt:
    """Visit each pair of lightest and heaviest weights that cannot both be bettered, rising."""
    instance, k = problem.instance, problem.k
    plans = _raise_lightest(tree, k, budget), _lower_heaviest(tree, k, budget)
    most_lightest = int(instance.district_weights(plans[0], k).min())
    heaviest = int(instance.district_weights(plans[1], k).max())
    labels, bound = min(plans, key=problem.value_of), heaviest - most_lightest
    best, on_work = problem.value_of(labels), _limit_on_work(budget)
    shrunk = contract(problem, lightest_load(problem, best))
    if len(shrunk.weights) > _MOST_WINDOW_VERTICES:
        return Attempt(labels=labels, bound=bound)
    graph = Graph.from_edges(len(shrunk.weights), shrunk.edges)
    small_tree = BlockTree.of(Instance(graph, shrunk.weights))

    def fits(low: int, high: int) -> bool:
        return Window(small_tree, k, low, high, on_work).has_plan

    lightest = 0
    try:
        while (lightest := max(lightest, heaviest - best + 1)) <= most_lightest:
            too_heavy = most_lightest + best
            if not fits(lightest, too_heavy - 1):
                break
            heaviest = nearest_true(partial(fits, lightest), heaviest, too_heavy - 1)
            lightest = nearest_true(partial(fits, high=heaviest), most_lightest, lightest)
            if heaviest - lightest < best:
                tops = Window(small_tree, k, lightest, heaviest, on_work).tops()
                labels, best = small_tree.parts(tops)[shrunk.groups], heaviest - lightest
            lightest, heaviest = lightest + 1, heaviest + 1
    except _GaveUpError:
        return Attempt(labels=labels, bound=bound)
    return Attempt(labels=labels, bound=best)
