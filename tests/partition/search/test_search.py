"""What the search makes of shape. Every run ends by the work that it has done, not by the clock."""

import os
from dataclasses import replace

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.partition.problem import Problem
from districting.partition.rules import Band, Turns
from districting.partition.search.goal import Goal
from districting.partition.search.search import SECOND, Search
from districting.partition.solve import solve
from tests.partition.grids import grid

AMPLE = 600


def searched(problem, seed=0, polish=0.05):
    with Search(problem, Goal.within(problem), seed, lambda _: None, lambda: None) as search:
        search.begin(Budget(AMPLE))
        search.balance(Budget(AMPLE), 0.2 * SECOND)
        if polish:
            search.polish(Budget(AMPLE), polish * SECOND)
        return search.best.labels


def corners(graph, height, width):
    """The pairs of a grid's edges that a border cuts where it turns a right angle."""
    cells = np.arange(height * width).reshape(height, width)
    ring = [cells[:-1, :-1], cells[:-1, 1:], cells[1:, 1:], cells[1:, :-1]]
    sides = [graph.find_edges(np.stack([ring[i - 1], ring[i]], axis=-1)) for i in range(4)]
    return np.vstack([np.column_stack([sides[i - 1], sides[i]]) for i in range(4)])


def test_a_perfectly_balanced_plan_is_polished():
    # Six seeds gave 57 to 61 edges, and 71 to 86 without the polish.
    result = solve(Problem(grid(12, 18, heaviest=1000), 6), time_limit=AMPLE)
    assert result.status == "optimal"
    assert result.cut_edges <= 63


def test_polishing_shortens_the_borders_of_many_districts():
    problem = Problem(grid(30, 30, heaviest=1000), 25, tolerance=2)
    before, after = (
        problem.instance.graph.count_cut_edges(searched(problem, polish=work)) for work in (0, 0.2)
    )
    # Five rows of five squares cut 240.
    assert after <= min(0.96 * before, 1.15 * 240)


@pytest.mark.parametrize("seed", range(3))
def test_borders_keep_to_cheap_roads_although_they_are_longer(seed):
    instance = grid(18, 36, heaviest=1)
    rows = instance.graph.edges // 36
    is_main = (rows[:, 0] != rows[:, 1]) & (rows[:, 1] % 6 == 0)
    problem = Problem(instance, 3, tolerance=10, edge_costs=np.where(is_main, 0.2, 1.0))
    labels = searched(problem, seed)
    assert np.array_equal(np.diff(labels[instance.graph.edges]).ravel() != 0, is_main)


def test_dear_turns_straighten_a_border_that_cheap_edges_would_bend():
    instance = grid(12, 12, heaviest=1)
    graph, pairs = instance.graph, corners(instance.graph, 12, 12)
    costs = np.random.default_rng(0).uniform(0.05, 1, graph.num_edges)
    free = Problem(instance, 2, tolerance=20, edge_costs=costs)
    bent, straight = (
        (np.diff(searched(problem)[graph.edges]).ravel() != 0)[pairs].all(axis=1).sum()
        for problem in (free, replace(free, turns=Turns(pairs, np.full(len(pairs), 2.0))))
    )
    assert bent > straight == 0


def test_no_district_wraps_around_another_to_save_a_little_border():
    # A ring road around the middle half costs 40 * 0.33, a little less than 14 straight across.
    instance = grid(14, 14, heaviest=1)
    graph, is_middle = instance.graph, np.pad(np.ones((10, 10), dtype=bool), 2).ravel()
    weights = np.where(is_middle, 24, 25)
    is_ring = np.diff(is_middle[graph.edges]).ravel()
    prices = {"edge_costs": np.where(is_ring, 0.33, 1.0), "turns": Turns([], [])}
    problem = Problem(replace(instance, weights=weights), 2, tolerance=3, **prices)
    wrapped, halves = (
        searched(replace(problem, edge_lengths=lengths))
        for lengths in (None, np.ones(graph.num_edges))
    )
    assert graph.count_cut_edges(wrapped) == 40
    assert graph.count_cut_edges(halves) < 30


def test_a_band_turns_the_districts_across_where_its_weight_lies():
    # The night's work lies in the west, so each district needs a strip of it: 3 * 24 cut edges.
    instance = grid(16, 24, heaviest=1)
    night = np.where(np.arange(384) % 24 < 6, 10, 1)
    problem = Problem(instance, 4, tolerance=3, bands=(Band("night", night, tolerance=5),))
    labels = searched(problem)
    assert problem.keeps_bands(labels)
    assert problem.keeps_tolerance(labels)
    assert instance.graph.count_cut_edges(labels) <= 1.1 * 72


def test_an_impossible_band_gives_way_to_the_tolerance():
    night = np.zeros(100)
    night[[0, 9, 99]] = 1
    band = Band("night", night, tolerance=1)
    problem = Problem(grid(10, 10), 2, tolerance=3, bands=(band,))
    labels = searched(problem)
    assert problem.keeps_tolerance(labels)
    assert sorted(np.bincount(labels, night)) == [1, 2]


def test_unequal_staffing_is_balanced_to_the_unit():
    instance, staffing = grid(12, 12, heaviest=20), (3, 1, 2, 1)
    result = solve(Problem(instance, 4, staffing=staffing), method="search", time_limit=AMPLE)
    assert result.status == "optimal"
    assert np.abs(result.weights - instance.total_weight * np.array(staffing) / 7).max() < 3


@pytest.mark.parametrize("k", [5, 100])
def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch, k):
    problem, plans = Problem(grid(45, 45), k, tolerance=5), []
    for cores in (2, 16):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        plans.append(searched(problem).tolist())
    assert plans[0] == plans[1]
