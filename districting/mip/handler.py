"""The one constraint handler through which SCIP consults a `LazyRule`.

SCIP calls a wrong answer optimal if a handler leaves its variables unlocked, or if symmetry
handling or strong dual reductions reason from the rows alone. `LazyHandler.install` sees to all
three.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, Model, Variable, quicksum

from districting.core.arrays import FloatArray
from districting.mip.cuts import Cut
from districting.mip.rule import LazyRule

# After integrality and all of SCIP's own rows, so that the rule sees few senseless points.
_LAST = -9_000_000


class LazyHandler(Conshdlr):
    """Carries points to a rule and its cuts back.

    Parameters
    ----------
    counts
        Gains the cuts added, by family, and the variables fixed, under "propagation".
    on_error
        Gets what the rule raises, which SCIP would lose. The solve then ends, and proves nothing.
    """

    def __init__(
        self,
        rule: LazyRule,
        variables: Sequence[Variable],
        counts: Counter[str],
        on_error: Callable[[BaseException], None],
    ) -> None:
        self.rule, self.counts = rule, counts
        self._on_error = on_error
        self._size = len(variables)
        self._originals = [variables[column] for column in rule.columns.tolist()]
        self._transformed: dict[int, Variable] = {}

    def install(self, model: Model) -> None:
        model.includeConshdlr(
            self,
            "lazy",
            "rows that are added when violated",
            sepapriority=1_000_000,
            enfopriority=_LAST,
            chckpriority=_LAST,
            sepafreq=1 if self.rule.separates else -1,
            propfreq=1 if self.rule.propagates else -1,
            maxprerounds=0,
        )
        model.addPyCons(model.createCons(self, "lazy"))
        model.setParam("misc/usesymmetry", 0)
        model.setParam("misc/allowstrongdualreds", False)
        model.setParam("constraints/components/maxprerounds", 0)
        model.setParam("constraints/components/propfreq", -1)

    def consinit(self, constraints: Any) -> None:
        for column, original in zip(self.rule.columns.tolist(), self._originals, strict=True):
            self._transformed[column] = self.model.getTransformedVar(original)
            if self.rule.propagates:
                # A variable replaced by a sum of others has no bounds to read or tighten.
                self.model.markDoNotMultaggrVar(self._transformed[column])

    def conslock(self, constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        locks = nlockspos + nlocksneg
        for variable in self._originals:
            self.model.addVarLocksType(variable, locktype, locks, locks)

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        def check() -> Any:
            return SCIP_RESULT.INFEASIBLE if self._enforced(solution) else SCIP_RESULT.FEASIBLE

        return self._guarded(check, SCIP_RESULT.INFEASIBLE)

    def consenfolp(self, constraints: Any, nusefulconss: int, solinfeasible: bool) -> Any:
        def enforce() -> Any:
            if solinfeasible:
                return SCIP_RESULT.INFEASIBLE
            cuts = self._enforced(None)
            return self._add_constraints(cuts) if cuts else SCIP_RESULT.FEASIBLE

        return self._guarded(enforce, SCIP_RESULT.CUTOFF)

    def consenfops(self, constraints: Any, nusefulconss: int, solinfeasible: bool, *_: Any) -> Any:
        return self.consenfolp(constraints, nusefulconss, solinfeasible)

    def conssepalp(self, constraints: Any, nusefulconss: int) -> dict[str, Any]:
        def separate() -> Any:
            cuts = self.rule.separate(self.lp_point())
            return self._add_rows(cuts) if cuts else SCIP_RESULT.DIDNOTFIND

        return self._guarded(separate, SCIP_RESULT.DIDNOTRUN)

    def consprop(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._propagate, SCIP_RESULT.DIDNOTRUN)

    def lp_point(self) -> FloatArray:
        return self._read(Variable.getLPSol)

    def _guarded(self, step: Callable[[], Any], failure: Any) -> dict[str, Any]:
        try:
            return {"result": step()}
        except BaseException as error:
            self._on_error(error)
            self.model.interruptSolve()
            return {"result": failure}

    def _point(self, values: list[float]) -> FloatArray:
        point = np.zeros(self._size)
        point[self.rule.columns] = values
        return point

    def _read(self, value_of: Callable[[Variable], float]) -> FloatArray:
        return self._point(list(map(value_of, self._transformed.values())))

    def _enforced(self, solution: Any) -> list[Cut]:
        values = [self.model.getSolVal(solution, variable) for variable in self._originals]
        return self.rule.enforce(self._point(values), self.model.getSolObjVal(solution))

    def _terms(self, cut: Cut) -> list[tuple[Variable, float]]:
        variables = map(self._transformed.__getitem__, cut.columns.tolist())
        return list(zip(variables, cut.coefficients.tolist(), strict=True))

    def _add_rows(self, cuts: list[Cut]) -> Any:
        model = self.model
        for cut in cuts:
            row = model.createEmptyRowUnspec(cut.family, lhs=None, rhs=cut.upper, local=False)
            model.cacheRowExtensions(row)
            for variable, coefficient in self._terms(cut):
                model.addVarToRow(row, variable, coefficient)
            model.flushRowExtensions(row)
            is_infeasible = model.addCut(row)
            model.releaseRow(row)
            self.counts[cut.family] += 1
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED

    def _add_constraints(self, cuts: list[Cut]) -> Any:
        """Unlike a row, a constraint is never forgotten, propagates, and needs no LP."""
        for cut in cuts:
            total = quicksum(coefficient * variable for variable, coefficient in self._terms(cut))
            self.model.addCons(total <= cut.upper, removable=True)
            self.counts[cut.family] += 1
        return SCIP_RESULT.CONSADDED

    def _propagate(self) -> Any:
        zeros = self.rule.propagate(
            self._read(Variable.getLbLocal), self._read(Variable.getUbLocal)
        )
        result = SCIP_RESULT.DIDNOTFIND
        for column in zeros.tolist():
            is_infeasible, is_tightened = self.model.tightenVarUb(self._transformed[column], 0)
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
            if is_tightened:
                self.counts["propagation"] += 1
                result = SCIP_RESULT.REDUCEDDOM
        return result
