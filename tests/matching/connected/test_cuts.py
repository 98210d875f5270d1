"""Every family cuts off no connected matching, and the exact ones miss no violated row."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from districting.matching.connected.models.odd_sets import (
    exact_blossom_cuts,
    heuristic_blossom_cuts,
)
from districting.matching.connected.models.rooted import DirectedModel, RootedSeparatorModel
from districting.matching.connected.models.separator import SeparatorModel
from districting.matching.connected.problem import Problem
from districting.matching.connected.remainder import Remainder
from districting.mip.relaxation import Relaxation
from tests.matching.connected.brute_force import connected_matchings

NO_HINT = np.empty(0, dtype=np.int64)
SIZE = 8
SETS = [set(some) for count in range(SIZE + 1) for some in combinations(range(SIZE), count)]


def remainder(seed):
    edges = list(nx.gnm_random_graph(SIZE, 9, seed=seed).edges)
    weights = np.random.default_rng(seed).choice([-3, -2, 2, 2.2], len(edges))
    problem = Problem.from_edges(SIZE, edges, [3, *weights[1:]])
    return Remainder.whole(problem.graph, problem.weights)


def point_of(model, shares):
    point = np.zeros(model.program.num_columns)
    point[model.matched] = shares
    point[model.covered] = np.bincount(model.ends.ravel(), np.repeat(shares, 2), SIZE)
    return point


def whole_points(model):
    """Each connected matching that a model must keep, with its root and a tree that holds it."""
    graph = model.graph
    for matching in connected_matchings(graph):
        point = point_of(model, np.isin(model.usable, matching).astype(float))
        if hasattr(model, "roots"):
            is_covered = point[model.covered[model.candidates]] > 0
            if not is_covered.any():
                continue
            point[model.roots[is_covered.argmax()]] = 1
        if isinstance(model, DirectedModel):
            network = nx.Graph()
            for edge, ends in enumerate(graph.edges.tolist()):
                if point[model.covered[ends]].all():
                    network.add_edge(*ends, weight=edge not in matching)
            root = model.candidates[is_covered.argmax()]
            for tail, head in nx.bfs_edges(nx.minimum_spanning_tree(network), root):
                point[model.arcs[(model.tails == tail) & (model.heads == head)]] = 1
        yield point


def fractional_points():
    for seed in range(120):
        model = SeparatorModel(remainder(seed))
        shares = np.random.default_rng(seed).choice([0, 0.4, 1, 1], len(model.ends))
        degrees = np.maximum(point_of(model, shares)[model.covered], 1)
        yield model, point_of(model, shares / degrees[model.ends].max(axis=1))


def worst_separator(model, point):
    covers, network = point[model.covered], nx.empty_graph(SIZE)
    network.add_edges_from(model.ends.tolist())
    worst = 0
    for removed in (some for some in SETS if covers[list(some)].sum() < 1):
        pieces = nx.connected_components(network.subgraph(set(network) - removed))
        tops = sorted(covers[list(piece)].max() for piece in pieces)
        worst = max(worst, sum(tops[-2:]) - covers[list(removed)].sum() - 1)
    return worst


def worst_blossom(model, point):
    edges = list(zip(model.ends.tolist(), point[model.matched], strict=True))
    return max(
        sum(share for ends, share in edges if some.issuperset(ends)) - len(some) // 2
        for some in SETS
        if len(some) % 2
    )


def worst_indegree(model, point):
    covers = point[model.covered]
    return covers.sum() - covers[list(product(*model.ends.tolist()))].sum(axis=1).min() - 1


@pytest.mark.parametrize(
    ("separate", "worst"),
    [
        (lambda model, point: model.separator_cuts(point[model.covered]), worst_separator),
        (exact_blossom_cuts, worst_blossom),
        (SeparatorModel.indegree_cuts, worst_indegree),
        (heuristic_blossom_cuts, None),
    ],
)
def test_the_papers_families(separate, worst):
    found = 0
    for model, point in fractional_points():
        cuts = separate(model, point)
        found += len(cuts)
        if worst is not None:
            assert bool(cuts) == (worst(model, point) > 1e-4)
        for cut in cuts:
            assert cut.violation(point) > 0
            assert all(cut.violation(whole) <= 0 for whole in whole_points(model))
    assert found


@pytest.mark.parametrize("kind", [DirectedModel, RootedSeparatorModel])
def test_rooted_cuts_are_valid_and_leave_no_set_unreached(kind):
    found = 0
    for seed in range(60):
        model = kind(remainder(seed), NO_HINT)
        relaxation, wholes = (
            Relaxation(model.program, model.first_columns()),
            [*whole_points(model)],
        )
        while relaxation.solve(lambda: False) and (cuts := model.root_cuts(relaxation.point)):
            found += sum(cut.family != "blossom" for cut in cuts)
            for cut in cuts + model.inherit(cuts):
                assert all(cut.violation(whole) <= 0 for whole in wholes)
            relaxation.add_cuts(cuts)
        point = relaxation.point
        covers, roots = point[model.covered], np.zeros(SIZE)
        roots[model.candidates] = point[model.roots]
        for some in map(list, SETS[1:]):
            entering = ~np.isin(model.tails, some) & np.isin(model.heads, some)
            if kind is DirectedModel:
                inflow = point[model.arcs[entering]].sum()
            else:
                inflow = covers[np.unique(model.tails[entering])].sum()
            assert inflow + roots[some].sum() >= covers[some].max() - 1e-3
    assert found
