"""The few edges that the LP holds, and those it starts with."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.budget import Budget
from districting.matching.blossoms import UNLIMITED, Point
from districting.matching.capacitated.edges import CompleteGraph, EdgeList
from districting.matching.capacitated.problem import Problem


@dataclass(frozen=True, eq=False)
class Columns:
    """Some edges of an undirected problem. An at-most vertex v also has a free edge to the
    outside, vertex n, which takes up its slack and has the key -1 - v."""

    problem: Problem
    keys: IntArray
    edges: EdgeList

    @classmethod
    def of_slacks(cls, problem: Problem) -> Columns:
        vertices = np.flatnonzero(problem.at_most)
        ends = np.column_stack([vertices, np.full(len(vertices), problem.num_vertices)])
        slacks = EdgeList(ends, np.zeros(len(vertices)), problem.demands[vertices])
        return cls(problem, -1 - vertices, slacks)

    @classmethod
    def of_keys(cls, problem: Problem, keys: IntArray) -> Columns:
        return cls(problem, keys, problem.edges.select(keys))

    def extended(self, keys: IntArray) -> Columns:
        edges = self.edges.followed_by(self.problem.edges.select(keys))
        return Columns(self.problem, np.append(self.keys, keys), edges)

    @cached_property
    def limits(self) -> IntArray:
        """How often each edge can be used, given its capacity and the demands of its ends."""
        return np.minimum(self.edges.capacities, self._end_demands)

    def point(self, values: FloatArray) -> Point:
        # A capacity that the demands imply would only give weaker blossoms with more teeth.
        capacities = self.edges.capacities
        capacities = np.where(capacities < self._end_demands, capacities, UNLIMITED)
        return Point(self.edges.ends, values, capacities, self.problem.demands)

    def deficits(self, times: IntArray) -> IntArray:
        """What each vertex still lacks when the edges are used so many times."""
        size = self.problem.num_vertices
        degrees = np.bincount(self.edges.ends.ravel(), np.repeat(times, 2), size)[:size]
        return self.problem.demands - degrees.astype(np.int64)

    @cached_property
    def _end_demands(self) -> IntArray:
        return np.append(self.problem.demands, UNLIMITED)[self.edges.ends].min(axis=1)


def first_columns(problem: Problem, neighbours: int, budget: Budget) -> tuple[Columns, IntArray]:
    """The cheapest edges at each vertex, and a use of them that oversteps no demand.

    Nearest neighbours alone leave clusters cut off, so a complete graph adds a greedy matching.
    """
    edges = problem.edges
    greedy = _greedy(problem, edges, budget) if isinstance(edges, CompleteGraph) else {}
    used = np.array(list(greedy), np.int64)
    batches = [used]
    for batch in edges.cheapest(problem.demands, neighbours):
        batches.append(batch)
        if budget.is_spent:
            break
    slacks = Columns.of_slacks(problem)
    keys = np.unique(np.concatenate(batches))
    times = np.zeros(len(slacks.keys) + len(keys), np.int64)
    times[len(slacks.keys) + np.searchsorted(keys, used)] = list(greedy.values())
    return slacks.extended(keys), times


def _greedy(problem: Problem, graph: CompleteGraph, budget: Budget) -> dict[int, int]:
    """Give each vertex in turn its nearest partners that still have room. Times used, by key."""
    lacking, times = problem.demands.copy(), {}
    for vertex in np.flatnonzero(~problem.at_most).tolist():
        wanted, lacking[vertex] = int(lacking[vertex]), 0
        if not wanted or not graph.capacity or budget.is_spent:
            continue
        here, others = np.array([vertex]), np.flatnonzero(lacking)
        if wanted < len(others):
            costs = graph.distance(here, others)
            nearest = np.argpartition(costs, wanted)[:wanted]
            others = others[nearest[np.argsort(costs[nearest])]]
        for other, key in zip(others, graph.keys_of(here, others).tolist(), strict=True):
            times[key] = min(wanted, graph.capacity, int(lacking[other]))
            wanted -= times[key]
            lacking[other] -= times[key]
    return times
