"""Load the search's kernels, or compile them, so that no solve's clock has to count that."""

from functools import cache

import numpy as np

from districting.core.arrays import IntArray
from districting.core.graph import Graph
from districting.core.instance import Instance
from districting.core.kernels.compiler import compiling_aside
from districting.partition.bounds import combinatorial
from districting.partition.options import Compactness
from districting.partition.problem import Problem
from districting.partition.search.goal import Goal
from districting.partition.search.kernels.posts import distances_from, improve_posts
from districting.partition.search.kernels.regions import count_cut
from districting.partition.search.kernels.settle import settle
from districting.partition.search.kernels.state import Region, Workspace, new_sites, new_workspace
from districting.partition.search.recipes import Recipe
from districting.partition.search.redraw import Windows, anneal_levels, settle_districts
from districting.partition.search.shape import Shape


def prepare(problem: Problem) -> None:
    """Load all the kernels that the search of this problem and its first bounds will call."""
    _load_search()
    if problem.compactness is not Compactness.CUT_EDGES:
        _load_trips()


@cache
def _load_search() -> None:
    region, labels, windows, space = _ring()
    # Settling takes about as long to compile as all the rest.
    with compiling_aside(_load_settling, settle):
        anneal_levels(region, None, windows, Recipe(coarsest=2), space)
        count_cut(region, labels)
        combinatorial.prepare()
    _load_settling()


def _load_settling() -> None:
    region, labels, windows, space = _ring()
    settle_districts(region, labels, windows, Recipe(), space, new_sites(len(labels)))


@cache
def _load_trips() -> None:
    region, labels, _, space = _ring()
    posts = np.full(2, -1, dtype=np.int64)
    improve_posts(region, labels, posts, space)
    distances_from(region, labels, posts, space)


def _ring() -> tuple[Region, IntArray, Windows, Workspace]:
    """A ring in two districts that is just large enough to be coarsened."""
    ring, generator = np.arange(32, dtype=np.int64), np.random.default_rng(0)
    graph = Graph.from_edges(32, np.column_stack([ring, np.roll(ring, 1)]))
    problem = Problem(Instance(graph, ring), 2, tolerance=10)
    space = new_workspace(32, generator, np.zeros(1, dtype=np.bool_))
    windows = Goal.within(problem).windows(ring[:2])
    return Shape(problem, generator).whole, ring // 16, windows, space
