"""A first valid plan for a problem with pins or a starting plan, however unbalanced."""

import numpy as np

from districting.core.arrays import BoolArray, IntArray
from districting.core.graph import Graph
from districting.partition.problem import FREE, Problem


def first_plan(problem: Problem, generator: np.random.Generator) -> IntArray | None:
    """A plan that keeps the pins and most of the start; None if this try cannot link the pins."""
    from scipy.sparse.csgraph import dijkstra

    graph = problem.instance.graph
    nowhere = np.full(graph.num_vertices, FREE, dtype=np.int64)
    homes = nowhere if problem.start is None else problem.start
    cores = nowhere.copy() if problem.pins is None else problem.pins.copy()
    for district in generator.permutation(np.unique(cores[cores != FREE])):
        if not _link_pins(graph, cores, homes, district, generator):
            return None
    labels = _main_pieces(problem, np.where(cores != FREE, cores, homes), cores)
    while len(empty := np.setdiff1d(np.arange(problem.k), labels)):
        seed = _seed(problem, labels, cores, generator)
        if seed is None:
            return None
        labels[seed] = cores[seed] = empty[0]
        labels = _main_pieces(problem, labels, cores)
    nearest = dijkstra(
        graph.matrix(),
        indices=np.flatnonzero(labels != FREE),
        min_only=True,
        return_predecessors=True,
    )[2]
    return labels[nearest]


def _link_pins(
    graph: Graph, cores: IntArray, homes: IntArray, district: int, generator: np.random.Generator
) -> bool:
    """Join a district's pins by paths that avoid the other cores, and keep to its start."""
    from scipy.sparse.csgraph import dijkstra

    ends = graph.edges
    lengths = generator.uniform(0.1, 1, len(ends)) + 20 * (homes[ends] != district).any(axis=1)
    lengths[~np.isin(cores, [FREE, district])[ends].all(axis=1)] = np.inf
    pins = np.flatnonzero(cores == district)
    distances, previous = dijkstra(graph.matrix(lengths), indices=pins[0], return_predecessors=True)
    if np.isinf(distances[pins]).any():
        return False
    for pin in pins[1:]:
        vertex = previous[pin]
        while cores[vertex] != district:
            cores[vertex], vertex = district, previous[vertex]
    return True


def _main_pieces(problem: Problem, labels: IntArray, cores: IntArray) -> IntArray:
    """Keep of each district the piece with its core, or else the largest; free the others."""
    pieces = problem.instance.graph.pieces(labels)
    weights = problem.instance.weights
    claims = np.bincount(pieces, weights + weights.mean() + 1e-9)
    claims[pieces[cores != FREE]] = np.inf
    owners = np.empty(len(claims), dtype=np.int64)
    owners[pieces] = labels
    by_claim = np.argsort(-claims, kind="stable")
    kept = by_claim[np.unique(owners[by_claim], return_index=True)[1]]
    return np.where(np.isin(pieces, kept), labels, FREE)


def _seed(
    problem: Problem, labels: IntArray, cores: IntArray, generator: np.random.Generator
) -> int | None:
    """A vertex for a new district: a free one, or else one from a heavy district."""
    choices: BoolArray = labels == FREE
    odds = problem.instance.weights + 1.0
    if not choices.any() or odds[choices].sum() < odds.sum() / (4 * problem.k):
        choices = (cores == FREE) & (choices | (np.bincount(labels + 1)[labels + 1] > 1))
        odds *= np.bincount(labels + 1, odds)[labels + 1] ** 2
    if not choices.any():
        return None
    return int(generator.choice(np.flatnonzero(choices), p=odds[choices] / odds[choices].sum()))
