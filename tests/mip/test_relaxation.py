import numpy as np
import pytest
from scipy.optimize import linprog

from districting.mip.cuts import Cut
from districting.mip.program import Program, summed
from districting.mip.relaxation import Relaxation


@pytest.mark.parametrize("seed", range(10))
def test_pricing_and_cuts_reach_the_optimum_of_the_whole_lp(seed):
    random = np.random.default_rng(seed)
    gains, matrix = random.normal(size=12), random.normal(size=(8, 12))
    program = Program(is_maximum=True)
    columns = program.add_columns("x", 12, upper=2)
    program.objective = summed(columns, gains)
    program.require("rows", summed(np.tile(columns, (4, 1)), matrix[:4]), at_most=1)
    relaxation = Relaxation(program, columns[:2])
    assert relaxation.solve(lambda: False)
    relaxation.add_cuts([Cut("extra", columns, row, 1) for row in matrix[4:]])
    assert relaxation.solve(lambda: False)
    whole = linprog(-gains, matrix, np.ones(8), bounds=(0, 2))
    assert relaxation.bound == pytest.approx(-whole.fun)
    assert relaxation.losses == pytest.approx(whole.lower.marginals, abs=1e-6)
    assert len(relaxation.binding_cuts()) == np.count_nonzero(whole.ineqlin.marginals[4:])
