"""Tiny random instances, and their answers by trying every partition."""

import itertools

import numpy as np

from districting.core.graph import Graph
from districting.core.instance import Instance


def instance_of(edges, weights):
    """An instance from edges drawn as text, such as "0-1 1-2", or given as pairs."""
    if isinstance(edges, str):
        edges = [[int(end) for end in edge.split("-")] for edge in edges.split()]
    return Instance(Graph.from_edges(len(weights), edges), np.array(weights))


def tiny_instance(seed, most_vertices=8):
    """A connected instance; across seeds: trees, cut vertices, zero weights and huge vertices."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, most_vertices + 1))
    order = random.permutation(size)
    edges = [(order[i], order[random.integers(i)]) for i in range(1, size)]
    edges += random.integers(size, size=(random.choice([0, 1, 2, size, 2 * size]), 2)).tolist()
    weights = random.integers(1, random.choice([3, 10, 100, 5000]), size)
    weights[random.random(size) < random.choice([0, 0.3, 0.7])] = 0
    if random.random() < 0.2:
        weights[random.integers(size)] = 3 * weights.sum() + 1
    return instance_of(edges, weights * random.choice([1, 1, 1, 6]))


def connected_partitions(graph, k):
    """Every split into k connected districts, once, as labels in order of first appearance."""
    edges = graph.edges.tolist()

    def count_pieces(labels):
        piece = list(range(len(labels)))
        for u, v in edges:
            if labels[u] == labels[v] and piece[u] != piece[v]:
                piece = [piece[u] if p == piece[v] else p for p in piece]
        return len(set(piece))

    def extend(labels, used):
        if len(labels) == graph.num_vertices:
            if used == k and count_pieces(labels) == k:
                yield np.array(labels)
        elif used + graph.num_vertices - len(labels) >= k:
            for label in range(min(used + 1, k)):
                yield from extend([*labels, label], max(used, label + 1))

    return extend([], 0)


def feasible_plans(problem):
    """Every plan that keeps the pins and locks; with pins, in every numbering of its districts."""
    for labels in connected_partitions(problem.instance.graph, problem.k):
        if problem.pins is None:
            yield labels
            continue
        for numbers in itertools.permutations(range(problem.k)):
            plan = np.array(numbers)[labels]
            bound = (problem.pins >= 0) | np.isin(plan, list(problem.locked))
            if (plan == problem.pins)[bound].all():
                yield plan


def best_value(problem):
    """The optimum, or None if no plan keeps the pins."""
    values = []
    for labels in feasible_plans(problem):
        weights = [int(problem.instance.weights[labels == d].sum()) for d in problem.open_districts]
        low, high = min(weights), max(weights)
        values.append({"max-min": low, "min-max": high, "range": high - low}[problem.objective])
    return (max if problem.objective == "max-min" else min)(values, default=None)
