"""Branch and cut on stable sets whose conflicts only the lazy rule knows."""

import itertools
import threading

import numpy as np
import pytest

from districting.core.budget import Budget
from districting.mip import native, solve
from districting.mip.cuts import Cut
from districting.mip.program import Program, summed
from districting.mip.rule import LazyRule
from districting.mip.solve import solve_program

SIZE = 10


class Conflicts(LazyRule):
    def __init__(self, pairs):
        self.columns, self.pairs = np.arange(SIZE), np.array(pairs)

    def enforce(self, point, objective):
        broken = self.pairs[point[self.pairs].sum(axis=1) > 1.001]
        return [Cut("conflict", pair, np.ones(2), 1) for pair in broken]


class EagerConflicts(Conflicts):
    separates = propagates = True

    def separate(self, point):
        return self.enforce(point, 0)

    def propagate(self, lower, upper):
        return self.pairs[lower[self.pairs[:, ::-1]] > 0.5]


def stable_set(seed):
    """Few different profits, so that the rows alone look symmetric."""
    random = np.random.default_rng(seed)
    profits = random.integers(1, 3, SIZE)
    pairs = [pair for pair in itertools.combinations(range(SIZE), 2) if random.random() < 0.3]
    program = Program(is_maximum=True)
    chosen = program.add_binaries("x", SIZE)
    program.objective = summed(chosen, profits)
    program.require("few", summed(chosen), at_most=5)
    return program, profits, pairs


@pytest.mark.parametrize("rule", [Conflicts, EagerConflicts])
def test_lazy_rows_give_the_true_optimum(rule, capfd):
    sets = np.array(list(itertools.product([0, 1], repeat=SIZE)))
    for seed in range(25):
        program, profits, pairs = stable_set(seed)
        is_allowed = (sets[:, pairs].sum(axis=2) <= 1).all(axis=1) & (sets.sum(axis=1) <= 5)
        best = (sets[is_allowed] @ profits).max()

        outcome = solve_program(program, rule(pairs), Budget(60), seed=seed)

        assert outcome.is_complete
        assert outcome.point @ profits == pytest.approx(best)
        assert outcome.bound == pytest.approx(best)
        assert not Conflicts(pairs).enforce(outcome.point, best)
    assert capfd.readouterr().out == ""


def test_the_rule_is_enforced_at_nodes_without_an_lp(monkeypatch):
    program, profits, pairs = stable_set(0)
    expected = solve_program(program, Conflicts(pairs), Budget(60)).point @ profits
    monkeypatch.setattr(solve, "apply_settings", lambda m, *_: m.setParam("lp/solvefreq", -1))
    outcome = solve_program(program, Conflicts(pairs), Budget(60))
    assert outcome.point @ profits == pytest.approx(expected)
    assert outcome.cuts["conflict"] > 0


def test_an_infeasible_start_is_reported():
    program, _, pairs = stable_set(0)
    good, bad = np.zeros(SIZE), np.zeros(SIZE)
    good[pairs[0][0]] = bad[list(pairs[0])] = 1
    assert solve_program(program, Conflicts(pairs), Budget(60), start=good).is_start_accepted
    assert not solve_program(program, Conflicts(pairs), Budget(60), start=bad).is_start_accepted


def test_an_infeasible_program_ends_complete_and_without_a_point():
    program, _, _ = stable_set(0)
    program.require("both", summed(np.arange(2)), at_least=2)
    outcome = solve_program(program, Conflicts([(0, 1)]), Budget(60))
    assert outcome.is_complete
    assert outcome.point is None


def test_an_error_in_the_rule_reaches_the_caller():
    class Faulty(Conflicts):
        def enforce(self, point, objective):
            raise KeyError("lost")

    with pytest.raises(KeyError, match="lost"):
        solve_program(stable_set(0)[0], Faulty([(0, 1)]), Budget(60))


@pytest.mark.parametrize("has_library", [True, False])
def test_a_stop_does_not_wait_for_a_step_that_cannot_be_broken_off(has_library, monkeypatch):
    if not has_library:
        monkeypatch.setattr(native, "_function", lambda name: None)
    budget, released, workers = Budget(600), threading.Event(), []

    class Stuck(Conflicts):
        def enforce(self, point, objective):
            workers.append(threading.current_thread())
            budget.stop.set()
            released.wait(60)
            return super().enforce(point, objective)

    program, _, pairs = stable_set(0)
    outcome = solve_program(program, Stuck(pairs), budget)

    assert workers[0].is_alive()
    assert not outcome.is_complete
    released.set()
    workers[0].join(60)
    assert not workers[0].is_alive()


def test_a_stop_while_scip_sets_up_its_solve_is_no_error(monkeypatch):
    budget, is_cancelled, cancel = Budget(600), threading.Event(), solve._Run.cancel

    def stop_and_wait(run):
        budget.stop.set()
        is_cancelled.wait()

    def cancel_and_tell(run):
        try:
            cancel(run)
        finally:
            is_cancelled.set()

    monkeypatch.setattr(solve._Run, "eventinitsol", stop_and_wait, raising=False)
    monkeypatch.setattr(solve._Run, "cancel", cancel_and_tell)
    monkeypatch.setattr(solve, "_GRACE_SECONDS", 600)
    program, _, pairs = stable_set(0)
    outcome = solve_program(program, Conflicts(pairs), budget)
    assert budget.stop.is_set()
    assert not outcome.is_complete
