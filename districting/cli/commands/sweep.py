"""``districting sweep``: a plan for every number of districts, shift, tolerance and seed."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

from districting.api import steps
from districting.cli.console import (
    INTERRUPTED,
    ProgressLine,
    print_fitted,
    print_json,
    print_warnings,
    printable,
)
from districting.cli.notation import percents, whole_numbers
from districting.cli.parser import Parser
from districting.cli.studies import add_study_or_saved, open_or_build, print_study, study_fields
from districting.planning.plans.settings import DisplayOptions, PlanSettings, RuleOptions
from districting.planning.sweeps.options import SweepOptions

if TYPE_CHECKING:
    from districting.planning.sweeps.run import Sweep


def add_arguments(parser: Parser) -> None:
    add_study_or_saved(parser)
    swept = partial(parser.add_options, PlanSettings, metavar="LIST", type=whole_numbers)
    swept(only=["k"], help="Numbers of districts, as in 4-12 or 4,8,12.")
    swept(only=["tolerance"], type=percents, default=[0.0], help="In percent, as in 0,5.")
    swept(only=["seed"], default=[0], help="As in 0-2. Default: 0.")
    for options in (PlanSettings, SweepOptions, RuleOptions, DisplayOptions):
        parser.add_options(options)
    parser.add_output(
        "For the plans, summary.csv and chart.svg. A rerun goes on from what it holds.",
        required=True,
        metavar="FOLDER",
    )
    parser.examples = (
        "sweep --sample -k 2-6 -o plans",
        "sweep --study city.study -k 4,8 --shifts 7-19,19-7 -o plans",
    )


def run(arguments: argparse.Namespace) -> int:
    from districting.maps.sweep_chart import sweep_chart_svg
    from districting.planning.measures.tables import sweep_table
    from districting.planning.measures.wording import distances_in
    from districting.planning.sweeps.folder import check_folder
    from districting.planning.sweeps.run import run_sweep
    from districting.planning.sweeps.scenarios import scenario_grid
    from districting.workers.run import check_workers

    settings = PlanSettings.from_keywords(vars(arguments) | {"k": 1, "tolerance": 0, "seed": 0})
    given = RuleOptions.from_keywords(vars(arguments))
    grid = partial(
        scenario_grid, settings, arguments.k, given.shifts, arguments.tolerance, arguments.seed
    )
    grid()  # A bad value is refused before the study is built.
    steps.check_staffing(given, *arguments.k)
    check_workers(arguments.jobs, arguments.scheduler)
    check_folder(arguments.output)
    with ProgressLine() as line:
        study, rules = steps.under_rules(open_or_build(arguments, line.on_step)[0], given)
        scenarios = grid(rules)
        sweep = run_sweep(
            study,
            scenarios,
            arguments.output,
            chart=partial(sweep_chart_svg, study=study),
            jobs=arguments.jobs,
            scheduler=arguments.scheduler,
            on_step=line.on_step,
        )
    if arguments.json:
        print_warnings(study.warnings)
        rows = list(map(asdict, sweep.rows))
        progress = {"resumed": sweep.resumed, "interrupted": sweep.interrupted}
        print_json({"scenarios": rows, **progress, **study_fields(study)})
    else:
        with distances_in(arguments.distance_unit):
            print_study(study)
            print_fitted(sweep_table(sweep.rows, study))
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
