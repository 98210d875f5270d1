"""Each kernel keeps the search's invariant: k connected districts, with pins in place."""

import networkx as nx
import numpy as np
import pytest

from districting.partition.problem import Problem
from districting.partition.rules import Turns
from districting.partition.search.kernels.posts import distances_from, improve_posts
from districting.partition.search.kernels.recombine import recombine
from districting.partition.search.kernels.regions import coarser, count_cut, match, part
from districting.partition.search.kernels.state import new_sites, new_workspace
from districting.partition.search.recipes import Recipe
from districting.partition.search.redraw import anneal_levels, settle_districts
from districting.partition.search.shape import Shape
from tests.partition.brute_force import tiny_instance
from tests.partition.grids import grid


def set_up(instance, seed=0, **options):
    size = len(instance.weights)
    space = new_workspace(size, np.random.default_rng(seed), np.zeros(1, dtype=bool))
    return (
        Shape(Problem(instance, 1, **options), np.random.default_rng(0)).whole,
        space,
        new_sites(size),
    )


def windows(k, low):
    return np.full((k, 1), low), np.full((k, 1), low + 1)


def is_plan(instance, labels, k):
    graph = nx.Graph(instance.graph.edges.tolist())
    parts = [np.flatnonzero(labels == district).tolist() for district in range(k)]
    return all(part and nx.is_connected(graph.subgraph(part)) for part in parts)


def test_every_step_keeps_districts_connected_and_pins_in_place():
    for seed in range(150):
        instance = tiny_instance(seed, most_vertices=90)
        region, space, sites = set_up(instance, seed)
        size = len(instance.weights)
        k = 1 + seed % min(size, 7)
        window = windows(k, instance.total_weight // k)
        labels = recombine(region, np.arange(k + 1.0), 2, space)
        assert is_plan(instance, labels, k), seed
        region = region._replace(pinned=np.arange(size) % 11 == 3)
        hot = Recipe(coarsest=3, first_heat=3.0, shake=5.0)
        annealed = anneal_levels(region, labels, window, hot, space)
        assert is_plan(instance, annealed, k), seed
        settled, loads = settle_districts(region, annealed, window, hot, space, sites)
        assert is_plan(instance, settled, k), seed
        assert loads[:, 0].tolist() == instance.district_weights(settled, k).tolist()
        assert (settled == labels)[region.pinned].all(), seed


@pytest.mark.parametrize("heaviest", [1, 100, 5000])
def test_transfers_reach_the_exact_half_from_far_away(heaviest):
    instance = grid(30, 30, heaviest)
    region, space, sites = set_up(instance)
    half = instance.total_weight // 2
    labels = (np.arange(900) >= 300).astype(np.int64)
    loads = settle_districts(region, labels, windows(2, half), Recipe(), space, sites)[1]
    assert loads.min() == half


def test_coarsening_keeps_weights_and_cuts():
    instance = grid(9, 9)
    region, space, _ = set_up(instance)
    labels = recombine(region, np.arange(4.0), 1, space)
    images, size = match(region, labels, 10**6, 0.3, space)
    coarse, coarse_labels = coarser(region, images, size, space), np.zeros(size, dtype=np.int64)
    coarse_labels[images] = labels
    assert size < 60
    assert coarse.weights.sum() == instance.total_weight
    assert count_cut(coarse, coarse_labels) == instance.graph.count_cut_edges(labels)


def priced(instance, seed):
    """Edge costs with a mean of 1000, which the search leaves as they are, and any turns."""
    random, count = np.random.default_rng(seed), instance.graph.num_edges
    costs = random.multinomial(999 * count, random.dirichlet(np.ones(count))) + 1
    first = random.integers(count, size=2 * count)
    pairs = np.column_stack([first, (first + random.integers(6, size=2 * count)) % count])
    return {"edge_costs": costs, "turns": Turns(pairs, random.integers(900, size=2 * count))}


def border_cost(instance, labels, edge_costs, turns):
    is_cut = np.diff(labels[instance.graph.edges]).ravel() != 0
    return edge_costs[is_cut].sum() + turns.costs[is_cut[turns.pairs].all(axis=1)].sum()


def test_turns_cost_the_same_in_a_coarser_region_and_change_alike_in_a_part():
    instance = grid(7, 8)
    for seed in range(40):
        prices = priced(instance, seed)
        region, space, _ = set_up(instance, seed, **prices)
        labels = recombine(region, np.arange(6.0), 1, space)
        cost = border_cost(instance, labels, **prices)
        coarse, coarse_labels = region, labels
        for _ in range(4):
            assert count_cut(coarse, coarse_labels) == cost, seed
            images, size = match(coarse, coarse_labels, 10**6, 0.3, space)
            coarse = coarser(coarse, images, size, space)
            coarse_labels = coarse_labels[np.unique(images, return_index=True)[1]]
        vertices, other = np.flatnonzero(labels < 3), labels.copy()
        other[vertices] = np.random.default_rng(seed).integers(3, size=len(vertices))
        patch = part(region, vertices, labels, space)
        change = count_cut(patch, other[vertices]) - count_cut(patch, labels[vertices])
        assert change == border_cost(instance, other, **prices) - cost, seed


def test_cold_moves_and_transfers_never_make_a_border_dearer():
    instance, gains = grid(9, 9), np.zeros(2)
    anything = np.zeros((3, 1), dtype=np.int64), np.full((3, 1), 10**6)
    cold = Recipe(coarsest=81, first_heat=0.0, cold=0.0, first_sweeps=1, polishes=1)
    for seed in range(60):
        prices = priced(instance, seed)
        region, space, sites = set_up(instance, seed, **prices)
        labels = recombine(region, np.arange(4.0), 1, space)
        plans = [
            anneal_levels(region, labels, anything, cold, space),
            settle_districts(region, labels, anything, cold, space, sites)[0],
        ]
        before = border_cost(instance, labels, **prices)
        gain = [before - border_cost(instance, plan, **prices) for plan in plans]
        assert min(gain) >= 0, seed
        gains += gain
    assert gains.all()


def test_distances_and_travel_match_networkx():
    instance = grid(7, 8)
    region, space, _ = set_up(instance)
    lengths = np.random.default_rng(1).integers(1, 50, instance.graph.num_edges)
    roads = region._replace(strengths=lengths[instance.graph.edge_ids])
    graph = nx.Graph()
    graph.add_weighted_edges_from(np.column_stack([instance.graph.edges, lengths]).tolist())
    labels, posts = recombine(region, np.arange(4.0), 1, space), np.full(3, -1)
    travel = improve_posts(roads, labels, posts, space)
    for district, post in enumerate(posts.tolist()):
        anywhere = nx.single_source_dijkstra_path_length(graph, post)
        found = distances_from(roads, labels, posts, space)[district]
        assert found.tolist() == [anywhere[vertex] for vertex in range(56)]
        own = graph.subgraph(np.flatnonzero(labels == district).tolist())
        inside = nx.single_source_dijkstra_path_length(own, post)
        assert travel[district] == sum(instance.weights[v] * far for v, far in inside.items())
