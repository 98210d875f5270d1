"""Choose the blossom rows to add in a round."""

import numpy as np

from districting.core.arrays import IntArray
from districting.matching.blossoms import (
    Blossom,
    Point,
    exact_blossoms,
    heuristic_blossoms,
    nested_blossoms,
)
from districting.matching.capacitated.options import Method

# A Gomory-Hu tree gives chains of nearly equal sets, which only slow the LP down.
_MOST_OVERLAP = 2


def separate(
    point: Point, method: Method, alpha: float, binding_sets: list[IntArray]
) -> list[tuple[str, Blossom]]:
    """Violated blossoms, the best first, each with its family. None only if there is none."""
    if method is Method.ALPHA and (blossoms := heuristic_blossoms(point, alpha)):
        return [("alpha blossom", blossom) for blossom in sorted(blossoms, key=_weakness)]
    nested = nested_blossoms(point, binding_sets) if method is Method.NESTED else []
    chosen = [("nested blossom", blossom) for blossom in nested]
    known = {blossom.vertices.tobytes() for blossom in nested}
    overlap = np.zeros(len(point.demands), np.int64)
    for blossom in sorted(exact_blossoms(point), key=_weakness):
        is_new = blossom.vertices.tobytes() not in known
        if is_new and overlap[blossom.vertices].max() < _MOST_OVERLAP:
            overlap[blossom.vertices] += 1
            chosen.append(("exact blossom", blossom))
    return sorted(chosen, key=lambda entry: _weakness(entry[1]))


def _weakness(blossom: Blossom) -> float:
    return len(blossom.vertices) / blossom.violation**2
