"""Weighted connected matching on the 182 DIMACS instances of Samer and Moura."""

import argparse
import csv
from functools import partial
from pathlib import Path

from benchmarks.batch import Row, add_batch_arguments, run_batch
from benchmarks.tables import print_markdown
from districting.matching.connected.options import Method

# The published values have two decimals.
_ROUNDING = 0.0051
_TARGET_PROVEN, _TARGET_SECONDS = 175, 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument("--method", choices=[method.value for method in Method], default="auto")


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.data / "benchmarks" / "connected-matching"
    with (folder / "reference.csv").open(newline="", encoding="utf-8") as file:
        published = {row["file"]: row for row in csv.DictReader(file)}
    measure = partial(_measure, folder, arguments.method, arguments.time_limit)
    rows = run_batch(measure, published, arguments, {"method": arguments.method})
    rows = [published[row["name"]] | row for row in rows]
    _print_sets(rows)
    _print_open(rows)
    _print_targets(rows, len(published), arguments.time_limit)


def _measure(folder: Path, method: str, time_limit: float, name: str) -> Row:
    from districting.formats.connected_matchings import read_connected_matching
    from districting.matching.connected.solve import solve

    result = solve(read_connected_matching(folder / name), method=method, time_limit=time_limit)
    fields = result.to_json()
    return {key: fields[key] for key in ("status", "objective", "bound", "seconds", "nodes")}


def _print_sets(rows: list[Row]) -> None:
    groups = {row["set"]: [other for other in rows if other["set"] == row["set"]] for row in rows}
    print_markdown(
        ["set", "instances", "proven", "paper, in an hour", "total s", "longest proof, s"],
        (
            [
                name,
                len(group),
                len(proofs := [row["seconds"] for row in group if row["status"] == "optimal"]),
                sum(row["proven"] == "yes" for row in group),
                f"{sum(row['seconds'] for row in group):.1f}",
                f"{max(proofs):.1f}" if proofs else "",
            ]
            for name, group in (groups | {"all": rows}).items()
        ),
    )


def _print_open(rows: list[Row]) -> None:
    """The instances that either side leaves open."""
    print_markdown(
        ["instance", "paper's value", "paper's bound", "value", "bound", "status", "s"],
        (
            [
                Path(row["name"]).name.removesuffix(".stp.gz"),
                row["best_lb"],
                row["best_ub"],
                f"{row['objective']:.2f}",
                f"{row['bound']:.2f}",
                row["status"],
                f"{row['seconds']:.1f}",
            ]
            for row in rows
            if row["proven"] != "yes" or row["status"] != "optimal"
        ),
    )


def _print_targets(rows: list[Row], total: int, time_limit: float) -> None:
    proven = sum(row["status"] == "optimal" for row in rows)
    below = [row["name"] for row in rows if row["objective"] < float(row["best_lb"]) - _ROUNDING]
    conflicts = [
        row["name"]
        for row in rows
        if row["objective"] > float(row["best_ub"]) + _ROUNDING
        or row["bound"] < float(row["best_lb"]) - _ROUNDING
    ]
    print_markdown(
        ["target", "measured"],
        [
            [
                f"at least {_TARGET_PROVEN} of {total} proven at {_TARGET_SECONDS} s",
                f"{proven} of {len(rows)} at {time_limit:g} s",
            ],
            ["none below the paper's value", ", ".join(below) or "none"],
            ["none in conflict with its bounds", ", ".join(conflicts) or "none"],
        ],
    )
