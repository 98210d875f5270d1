"""``districting sweep``: a plan for every number of districts, shift, tolerance and seed."""

from __future__ import annotations

import argparse
import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from districting.cli.console import (
    INTERRUPTED,
    ProgressLine,
    add_json_argument,
    print_json,
    printable,
)
from districting.cli.plan_options import add_saved_study, open_or_build, parse_shifts, print_fitted
from districting.cli.solving import add_goal_arguments, add_method_argument, add_time_limit
from districting.cli.study_options import (
    add_study_arguments,
    print_study,
    print_study_warnings,
    study_fields,
)
from districting.partition.options import DEFAULT_TIME_LIMIT, Method

if TYPE_CHECKING:
    from districting.planning.sweeps.run import Sweep

_LONGEST_RANGE = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_arguments(parser)
    group = parser.add_argument_group("scenarios (every combination is solved)")
    add = group.add_argument
    add_saved_study(group)
    add("-k", type=_whole_numbers, required=True, help="numbers of districts, as in 4-12 or 4,8,12")
    add("--shifts", type=parse_shifts, default=[], metavar="HOURS", help="as in 7-15,15-23,23-7")
    add("--tolerance", type=_percents, default=[0.0], metavar="PERCENTS", help="as in 0,5")
    add("--seed", type=_whole_numbers, default=[0], metavar="SEEDS", help="as in 0-2 (default 0)")

    group = parser.add_argument_group("solving, for each scenario")
    add_goal_arguments(group)
    add_method_argument(group, Method)
    add_time_limit(group, DEFAULT_TIME_LIMIT)

    add = parser.add_argument_group("running").add_argument
    add("--jobs", type=int, metavar="N", help="scenarios at a time (default: to suit the cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://HOST:8786")
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help="for the plans, summary.csv and chart.svg; a rerun goes on from what it holds",
    )
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.maps.sweep_chart import sweep_chart_svg
    from districting.planning.measures.tables import sweep_table
    from districting.planning.plans.settings import PlanSettings
    from districting.planning.sweeps.folder import check_folder
    from districting.planning.sweeps.run import run_sweep
    from districting.planning.sweeps.scenarios import scenario_grid
    from districting.workers.run import check_workers

    shared = ("objective", "compactness", "method", "time_limit")
    settings = PlanSettings(1, **{name: getattr(arguments, name) for name in shared})
    scenarios = scenario_grid(
        settings, arguments.k, arguments.shifts, arguments.tolerance, arguments.seed
    )
    check_workers(arguments.jobs, arguments.scheduler)
    check_folder(arguments.output)
    with ProgressLine() as line:
        study, _ = open_or_build(arguments, line.on_step)
        sweep = run_sweep(
            study,
            scenarios,
            arguments.output,
            chart=sweep_chart_svg,
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            on_step=line.on_step,
        )
    if arguments.json:
        print_study_warnings(study)
        rows = list(map(asdict, sweep.rows))
        progress = {"resumed": sweep.resumed, "interrupted": sweep.interrupted}
        print_json({"scenarios": rows, **progress, **study_fields(study)})
    else:
        print_study(study)
        if sweep.rows:
            print_fitted(sweep_table(sweep.rows))
    _print_closing_lines(sweep, len(scenarios))
    return INTERRUPTED if sweep.interrupted else 0


def _print_closing_lines(sweep: Sweep, total: int) -> None:
    sys.stdout.flush()
    lines = [
        f"warning: k = {row.k}, {row.shift}, failed: {row.error}" for row in sweep.rows if row.error
    ]
    if sweep.solved:
        before = f" ({sweep.resumed:,} from an earlier run)" if sweep.resumed else ""
        lines.append(
            f"{sweep.folder} holds {len(sweep.solved):,} of {total:,} plans{before}, summary.csv "
            "and chart.svg."
        )
    if sweep.interrupted:
        lines.append("Stopped. Run the same command to go on.")
    for line in dict.fromkeys(lines):
        print(printable(line), file=sys.stderr)


def _whole_numbers(text: str) -> list[int]:
    numbers: list[int] = []
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(r"([0-9]{1,18})(?:[-–]([0-9]{1,18}))?", part)
        if not match or not 0 <= int(match[2] or match[1]) - int(match[1]) < _LONGEST_RANGE:
            raise argparse.ArgumentTypeError(
                f"write a short rising range or a list, as in 4-12 or 4,8,12, not {text!r}"
            )
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def _percents(text: str) -> list[float]:
    try:
        return [float(part.strip().removesuffix("%")) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"write percents as 0,2.5,5, not {text!r}") from None
