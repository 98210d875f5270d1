"""What we rely on in PySCIPOpt and SCIP beyond their documentation."""

import ctypes
import tempfile
from pathlib import Path

import numpy as np
import pyscipopt

from districting.core.budget import Budget
from districting.mip import native, scip
from districting.mip.program import Program, summed
from districting.mip.rule import LazyRule
from districting.mip.settings import Settings
from districting.mip.solve import solve_program


def knapsack():
    program, sizes = Program(is_maximum=True), np.array([12, 13, 17, 19, 23, 29, 31, 37, 41, 43])
    items = program.add_binaries("x", len(sizes))
    program.objective = summed(items, sizes + 10 + np.arange(10) % 3)
    return program, items, sizes


def test_a_row_built_from_terms_is_the_row_that_scip_holds():
    """Fails if `pyscipopt.scip.Term`, or making an `Expr` from a dict, changes."""
    program, items, _ = knapsack()
    program.require("row", summed(items[:2], [2, -3]), at_least=-1, at_most=4)
    model = scip.quiet_model()
    list(scip.load_program(model, program, []))
    (row,) = model.getConss()
    assert model.getValsLinear(row) == {"x_0": 2, "x_1": -3}
    assert (model.getLhs(row), model.getRhs(row)) == (-1, 4)


def test_cover_cuts_are_recognised_by_the_names_that_scip_gives_them():
    class Anything(LazyRule):
        columns = np.arange(10)

        def enforce(self, point, objective):
            return []

    program, items, sizes = knapsack()
    program.require("one", summed(items, sizes), at_most=100, is_knapsack=True)
    program.require("other", summed(items, sizes[::-1]), at_most=120, is_knapsack=True)
    outcome = solve_program(program, Anything(), Budget(600), settings=Settings(is_lean=True))
    assert outcome.cuts["cover"] > 0


def test_the_c_library_has_our_functions_and_takes_a_models_address():
    assert native._function("SCIPinterruptLP")
    assert native._function("SCIPfreeProb")
    model = scip.quiet_model()
    list(scip.load_program(model, knapsack()[0], []))
    assert native._function("SCIPgetNOrigVars")(native._address(model)) == 10


def test_functions_are_found_in_the_library_where_the_module_hides_them(monkeypatch, tmp_path):
    (tmp_path / "pyscipopt.libs").mkdir()
    (tmp_path / "pyscipopt.libs/libscip-1.dll").touch()
    monkeypatch.setattr(pyscipopt.scip, "__file__", str(tmp_path / "pyscipopt/scip.pyd"))

    class Library:
        def __init__(self, path):
            if path.endswith(".dll"):
                self.SCIPfreeProb = Path(path).name

    monkeypatch.setattr(ctypes, "CDLL", Library)
    assert native._function.__wrapped__("SCIPfreeProb") == "libscip-1.dll"
    assert native._function.__wrapped__("SCIPother") is None


def test_a_model_is_written_under_an_ascii_path(monkeypatch, tmp_path):
    for name in ("José", "shared"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "José"))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path / "shared"))
    with scip._plain_folder() as folder:
        assert Path(folder).parent == tmp_path / "shared"
    assert b"Maximize" in scip.program_bytes(knapsack()[0], ".lp")
