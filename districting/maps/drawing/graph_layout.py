"""Positions for a graph that has none, by stress majorisation.

Gansner, Koren and North, "Graph Drawing by Stress Majorization".
"""

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import Graph

# The work grows with the square of this, and more vertices could not be told apart anyway.
MOST_VERTICES = 400

_ROUNDS = 60
# Other edges are this much longer than the answer's, so that the answer comes out untangled. An
# answer of lone edges cannot tangle, and would only come out small.
_SLACK = 3.5
_SLACK_OF_LONE_EDGES = 1.3


def vertices_to_draw(graph: Graph, answer: IntArray) -> IntArray:
    """All of a small graph; of a large one the answer's vertices, or some that lie together."""
    if graph.num_vertices <= MOST_VERTICES:
        return np.arange(graph.num_vertices)
    covered = np.unique(answer) if len(answer) else np.arange(graph.num_vertices)
    if len(covered) <= MOST_VERTICES:
        return covered
    part = graph.subgraph(covered)[0]
    steps = shortest_path(part.matrix(), unweighted=True, indices=0)
    return np.sort(covered[np.lexsort((part.pieces(), steps))[:MOST_VERTICES]])


def lay_out(graph: Graph, answer_edges: IntArray) -> FloatArray:
    """A position for each vertex, with the ends of the answer's edges closest together."""
    size = graph.num_vertices
    if size < 3:
        return np.column_stack([np.arange(size), np.zeros(size)])
    are_lone = len(np.unique(graph.edges[answer_edges])) == 2 * len(answer_edges)
    # With all the slack, a short path would lie straight and hide the other edges.
    slack = _SLACK_OF_LONE_EDGES if are_lone else min(_SLACK, 1 + size / 10)
    lengths = np.full(graph.num_edges, slack)
    lengths[answer_edges] = 1.0
    wanted = shortest_path(graph.matrix(lengths), method="D")
    is_apart = np.isinf(wanted)
    wanted[is_apart] = wanted[~is_apart].max() / 2 + 1
    pull = 1 / np.maximum(wanted, 1) ** 2
    np.fill_diagonal(pull, 0)
    # Vertices that are alike start in one place, and need a nudge to part.
    xy = _classical_scaling(wanted) + np.random.default_rng(0).normal(0, 0.05, (size, 2))
    inverse = np.linalg.inv(np.diag(pull.sum(axis=1)) - pull + 1 / size)
    for _ in range(_ROUNDS):
        push = pull * wanted / np.maximum(cdist(xy, xy), 1e-9)
        xy = inverse @ (push.sum(axis=1)[:, None] * xy - push @ xy)
    return xy


def _classical_scaling(distances: FloatArray) -> FloatArray:
    squares = distances**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    return vectors[:, [-1, -2]] * np.sqrt(np.maximum(values[[-1, -2]], 0))
