"""Hand a `Program` to SCIP, or have SCIP write it as a file."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Term

from districting.mip.program import Program, Rows
from districting.mip.settings import Settings

FILE_SUFFIXES = (".lp", ".mps")

# SCIP may tighten this a thousandfold for a difficult LP, and its LP solver stops at 1e-10.
_TOLERANCE = 1e-7
_COVER_SOURCES = (
    "constraints/knapsack/sepafreq",
    "constraints/linear/sepafreq",
    "separating/knapsackcover/freq",
)


def quiet_model() -> Model:
    """An empty model that prints nothing and leaves Ctrl-C to Python."""
    model = Model("districting")
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    return model


def apply_settings(model: Model, settings: Settings, seed: int) -> None:
    """Set SCIP's parameters. Do so before adding a handler, whose separation this could end."""
    model.setParam("randomization/randomseedshift", seed % 2**30)
    model.setParam("numerics/feastol", _TOLERANCE)
    # Scaling the objective down also shrinks a cutoff's margin, until SCIP rounds it away.
    model.setParam("misc/scaleobj", False)
    if settings.is_lean:
        model.setHeuristics(SCIP_PARAMSETTING.FAST)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParam("presolving/maxrestarts", 0)
        model.setParam("estimation/restarts/restartpolicy", "n")
    if not settings.probing:
        model.setParam("propagating/probing/maxprerounds", 0)
    for source in _COVER_SOURCES:
        model.resetParam(source)
        if not settings.cover_cuts:
            model.setParam(source, -1)
    for name, rounds in (("maxrounds", settings.rounds), ("maxroundsroot", settings.root_rounds)):
        model.setParam(f"separating/{name}", -1 if rounds is None else rounds)


def load_program(model: Model, program: Program, variables: list[Variable]) -> Iterator[None]:
    """Fill `model` and `variables`, pausing after each item so that the caller can give up."""
    costs = np.bincount(
        program.objective.columns, program.objective.coefficients, program.num_columns
    ).tolist()
    for block in program.columns:
        is_binary = (block.lower, block.upper) == (0, 1)
        kind = ("B" if is_binary else "I") if block.is_integer else "C"
        lower, upper = _side(block.lower), _side(block.upper)
        for index in np.ndindex(block.shape):
            name = "_".join([block.name, *map(str, index)])
            variables.append(model.addVar(name, kind, lower, upper, costs[len(variables)]))
            yield
    for column, priority in program.priorities.items():
        model.chgVarBranchPriority(variables[column], priority)
    if program.is_maximum:
        model.setMaximize()
    terms = [Term(variable) for variable in variables]
    for rows in program.rows:
        yield from _load_rows(model, rows, variables, terms)


def _load_rows(
    model: Model, rows: Rows, variables: list[Variable], terms: list[Term]
) -> Iterator[None]:
    matrix = rows.sums.matrix()
    offsets = matrix.indptr.tolist()
    for row, (lower, upper) in enumerate(
        zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)
    ):
        name, span = f"{rows.name}_{row}", slice(offsets[row], offsets[row + 1])
        columns, coefficients = matrix.indices[span].tolist(), matrix.data[span].tolist()
        if rows.is_knapsack and columns:
            items = [variables[column] for column in columns]
            model.addConsKnapsack(items, list(map(round, coefficients)), math.floor(upper), name)
        else:
            total = Expr(dict(zip(map(terms.__getitem__, columns), coefficients, strict=True)))
            model.addCons(ExprCons(total, _side(lower), _side(upper)), name)
        yield


def _side(value: float) -> float | None:
    return value if math.isfinite(value) else None


def program_bytes(program: Program, suffix: str) -> bytes:
    """The program as a file of the format that one of `FILE_SUFFIXES` names."""
    model = quiet_model()
    for _ in load_program(model, program, []):
        pass
    with _plain_folder() as folder:
        path = Path(folder) / f"model{suffix}"
        model.writeProblem(str(path), verbose=False)
        model.free()
        return path.read_bytes()


def _plain_folder() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder with an ASCII path if there is one: on Windows SCIP can open no other."""
    for parent in (tempfile.gettempdir(), *map(os.environ.get, ("PROGRAMDATA", "PUBLIC"))):
        if parent and parent.isascii():
            with suppress(OSError):
                return tempfile.TemporaryDirectory(dir=parent)
    return tempfile.TemporaryDirectory()
