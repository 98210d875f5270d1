"""General b-matchings, on TSPLIB's complete graphs and on the random graphs of Ahmadian et al."""

import argparse
import csv
import multiprocessing
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.batch import Row, add_batch_arguments, run_batch
from benchmarks.tables import print_markdown
from districting.formats.b_matchings import read_b_matching
from districting.formats.generators.b_matching import random_b_matching
from districting.matching.capacitated.options import Method, Settings
from districting.matching.capacitated.problem import Problem
from districting.matching.capacitated.solve import solve

_PARTS = ("reference", "large", "random", "auxiliary", "networkx")
_MOST_SECONDS = {"pr1002:2:1": 3, "pr2392:2:1": 10, "rl5934:2:1": 60}
_MOST_MEGABYTES = 2000
_LEAST_SPEEDUP = 20
_COLUMNS = ("name", "status", "objective", "bound", "seconds", "rounds", "nodes", "columns", "cuts")

# A target, what was measured, and whether that meets it.
Finding = tuple[str, str, bool]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument(
        "--part",
        choices=_PARTS,
        action="append",
        help="every row of the reference file; three large graphs, with their memory; random "
        "graphs; the nodes that the auxiliary bound saves; or b = 1 beside networkx, which is "
        "slow (default: all but networkx)",
    )
    parser.add_argument("--method", choices=list(Method), default=Method.AUTO)
    parser.add_argument(
        "--networkx-on", default="pr1002", metavar="NAME", help="its instance (default pr1002)"
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.data / "benchmarks" / "b-matching"
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        known = {f"{Path(r['file']).stem}:{r['b']}:{r['u']}": r for r in csv.DictReader(file)}
    sizes = product((500, 1500, 2500), (0.5, 1.0))
    parts = {
        "reference": (_measure, list(known), partial(_against_reference, known)),
        "large": (_measure_apart, list(_MOST_SECONDS), _against_limits),
        "random": (_measure, [f"random:{n}:{density}" for n, density in sizes], _all_proven),
        "networkx": (_measure_networkx, [f"{arguments.networkx_on}:1:1"], _against_networkx),
    }
    findings: list[Finding] = []
    for part in arguments.part or _PARTS[:-1]:
        if part == "auxiliary":
            print_markdown(["vertices", "blossoms", "nodes", "with the bound"], _auxiliary_nodes())
            continue
        measure, names, judge = parts[part]
        if any(text in name for name in names for text in arguments.names or [""]):
            one = partial(measure, folder, str(arguments.method), arguments.time_limit)
            rows = run_batch(one, names, arguments, {"part": part, "method": arguments.method})
            print_markdown(_COLUMNS, ([row[column] for column in _COLUMNS] for row in rows))
            findings += judge(rows)
    print_markdown(
        ["target", "measured", "met"],
        ([target, measured, "yes" if is_met else "NO"] for target, measured, is_met in findings),
    )


def _auxiliary_nodes() -> Iterator[list[object]]:
    """Summed over 40 of the paper's random graphs a row."""
    for size, pool in product((8, 12, 30), (Settings.pool_size, 0)):
        problems = [random_b_matching(size, seed=seed) for seed in range(40)]
        ways = (Settings(pool_size=pool, auxiliary_bound=is_on) for is_on in (False, True))
        nodes = [sum(solve(each, settings=way).nodes for each in problems) for way in ways]
        yield [size, "on" if pool else "off", *nodes]


def _problem(folder: Path, name: str) -> Problem:
    """Names are FILE:B:CAPACITY, or random:VERTICES:DENSITY at b = 2 and capacity 1."""
    stem, first, second = name.split(":")
    if stem == "random":
        return random_b_matching(int(first), float(second), demands=(2, 2), capacities=(1, 1))
    return read_b_matching(folder / f"{stem}.tsp", b=int(first), capacity=int(second))


def _measure(folder: Path, method: str, time_limit: float, name: str) -> Row:
    result = solve(_problem(folder, name), method=method, time_limit=time_limit)
    figures = {column: getattr(result, column) for column in _COLUMNS[1:]}
    return figures | {"seconds": round(result.seconds, 3), "cuts": sum(result.cuts.values())}


def _measure_apart(*job: object) -> Row:
    """A process each, so that the peak of memory is this instance's own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure_with_peak, *job).result()


def _measure_with_peak(folder: Path, method: str, time_limit: float, name: str) -> Row:
    row = _measure(folder, method, time_limit, name)
    if sys.platform == "win32":
        return row | {"megabytes": None}
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return row | {"megabytes": round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)}


def _measure_networkx(folder: Path, method: str, time_limit: float, name: str) -> Row:
    import networkx as nx

    row, problem = _measure(folder, method, time_limit, name), _problem(folder, name)
    tails, heads = np.triu_indices(problem.num_vertices, 1)
    costs = problem.edges.select(tails * problem.num_vertices + heads).costs.astype(int)
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(tails.tolist(), heads.tolist(), costs.tolist(), strict=True))
    started = time.perf_counter()
    matching = nx.min_weight_matching(graph)
    seconds = time.perf_counter() - started
    cost = sum(graph.edges[edge]["weight"] for edge in matching)
    return row | {"networkx_seconds": seconds, "networkx_cost": cost}


def _against_reference(known: dict[str, dict[str, str]], rows: list[Row]) -> Iterator[Finding]:
    def agrees(row: Row, status: str, value: str) -> bool:
        if status == "infeasible" or row["status"] != "optimal":
            return row["status"] == status == "infeasible"
        if status == "optimal":
            return row["objective"] == int(value)
        return not value or row["objective"] <= int(value)

    for status in ("optimal", "infeasible", "upper bound", "no value"):
        if group := [row for row in rows if known[row["name"]]["status"] == status]:
            count = sum(agrees(row, status, known[row["name"]]["value"]) for row in group)
            yield f"`{status}` rows proven", f"{count} of {len(group)}", count == len(group)


def _against_limits(rows: list[Row]) -> Iterator[Finding]:
    for row in rows:
        limit, megabytes = _MOST_SECONDS[row["name"]], row["megabytes"]
        yield (
            f"{row['name']} proven in {limit} s and {_MOST_MEGABYTES:,} MB",
            f"{row['status']}, {row['seconds']:.1f} s, {megabytes or 'unknown'} MB",
            row["status"] == "optimal"
            and row["seconds"] <= limit
            and (megabytes or np.inf) <= _MOST_MEGABYTES,
        )


def _all_proven(rows: list[Row]) -> Iterator[Finding]:
    count = sum(row["status"] == "optimal" for row in rows)
    yield "random graphs proven", f"{count} of {len(rows)}", count == len(rows)


def _against_networkx(rows: list[Row]) -> Iterator[Finding]:
    for row in rows:
        speedup = row["networkx_seconds"] / row["seconds"]
        yield (
            f"{row['name']} at networkx's cost, {_LEAST_SPEEDUP} times as fast",
            f"{row['objective']} in {row['seconds']:.2f} s, against {row['networkx_cost']} in "
            f"{row['networkx_seconds']:.1f} s: {speedup:,.0f} times",
            (row["status"], row["objective"]) == ("optimal", row["networkx_cost"])
            and speedup >= _LEAST_SPEEDUP,
        )
