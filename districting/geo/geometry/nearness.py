"""Which shapes lie near which."""

import numpy as np
import shapely

from districting.core.arrays import IntArray
from districting.core.threads import on_all_cores, slices


def pairs_within(shapes: np.ndarray, tree: shapely.STRtree, metres: float) -> IntArray:
    """Two rows: a shape, and one of the tree's within this distance of it."""

    def pairs(run: slice) -> IntArray:
        return tree.query(shapes[run], "dwithin", metres) + np.array([[run.start], [0]])

    return np.hstack(on_all_cores(pairs, slices(len(shapes))))
