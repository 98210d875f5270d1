"""Tiny b-matching problems, and their optima by trying every use of the edges."""

from itertools import combinations

import numpy as np

from districting.matching.capacitated.problem import Problem


def optimum(problem):
    """The least cost, or None. Uses that give the same degrees so far are tried only once."""
    edges, size = problem.edges, problem.num_vertices
    if not hasattr(edges, "ends"):
        edges = edges.select(np.flatnonzero(np.triu(np.ones((size, size)), 1)))
    signs = np.ones_like(edges.ends) if edges.signs is None else edges.signs
    demands, least = problem.demands.tolist(), {(0,) * size: 0.0}
    for edge, (tail, head) in enumerate(edges.ends.tolist()):
        for degrees, cost in list(least.items()):
            after = list(degrees)
            for times in range(1, edges.capacities[edge] + 1):
                after[tail] += int(signs[edge, 0])
                after[head] += int(signs[edge, 1])
                if edges.signs is None and max(after[v] - demands[v] for v in (tail, head)) > 0:
                    break
                total = cost + times * float(edges.costs[edge])
                least[tuple(after)] = min(least.get(tuple(after), np.inf), total)
    degrees = np.array(list(least))
    is_met = np.where(problem.at_most, degrees <= demands, degrees == demands).all(axis=1)
    return np.array(list(least.values()))[is_met].min() if is_met.any() else None


def random_costs(random, count):
    """Whole, with ties; in cents; or not round. Some are negative."""
    costs = random.uniform(random.choice([-9, 1]), 9, count)
    return [costs.round(), costs.round(2), costs][random.integers(3)]


def random_listed(random, *, bidirected=False):
    """Two cheap triangles, which make the LP fractional, and any other edges: loops too."""
    size = 6 if bidirected else random.integers(6, 9)
    triangles = [*combinations(range(3), 2), *combinations(range(3, 6), 2)]
    ends = np.vstack([triangles, random.integers(size, size=(3 if bidirected else 8, 2))])
    costs = random_costs(random, len(ends)) - 10 * (np.arange(len(ends)) < 6)
    capacities = random.choice([0, 1, 1, 1, 1, 1, 2, 3], len(ends))
    # The triangles agree on the sign at each vertex, so that they stay odd cycles.
    leanings = random.choice([1, -1 if bidirected else 1], size)
    signs = np.vstack([leanings[ends[:6]], random.choice([1, -1], (3, 2))]) if bidirected else None
    times = random.integers(capacities + 1) * (random.random(len(ends)) < 0.6)
    degrees = times[:, None] * (np.ones_like(ends) if signs is None else signs)
    demands = np.bincount(ends.ravel(), degrees.ravel(), size)
    if random.random() < 0.5:
        demands = leanings * random.choice([1, 1, 1, 1, 1, 2], size)
        demands[0] += demands.sum() % 2
    at_most = random.random(size) < random.choice([0, 0, 0.3, 1])
    return Problem.from_edges(demands, ends, costs, capacities, signs=signs, at_most=at_most)


def random_complete(random):
    """Clusters of three, far apart, so that the nearest neighbours are not enough."""
    size = random.integers(6, 9)
    clusters = np.arange(size) // 3
    costs = np.triu(random_costs(random, size * size).reshape(size, size), 1)
    matrix = costs + costs.T + 30 * (clusters[:, None] != clusters)
    demands = random.choice([0, 1, 1, 1, 2, 3], size)
    demands[0] += demands.sum() % 2
    at_most = random.random(size) < random.choice([0, 0, 0.3])
    return Problem.from_matrix(matrix, demands, random.integers(1, 3), at_most=at_most)
