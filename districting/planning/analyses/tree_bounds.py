"""A conflict-free tree together with the lower bounds of the Lagrangean method."""

from collections import Counter
from dataclasses import asdict, replace
from typing import Unpack

from districting.core.result import Progress, Status
from districting.planning.analyses.options import DEFAULT_TIME_LIMIT, Solving
from districting.planning.analyses.outcome import figure
from districting.planning.measures.tables import Table
from districting.trees.options import Method
from districting.trees.problem import Problem, TreeResult
from districting.trees.solve import solve

# The bounds are there to be looked at, so they get little of the time.
_MOST_SECONDS = 5.0
_MOST_SHARE = 0.25
# Short enough to stand side by side.
_TITLES = {
    "spanning_tree": "Plain tree",
    "stable_set": "Stable set",
    "lp": "LP",
    "decomposition": "Decomposition",
}


def solve_with_bounds(
    problem: Problem, compare_bounds: bool, **solving: Unpack[Solving]
) -> TreeResult:
    """Solve; with `compare_bounds`, then add the three bounds and the cuts that they took."""
    if not compare_bounds or solving.get("method") == Method.LAGRANGEAN:
        return solve(problem, **solving)
    limit = solving.get("time_limit", DEFAULT_TIME_LIMIT)
    seconds = min(_MOST_SECONDS, _MOST_SHARE * limit)
    solving["time_limit"] = limit - seconds
    result = solve(problem, **solving)
    if result.interrupted or result.status is Status.INFEASIBLE:
        return result
    if on_progress := solving.get("on_progress"):
        on_progress(Progress("three more bounds", result.seconds, result.objective, result.bound))
    solving.update({"method": Method.LAGRANGEAN, "time_limit": seconds, "on_progress": None})
    bounded = solve(problem, **solving)
    return replace(result, bounds=bounded.bounds, cuts=Counter(result.cuts) + Counter(bounded.cuts))


def bounds_table(result: TreeResult) -> tuple[Table, tuple[str, ...]]:
    """The bounds that were computed, side by side with the best tree, and notes on them."""
    bounds, best = asdict(result.bounds), result.objective
    known = {name: bounds[name] for name in _TITLES if bounds[name] is not None}
    headings = ["Lower bound", *(_TITLES[name] for name in known), "Best tree"]
    rows = [("Value", *map(figure, [*known.values(), best]))]
    if best is not None and best > 0:
        rows.append(
            ("Of the best tree", *(f"{value / best:.1%}" for value in [*known.values(), best]))
        )
    short = [_TITLES[name] for name in result.bounds.cut_short]
    notes = [f"Cut short by the time limit, and valid all the same: {', '.join(short)}."]
    return Table(tuple(headings), tuple(rows)), tuple(notes if short else ())
