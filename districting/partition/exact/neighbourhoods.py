"""Redraw part of a plan by enumeration, where the whole is too much for it.

A district of few, heavy vertices has few good shapes, which moves along a border seldom find. So
the ground around a piece of its border is set free, and the rest of it and its neighbours merged.
"""

import math
from dataclasses import replace

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.core.budget import Budget
from districting.core.graph import Graph
from districting.partition.exact.enumeration import Enumeration
from districting.partition.options import Objective
from districting.partition.pieces.ground import merge
from districting.partition.problem import FREE, Attempt, Problem

# Of 30 to 100 free vertices and 200,000 or 600,000 steps, these met the bound of a graph of 105
# counties from the most starts.
_FREE_VERTICES, _MOST_DISTRICTS = 80, 3
_MOST_STEPS = 600_000
# What setting up costs, in steps: once, and for each vertex of the graph.
_STEPS_TO_SET_UP, _STEPS_PER_VERTEX = 30_000, 3


def can_redraw_few(labels: IntArray) -> bool:
    """Whether some district is small enough to be set free as a whole."""
    sizes = np.bincount(labels)
    return len(sizes) > 1 and sizes.min() < _FREE_VERTICES < len(labels)


def redraw_few(
    problem: Problem, labels: IntArray, budget: Budget, steps: int, random: np.random.Generator
) -> Attempt:
    """Even out the lightest or the heaviest district with its neighbours. This proves nothing."""
    plan, nodes = labels, 0
    while steps > 0 and not budget.is_spent:
        attempt = _redraw(problem, plan, budget, random)
        plan, nodes = plan if attempt.labels is None else attempt.labels, nodes + attempt.nodes
        steps -= attempt.nodes + _STEPS_TO_SET_UP + _STEPS_PER_VERTEX * len(labels)
    return Attempt(labels=None if plan is labels else plan, bound=None, nodes=nodes)


def _redraw(
    problem: Problem, labels: IntArray, budget: Budget, random: np.random.Generator
) -> Attempt:
    graph = problem.instance.graph
    loads = problem.instance.district_weights(labels, problem.k) * problem.factors
    ends = labels[graph.edges]
    group = [random.choice(np.flatnonzero(loads == random.choice([loads.min(), loads.max()])))]
    for _ in range(random.integers(1, min(_MOST_DISTRICTS, problem.k))):
        group.append(random.choice(np.setdiff1d(ends[np.isin(ends, group).any(axis=1)], group)))
    if np.ptp(loads[group]) <= 1:
        return Attempt(labels=None, bound=None)
    is_inside, districts = np.isin(labels, group), np.sort(group)
    border = graph.edges[(ends[:, 0] != ends[:, 1]) & np.isin(ends, group[:2]).all(axis=1)]
    is_free = _around(graph, int(random.choice(border.ravel())), is_inside, random)
    if problem.pins is not None:
        is_free |= problem.pins != FREE
    image = np.full(len(labels), FREE)
    pieces = graph.pieces(np.where(is_free, -1 - np.arange(len(labels)), labels))[is_inside]
    _, firsts, image[is_inside] = np.unique(pieces, return_index=True, return_inverse=True)
    part = replace(merge(problem, image, districts), objective=Objective.RANGE)
    attempt = Enumeration(part).advance(
        budget,
        incumbent=np.searchsorted(districts, labels[is_inside][firsts]),
        bound=math.ceil(part.mean_load) - math.floor(part.mean_load),
        max_steps=_MOST_STEPS,
    )
    if attempt.labels is None:
        return replace(attempt, bound=None)
    redrawn = np.where(is_inside, districts[attempt.labels[image]], labels)
    is_worse = problem.objective.is_better(problem.value_of(labels), problem.value_of(redrawn))
    return Attempt(labels=None if is_worse else redrawn, bound=None, nodes=attempt.nodes)


def _around(
    graph: Graph, first: int, is_inside: BoolArray, random: np.random.Generator
) -> BoolArray:
    """A connected patch, grown at random."""
    is_taken, waiting = np.zeros(len(is_inside), dtype=np.bool_), [first]
    for _ in range(_FREE_VERTICES):
        if waiting:
            vertex = waiting.pop(random.integers(len(waiting)))
            is_taken[vertex], around = True, graph.neighbours_of(vertex)
            waiting = sorted({*waiting, *around[is_inside[around] & ~is_taken[around]].tolist()})
    return is_taken
