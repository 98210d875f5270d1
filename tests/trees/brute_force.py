"""Tiny random problems, and their answers by trying every set of edges."""

import itertools
import math

import numpy as np

from districting.core.budget import Budget
from districting.trees.conflict_graph import ConflictGraph
from districting.trees.problem import Problem
from districting.trees.record import Record


def tiny_problem(seed, costs="whole"):
    """Up to 7 vertices and 15 edges; about a third of these problems have no solution."""
    random = np.random.default_rng(seed)
    size = int(random.integers(4, 8))
    pairs = np.array(list(itertools.combinations(range(size), 2)))
    count = int(random.integers(size + 1, 16))
    edges = pairs[random.choice(len(pairs), count, replace=count > len(pairs))]
    density = random.uniform(0.3, 2.6) / size
    conflicts = [p for p in itertools.combinations(range(count), 2) if random.random() < density]
    prices = {
        "whole": random.integers(-5, 30, count),
        "tied": random.integers(1, 3, count) / 10,
        "real": random.uniform(10, 5000, count),
        "huge": random.integers(1, 30, count) + 10**9 * random.integers(0, 2, count),
    }[costs]
    return Problem.from_edges(size, edges, prices, conflicts)


def graph_of(problem):
    return ConflictGraph.build(
        problem.num_vertices, problem.edges, problem.costs, problem.conflicts
    )


def record_of(problem):
    return Record(graph_of(problem), Budget(600))


def stable_sets(problem):
    """Every set of n - 1 edges that holds no conflict."""
    conflicts = set(map(tuple, problem.conflicts.tolist()))
    return [
        edges
        for edges in itertools.combinations(range(problem.num_edges), problem.num_vertices - 1)
        if conflicts.isdisjoint(itertools.combinations(edges, 2))
    ]


def is_tree(problem, edges):
    piece = list(range(problem.num_vertices))
    for u, v in problem.edges[list(edges)].tolist():
        piece = [piece[u] if label == piece[v] else label for label in piece]
    return len(set(piece)) == 1


def all_trees(problem):
    return [edges for edges in stable_sets(problem) if is_tree(problem, edges)]


def cheapest(problem, edge_sets):
    """The least cost of any of the sets; infinite if there is none."""
    return min((math.fsum(problem.costs[list(edges)]) for edges in edge_sets), default=math.inf)


def optimum(problem):
    return cheapest(problem, all_trees(problem))
