"""Whole commands, timed from outside: what a user waits for."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.tables import print_markdown

_PARTS = ("city", "first", "large", "sweep")
_OUTPUTS = ["-o", "plan.geojson", "-o", "plan.html"]
_BLOCKS = ["--units", "blocks", "--tolerance", "3"]
_SWEEP = ["sweep", "-k", "5-24", "--shifts", "7-15,15-23,23-7", "-o", "sweep"]
_READ = "import geopandas, sys; [geopandas.read_file(name) for name in sys.argv[1:]]"
_COSTS = ["seconds", "CPU seconds", "peak MB"]


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: int

    @property
    def costs(self) -> list[str]:
        return [f"{self.seconds:.2f}", f"{self.cpu_seconds:.2f}", f"{self.megabytes:,}"]

    @property
    def outcome(self) -> str:
        fields = json.loads(self.output)
        status = "within tolerance" if fields["within_tolerance"] else fields["status"]
        return f"{status}, {fields['seconds']:.2f} s solving"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--repeats", type=int, default=3, help="for the city's medians")
    parser.add_argument(
        "--blocks", type=int, default=105_000, help="of the large town, and a tenth of the small"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="sweep on this Dask cluster")


def run(arguments: argparse.Namespace) -> None:
    data = arguments.data.resolve()
    city = data / "data" / "cities" / "san-francisco"
    files = [city / "sf_streets.shp", city / "sfpd_incidents_2018-12.csv"]
    unicamp = data / "benchmarks" / "partition" / "police" / "unicamp_624_901.in"
    where = ["--scheduler", arguments.scheduler] if arguments.scheduler else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _command(["plan", "--sample", "-k", "2"], folder)
        parts = {
            "city": (["times the reading"], _city(files, unicamp, arguments.repeats, folder)),
            "first": ([], _first(folder)),
            "large": (["units", "report MB"], _large(arguments.blocks, folder)),
            "sweep": ([], _sweep([*_study(*files), *where], folder)),
        }
        for name in arguments.only:
            more, rows = parts[name]
            print_markdown(["command", *_COSTS, *more, "outcome"], rows)


def _city(files: list[Path], unicamp: Path, repeats: int, folder: Path) -> Iterator[list[str]]:
    """The commands take turns, so that a busy moment falls on all alike."""
    plan = ["-m", "districting", "plan", "-k", "10", *_study(*files), *_OUTPUTS]
    commands = {
        "San Francisco's two files, only read by geopandas": ["-c", _READ, *files],
        "`plan -k 10`, to GeoJSON and HTML": plan,
        f"the same with `{' '.join(_BLOCKS)}`": [*plan, *_BLOCKS],
        "`solve -k 4` on unicamp": ["-m", "districting", "solve", unicamp, "-k", "4", "--json"],
        "`plan --help`": ["-m", "districting", "plan", "--help"],
    }
    rounds = [[_timed(words, folder) for words in commands.values()] for _ in range(repeats)]
    medians = [_median(runs) for runs in zip(*rounds, strict=True)]
    for title, each in zip(commands, medians, strict=True):
        outcome = each.outcome if each.output.startswith("{") else ""
        yield [title, *each.costs, f"{each.seconds / medians[0].seconds:.1f}", outcome]


def _first(folder: Path) -> Iterator[list[str]]:
    words = ["-m", "districting", "plan", "--sample", "-k", "4", "--json", *_OUTPUTS]
    first = _timed(words, folder, DISTRICTING_CACHE=str(folder / "empty cache"))
    yield ["the first `plan --sample`, with its compilation", *first.costs, first.outcome]


def _large(blocks: int, folder: Path) -> Iterator[list[str]]:
    for size, ks in ((blocks // 10, [25]), (blocks, [25, 277])):
        town = ["--blocks", str(size), "--calls", str(3 * size), "-o", "town"]
        _command(["generate", "town", *town], folder)
        study = _study("town/streets.osm.pbf", "town/calls.csv")
        for units in ([], _BLOCKS):
            for k in ks:
                words = ["plan", "-k", str(k), *units]
                done = _command([*words, *study, *_OUTPUTS], folder)
                count = len(json.loads(done.output)["assignment"])
                report = (folder / "plan.html").stat().st_size / 1e6
                sizes = [f"{count:,}", f"{report:.1f}"]
                yield [f"`{' '.join(words)}`", *done.costs, *sizes, done.outcome]


def _sweep(words: list, folder: Path) -> Iterator[list[str]]:
    for title in (f"`{' '.join(_SWEEP)}`", "the same again, resumed"):
        done = _command([*_SWEEP, *words], folder)
        statuses = Counter(row["status"] for row in json.loads(done.output)["scenarios"])
        yield [title, *done.costs, ", ".join(f"{n} {name}" for name, n in statuses.items())]


def _study(streets: Path | str, incidents: Path | str) -> list:
    return ["--streets", streets, "--incidents", incidents, "--json"]


def _median(runs: tuple[Run, ...]) -> Run:
    seconds = statistics.median_low(each.seconds for each in runs)
    return next(each for each in runs if each.seconds == seconds)


def _command(words: list, folder: Path) -> Run:
    return _timed(["-m", "districting", *words], folder)


def _timed(words: list, folder: Path, **variables: str) -> Run:
    start, environment = time.perf_counter(), os.environ | variables
    with subprocess.Popen(
        [sys.executable, *words], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: python {' '.join(map(str, words))}")
    seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Run(output, seconds, cpu_seconds, usage.ru_maxrss // 1024)
