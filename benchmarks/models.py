"""The models side by side on small grids and random graphs, with no warm start.

A cell gives how many instances were proven, and the mean seconds of those.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import mean

from benchmarks.tables import print_markdown
from districting.core.budget import Budget
from districting.core.instance import Instance
from districting.core.result import Progress
from districting.formats.generators.thesis import grid, heavy_grid, random_graph
from districting.formats.instances import read_instance
from districting.partition.models.catalogue import MODELS
from districting.partition.models.run import prepare, run_model
from districting.partition.options import CutOptions, Method
from districting.partition.problem import Attempt, Problem

SIDE_BY_SIDE = (
    (grid, (5, 5, "a"), 2),
    (grid, (7, 7, "a"), 2),
    (random_graph, (20, 30, "a"), 3),
    (random_graph, (50, 70, "a"), 2),
    (random_graph, (100, 800, "a"), 2),
)
ROUNDING = (Method.FLOW, Method.FLOW_Z, Method.CUT, Method.CUT_Z)
CROSSED_GRIDS = ((5, 5, "b"), (5, 10, "a"), (7, 7, "a"), (10, 10, "a"))


@dataclass(frozen=True)
class Trial:
    attempt: Attempt
    seconds: float
    is_proven: bool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--instances", type=int, default=3, help="per row (default 3)")
    parser.add_argument("--time-limit", type=float, default=2.0, help="per solve (default 2)")
    parser.add_argument("--street-limit", type=float, default=5.0, help="on unicamp (default 5)")


def run(arguments: argparse.Namespace) -> None:
    for method in MODELS:
        prepare(method)
    seeds, limit = range(arguments.instances), arguments.time_limit
    print_markdown(["instances", "k", *MODELS], _side_by_side(seeds, limit))
    print_markdown(
        [
            "instances",
            "cut, no cross",
            "connectivity cuts",
            "cut",
            "connectivity cuts",
            "cross cuts",
        ],
        _with_and_without_cross(seeds, limit),
    )
    print_markdown(["heavy grids", "k", "cut", "nodes", "cover cuts"], _heavy(seeds, limit))
    path = arguments.data / "benchmarks/partition/police/unicamp_624_901.in"
    if path.exists():
        header = ["unicamp, k", *(f"{method}: short, first within 1%" for method in ROUNDING)]
        print_markdown(header, _on_streets(read_instance(path), arguments.street_limit))


def _on_streets(instance: Instance, limit: float) -> Iterator[list[object]]:
    for k in (2, 4):
        yield [k, *(_rounded(Problem(instance, k), method, limit) for method in ROUNDING)]


def _rounded(problem: Problem, method: Method, limit: float) -> str:
    mean_weight, seen = problem.instance.total_weight / problem.k, list[Progress]()
    labels = run_model(problem, method, Budget(limit), on_progress=seen.append).labels
    if labels is None:
        return "no plan"
    first = next((now.seconds for now in seen if (now.objective or 0) >= 0.99 * mean_weight), limit)
    return f"{1 - problem.value_of(labels) / mean_weight:.2%}, {first:.1f} s"


def _side_by_side(seeds: range, limit: float) -> Iterator[list[object]]:
    for generate, shape, k in SIDE_BY_SIDE:
        problems = [Problem(generate(*shape, seed=seed), k) for seed in seeds]
        cells = (
            "-" if method is Method.MATIC and k != 2 else _cell(_try(problems, method, limit))
            for method in MODELS
        )
        yield [problems[0].instance.name, k, *cells]


def _with_and_without_cross(seeds: range, limit: float) -> Iterator[list[object]]:
    for shape in CROSSED_GRIDS:
        problems = [Problem(grid(*shape, seed=seed), 2) for seed in seeds]
        row: list[object] = [problems[0].instance.name]
        for has_cross in (False, True):
            trials = _try(problems, Method.CUT, limit, cross_cuts=has_cross)
            row += [_cell(trials), _mean_cuts(trials, "connectivity", "lifted-connectivity")]
        yield [*row, _mean_cuts(trials, "cross")]


def _heavy(seeds: range, limit: float) -> Iterator[list[object]]:
    for k in (2, 3):
        problems = [Problem(heavy_grid(5, 10, k, seed=seed), k) for seed in seeds]
        trials = _try(problems, Method.CUT, limit)
        nodes = round(mean(trial.attempt.nodes for trial in trials))
        yield [problems[0].instance.name, k, _cell(trials), nodes, _mean_cuts(trials, "cover")]


def _try(problems: Sequence[Problem], method: Method, limit: float, **parts: bool) -> list[Trial]:
    trials = []
    for problem in problems:
        budget = Budget(limit)
        attempt = run_model(problem, method, budget, cut_options=CutOptions(**parts))
        is_proven = attempt.labels is not None and problem.value_of(attempt.labels) == attempt.bound
        trials.append(Trial(attempt, budget.elapsed, is_proven))
    return trials


def _cell(trials: Sequence[Trial]) -> str:
    seconds = [trial.seconds for trial in trials if trial.is_proven]
    return f"{len(seconds)}/{len(trials)}" + (f", {mean(seconds):.2f} s" if seconds else "")


def _mean_cuts(trials: Sequence[Trial], *families: str) -> int:
    counts = [trial.attempt.cuts or {} for trial in trials]
    return round(mean(sum(cuts.get(family, 0) for family in families) for cuts in counts))
