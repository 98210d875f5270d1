"""Run branch and cut within a budget.

SCIP works in a thread of its own. The caller's thread stays free to handle Ctrl-C, report progress
and watch the clock, and it can return on time while SCIP is still in a step that cannot be broken
off. The worker then ends by itself.
"""

import re
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_LPSOLSTAT, Eventhdlr, Model, Variable

from districting.core.arrays import FloatArray
from districting.core.budget import Budget
from districting.mip.handler import LazyHandler
from districting.mip.native import free, interrupt
from districting.mip.program import Program
from districting.mip.rule import LazyRule
from districting.mip.scip import apply_settings, load_program, quiet_model
from districting.mip.settings import Settings

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.2
_HUGE = 1e19
# The endings that SCIP gives to the names of lifted cover and extended weight inequalities.
_COVER_NAME = re.compile(r"_(mcseq|mcsup|ewseq|lci)_?\d*$")


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """The state of a solve.

    Attributes
    ----------
    point
        The best accepted solution; only the rule's columns are filled in.
    bound
        No solution beats both this and the rule's cutoff, up to SCIP's tolerances.
    is_complete
        Whether the whole tree was searched: nothing beats `point` and the cutoff.
    cuts
        By family. "cover" counts those that SCIP derives, if the program has knapsack rows.
    """

    point: FloatArray | None
    bound: float | None
    is_complete: bool
    is_start_accepted: bool
    nodes: int
    cuts: dict[str, int]


def solve_program(
    program: Program,
    rule: LazyRule,
    budget: Budget,
    *,
    start: FloatArray | None = None,
    seed: int = 0,
    settings: Settings | None = None,
    on_poll: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Solve a program under a rule, until it is done, the rule is content or the budget is spent.

    Parameters
    ----------
    start
        A value for every column: the first solution, if it is feasible.
    on_poll
        Called many times a second, in the caller's thread.
    """
    run = _Run(program, rule, budget, start, settings or Settings(), seed)
    threading.Thread(target=run.work, name="scip").start()
    try:
        while not run.has_ended.wait(min(_POLL_SECONDS, budget.remaining)) and not budget.is_spent:
            if on_poll is not None:
                on_poll(run.outcome())
    finally:
        run.cancel()
        run.has_ended.wait(_GRACE_SECONDS)
    outcome = run.outcome()
    if run.error is not None:
        raise run.error
    return outcome


class _Run(Eventhdlr):
    """One solve: the worker's steps, and what it has learnt so far for the caller to read."""

    def __init__(
        self,
        program: Program,
        rule: LazyRule,
        budget: Budget,
        start: FloatArray | None,
        settings: Settings,
        seed: int,
    ) -> None:
        self.has_ended = threading.Event()
        self.error: BaseException | None = None
        self._program, self._rule, self._budget = program, rule, budget
        self._start, self._settings, self._seed = start, settings, seed
        self._variables: list[Variable] = []
        self._point: FloatArray | None = None
        self._bound: float | None = None
        self._cutoff: float | None = None
        self._is_complete = self._is_start_accepted = self._is_cancelled = False
        self._nodes = 0
        self._counts: Counter[str] = Counter()
        # The lock keeps the model from being freed while the caller interrupts it.
        self._lock = threading.Lock()
        self._solving: Model | None = None

    def outcome(self) -> Outcome:
        return Outcome(
            is_complete=self._is_complete,
            bound=self._bound,
            point=self._point,
            is_start_accepted=self._is_start_accepted,
            nodes=self._nodes,
            cuts=dict(self._counts),
        )

    def cancel(self) -> None:
        with self._lock:
            self._is_cancelled = True
            if self._solving is not None:
                interrupt(self._solving)

    def work(self) -> None:
        model = quiet_model()
        try:
            loading = load_program(model, self._program, self._variables)
            if not any(self._is_cancelled for _ in loading):
                self._set_up(model)
                self._optimize(model)
        except BaseException as error:
            self._fail(error)
        finally:
            self.has_ended.set()
            free(model)

    def _fail(self, error: BaseException) -> None:
        self.error = self.error or error

    def _set_up(self, model: Model) -> None:
        apply_settings(model, self._settings, self._seed)
        self._handler = LazyHandler(self._rule, self._variables, self._counts, self._fail)
        self._handler.install(model)
        model.includeEventhdlr(self, "watch", "follows the solve")
        if self._start is not None:
            solution = model.createSol()
            for column in np.flatnonzero(self._start).tolist():
                model.setSolVal(solution, self._variables[column], self._start[column])
            # addSol says yes to anything, and drops an infeasible start later.
            self._is_start_accepted = model.checkSol(solution, printreason=False, original=True)
            if self._is_start_accepted:
                self._point = self._start
                model.addSol(solution)
        self._apply_cutoff()

    def _optimize(self, model: Model) -> None:
        model.setParam("limits/time", min(self._budget.remaining, _HUGE))
        with self._lock:
            if self._is_cancelled:
                return
            self._solving = model
        try:
            model.optimizeNogil()
        except Exception:
            # PySCIPOpt raises a plain Exception when SCIP gives up on an LP. The solutions found
            # so far stand, but a bound from such arithmetic does not.
            self._bound = None
        else:
            self._nodes = model.getNTotalNodes()
            self._note_bound()
            self._is_complete = model.getStatus() in ("optimal", "infeasible")
        finally:
            with self._lock:
                self._solving = None

    def eventinit(self) -> None:
        kinds = SCIP_EVENTTYPE
        for kind in (kinds.NODEFOCUSED, kinds.BESTSOLFOUND, kinds.FIRSTLPSOLVED):
            self.model.catchEvent(kind, self)
        if any(rows.is_knapsack for rows in self._program.rows):
            self.model.catchEvent(kinds.ROWADDEDSEPA, self)

    def eventexec(self, event: Any) -> None:
        try:
            self._follow(event)
        except BaseException as error:
            self._fail(error)
        if self.error is not None or self._is_cancelled:
            self.model.interruptSolve()

    def _follow(self, event: Any) -> None:
        kind = event.getType()
        if kind == SCIP_EVENTTYPE.ROWADDEDSEPA:
            if _COVER_NAME.search(event.getRow().name):
                self._counts["cover"] += 1
            return
        if kind == SCIP_EVENTTYPE.BESTSOLFOUND:
            solution, point = self.model.getBestSol(), np.zeros(len(self._variables))
            columns = self._rule.columns.tolist()
            point[columns] = [solution[self._variables[column]] for column in columns]
            self._point = point
        else:
            self._nodes = self.model.getNTotalNodes()
            self._note_bound()
        if kind == SCIP_EVENTTYPE.FIRSTLPSOLVED and self._has_lp() and self._rule.wants_point():
            self._rule.round(self._handler.lp_point())
        if kind == SCIP_EVENTTYPE.NODEFOCUSED:
            self._apply_cutoff()
        if self._rule.is_content(self._bound):
            self.model.interruptSolve()

    def _has_lp(self) -> bool:
        return bool(self.model.getLPSolstat() == SCIP_LPSOLSTAT.OPTIMAL)

    def _note_bound(self) -> None:
        bound = self.model.getDualbound()
        if abs(bound) < _HUGE:
            self._bound = bound

    def _apply_cutoff(self) -> None:
        cutoff = self._rule.cutoff
        if cutoff is not None and cutoff != self._cutoff:
            self._cutoff = cutoff
            self.model.setObjlimit(cutoff)
