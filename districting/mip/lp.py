"""SCIP's LP solver by itself, for relaxations that choose their own rows and columns."""

from itertools import pairwise

from pyscipopt import LP, SCIP_LPPARAM
from scipy.sparse import csr_array


def new_lp(pivots_at_a_time: int) -> LP:
    """An empty LP to minimise, which keeps its basis from one solve to the next.

    The solver holds Python's lock and cannot be interrupted, so it works in short spells.
    """
    lp = LP()
    lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
    lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots_at_a_time)
    return lp


def pivot(lp: LP, *, is_dual: bool = True) -> bool:
    """Work for one spell. False if the solver gives up on the arithmetic."""
    try:
        lp.solve(dual=is_dual)
    except Exception:  # PySCIPOpt has no class of its own for this.
        return False
    return True


def entries(matrix: csr_array) -> list[list[tuple[int, float]]]:
    """The rows as `addRows` takes them; or, of a transposed matrix, the columns for `addCols`."""
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:stop] for start, stop in pairwise(matrix.indptr.tolist())]
