"""Blossom inequalities (18): an odd set of vertices holds no perfect matching."""

from collections.abc import Iterable

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import connected_pieces
from districting.matching.blossoms import violated_odd_sets
from districting.matching.connected.models.model import MARGIN, Model
from districting.mip.cuts import Cut


def heuristic_blossom_cuts(model: Model, point: FloatArray) -> list[Cut]:
    """The violated rows among those of the odd pieces that the fractional edges form."""
    shares, size = point[model.matched], model.graph.num_vertices
    fractional = np.flatnonzero((shares > 1e-6) & (shares < 1 - 1e-6))
    if not len(fractional):
        return []
    pieces = connected_pieces(size, model.ends[fractional])
    sizes = np.bincount(pieces)
    inside = np.bincount(pieces[model.ends[fractional, 0]], shares[fractional], len(sizes))
    violated = np.flatnonzero((sizes % 2 == 1) & (inside > sizes // 2 + MARGIN))
    return _cuts(model, (np.flatnonzero(pieces == piece) for piece in violated))


def exact_blossom_cuts(model: Model, point: FloatArray) -> list[Cut]:
    """Violated rows from a cut tree; none only if there is none."""
    size, shares = model.graph.num_vertices, point[model.matched]
    return _cuts(model, violated_odd_sets(size, model.ends, shares, MARGIN))


def _cuts(model: Model, handles: Iterable[IntArray]) -> list[Cut]:
    cuts = []
    for handle in handles:
        is_inside = np.zeros(model.graph.num_vertices, dtype=bool)
        is_inside[handle] = True
        columns = model.matched[is_inside[model.ends[:, 0]] & is_inside[model.ends[:, 1]]]
        cuts.append(Cut("blossom", columns, np.ones(len(columns)), len(handle) // 2))
    return cuts
