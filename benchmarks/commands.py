"""Whole commands on San Francisco, timed from outside: help, a plan, and a sweep of 60 plans."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.tables import print_markdown

_SWEEP = ["sweep", "-k", "5-24", "--shifts", "7-15,15-23,23-7", "-o", "sweep"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="sweep on this Dask cluster")


def run(arguments: argparse.Namespace) -> None:
    city = arguments.data.resolve() / "data" / "cities" / "san-francisco"
    files = [
        "--streets",
        city / "sf_streets.shp",
        "--incidents",
        city / "sfpd_incidents_2018-12.csv",
    ]
    where = ["--scheduler", arguments.scheduler] if arguments.scheduler else []
    with tempfile.TemporaryDirectory() as folder:
        _timed(["plan", "--sample", "-k", "2"], Path(folder))
        headings = ["command", "seconds", "peak MB of a process", "outcome"]
        print_markdown(headings, _rows([*files, "--json"], where, Path(folder)))


def _rows(files: list, where: list[str], folder: Path) -> Iterator[list[str]]:
    # A child's peak starts from its parent's, which hides one so small.
    yield ["`--help`", _timed(["--help"], folder)[1], "", ""]
    words = ["plan", "-k", "10", "-o", "plan.geojson", "-o", "plan.html"]
    output, *cost = _timed([*words, *files], folder)
    plan = json.loads(output)
    yield [f"`{' '.join(words)}`", *cost, f"{plan['status']}, {plan['incidents']['used']:,} used"]
    for title in (f"`{' '.join(_SWEEP)}`", "the same again, resumed"):
        output, *cost = _timed([*_SWEEP, *where, *files], folder)
        statuses = Counter(row["status"] for row in json.loads(output)["scenarios"])
        yield [title, *cost, ", ".join(f"{count} {name}" for name, count in statuses.items())]


def _timed(words: list, folder: Path) -> tuple[str, str, str]:
    command, start = [sys.executable, "-m", "districting", *words], time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"districting {words[0]} failed.")
    return output, f"{time.perf_counter() - start:.2f}", f"{usage.ru_maxrss // 1024:,}"
