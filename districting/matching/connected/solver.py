"""The steps from which every method is made: searching, rounds of cuts, and branching."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from districting.core.budget import Budget
from districting.core.monitor import Monitor
from districting.matching.connected.models.branching import ConnectionRule
from districting.matching.connected.models.model import Model
from districting.matching.connected.options import Method
from districting.matching.connected.record import Record
from districting.matching.connected.remainder import Remainder, reduce
from districting.matching.connected.search.search import Search
from districting.mip.cuts import Cut
from districting.mip.relaxation import Relaxation, left_sides
from districting.mip.settings import Settings
from districting.mip.solve import Outcome, solve_program

# Steps without a new record after which the search gives way.
SHORT_PATIENCE = 40


class Solver:
    """One solve, whose findings go to the record. Steps end by work done, or with the budget.

    Attributes
    ----------
    method
        The last method that ran.
    search
        The latest search. It rounds the LP solutions of a model on the same remainder.
    """

    def __init__(
        self, record: Record, budget: Budget, monitor: Monitor, seed: int, *, root_only: bool
    ) -> None:
        self.record, self.budget, self.monitor = record, budget, monitor
        self.seed, self.random = seed, np.random.default_rng(seed)
        self.root_only = root_only
        self.method, self.nodes, self.cuts = Method.HEURISTIC, 0, Counter[str]()
        self.search: Search | None = None

    def should_end(self) -> bool:
        self.monitor.pulse()
        return self.record.is_settled or self.budget.is_spent

    def start_search(self, remainder: Remainder, patience: int = SHORT_PATIENCE) -> None:
        if not self.record.is_settled:
            self.monitor.enter("search")
            self.search = Search(remainder, self.record, self.random)
            self.search.walk(patience, self.should_end)

    def reduce_and_search(self, remainder: Remainder, further_patience: int = 0) -> Remainder:
        """Reduce twice, since the search's matching lets more go."""
        for patience in (SHORT_PATIENCE, further_patience):
            remainder = reduce(remainder, self.record.cutoff)
            self.record.see_part(remainder, np.empty(0, dtype=np.int64))
            self.record.see_bound(remainder.bound)
            self.start_search(remainder, patience)
        return remainder

    def cut_rounds(self, model: Model, relaxation: Relaxation) -> Iterator[None]:
        """Solve the relaxation and cut its solution off, pausing after each round."""
        self.monitor.enter(f"{self.method} root")

        def should_end() -> bool:
            self.record.see_bound(relaxation.bound)
            return self.should_end()

        while relaxation.solve(should_end) and not should_end():
            if self.search is not None:
                self.search.follow(model.shares(relaxation.point))
            yield
            cuts = [] if should_end() else model.root_cuts(relaxation.point)
            if not cuts:
                return
            self.cuts.update(cut.family for cut in cuts)
            relaxation.add_cuts(cuts)

    def branch(self, model: Model, cuts: list[Cut], most_rounds: float = math.inf) -> None:
        """Run branch and cut, with `cuts` as further rows."""
        if self.root_only or self.should_end():
            return
        self.monitor.enter(self.method.value)

        def note(outcome: Outcome) -> None:
            if outcome.is_complete:
                self.record.see_bound(self.record.value)
            elif outcome.bound is not None:
                self.record.see_bound(outcome.bound)
            self.monitor.pulse()

        model.program.require("root_cut", left_sides(cuts), at_most=[cut.upper for cut in cuts])
        rule = ConnectionRule(model, self.record, self.search, most_rounds)
        settings = Settings(is_lean=self.method is not Method.COMPACT)
        outcome = solve_program(
            model.program, rule, self.budget, seed=self.seed, settings=settings, on_poll=note
        )
        note(outcome)
        self.nodes += outcome.nodes
        self.cuts.update(outcome.cuts)
