"""Rule out edges by the reduced costs of a rooted model's relaxation."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from districting.core.arrays import FloatArray, IntArray
from districting.matching.connected.models.rooted import RootedModel


def edge_shortfalls(model: RootedModel, losses: FloatArray) -> FloatArray:
    """How far each edge puts a matching below the bound, unless that is as good without it.

    A matched edge needs a path to it from the root. One that brings no gain also needs a path
    onwards to a candidate, or it could be dropped with all that hangs from it.
    """
    size, ends = model.graph.num_vertices, model.ends
    tails, heads, candidates = model.tails, model.heads, model.candidates
    edge_losses, own = losses[model.matched], losses[model.covered]
    halves = np.full(size, np.inf)
    np.minimum.at(halves, ends.ravel(), edge_losses.repeat(2) / 2)
    passing, arc_losses = own + halves, model.arc_losses(losses)
    before = _distances(
        size, tails, heads, arc_losses + passing[tails], candidates, losses[model.roots]
    )
    steps = arc_losses + passing[heads]
    beyond = _distances(size, heads, tails, steps, candidates, np.zeros(len(candidates)))
    onwards = np.full(size, np.inf)
    np.minimum.at(onwards, tails, steps + beyond[heads])
    total = edge_losses + own[ends].sum(axis=1) + before[ends].min(axis=1)
    total += np.where(model.remainder.weights[model.usable] > 0, 0, onwards[ends].min(axis=1))
    shortfalls = np.full(model.graph.num_edges, np.inf)
    shortfalls[model.usable] = total
    return shortfalls


def _distances(
    size: int,
    tails: IntArray,
    heads: IntArray,
    lengths: FloatArray,
    starts: IntArray,
    head_starts: FloatArray,
) -> FloatArray:
    """Each vertex's distance from the nearest start, where each start has a distance of its own."""
    places = np.append(tails, np.full(len(starts), size)), np.append(heads, starts)
    matrix = csr_array((np.append(lengths, head_starts), places), shape=(size + 1, size + 1))
    return dijkstra(matrix, indices=size)[:size]
