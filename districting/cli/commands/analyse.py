"""``districting analyse``: a foot-patrol corridor, backup partners or a resilient backbone."""

from __future__ import annotations

import argparse
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from districting.cli.console import (
    INTERRUPTED,
    ProgressLine,
    exit_status,
    print_json,
    print_lines,
    print_result,
    print_table,
    print_warnings,
)
from districting.cli.parser import Parser
from districting.cli.plans import chosen_plan, print_written
from districting.cli.studies import (
    add_study_or_saved,
    input_files,
    open_or_build,
    print_study,
    study_fields,
)
from districting.core.budget import stop_on_interrupt
from districting.core.errors import InputError
from districting.planning.analyses.options import (
    DEFAULT_HOT_SPOTS,
    AnalysisOptions,
    CorridorOptions,
    PartnerOptions,
    SiteOptions,
    Solving,
)
from districting.planning.plans.settings import NamingOptions, ScoreOptions

if TYPE_CHECKING:
    from districting.planning.analyses.analysis import Analysis
    from districting.planning.analyses.sites import Sites
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study

_ANALYSES = {
    "corridor": "Place foot-patrol teams, a street segment each, in one connected zone.",
    "partners": "Give each post or hot spot b backup partners, at the least street distance.",
    "backbone": "Link all posts or hot spots so that no one street closure cuts two links.",
}
_MOST_ROWS = 40


def add_arguments(parser: Parser) -> None:
    kinds = parser.add_commands("analyses", "ANALYSIS", _ANALYSES)
    for (kind, command), options, example in zip(
        kinds.items(),
        (CorridorOptions, PartnerOptions, SiteOptions),
        ("--team-cost 500", "--plan beats.shp --b 3", "--hot-spots 8"),
        strict=True,
    ):
        add_study_or_saved(command)
        command.add_options(options)
        if kind != "corridor":
            posts = "Use this plan's posts. Default: a saved study's last."
            command.add_options(ScoreOptions, only=["plan"], help=posts)
            command.add_options(NamingOptions, only=["district_column"])
        command.add_output("Write .geojson or .csv. It may be repeated.")
        command.examples = (
            f"analyse {kind} --sample -o {kind}.geojson",
            f"analyse {kind} --study city.study {example}",
        )


def run(arguments: argparse.Namespace) -> int:
    from districting.planning.analyses.analysis import check_analysis_outputs, write_analysis

    options = AnalysisOptions.from_keywords(vars(arguments))
    if getattr(arguments, "plan", None) and arguments.hot_spots is not None:
        raise InputError("--hot-spots is not allowed with --plan. Give one of them.")
    plan_files = [Path(arguments.plan)] if getattr(arguments, "plan", None) else []
    check_analysis_outputs(arguments.output, [*input_files(arguments), *plan_files])
    with ProgressLine() as line:
        study, saved = open_or_build(arguments, line.on_step)
        solving = Solving(
            time_limit=options.time_limit, seed=options.seed, on_progress=line.on_progress
        )
        analysis = _analyse(arguments, study, saved, solving)
    # An answer exists by now, so a first Ctrl-C must not lose it.
    with stop_on_interrupt(stop := threading.Event()):
        write_analysis(analysis, arguments.output)
        if arguments.json:
            print_warnings(study.warnings)
            print_json(study_fields(study) | analysis.to_json())
        else:
            _print_summary(analysis)
    print_written(arguments.output)
    return INTERRUPTED if stop.is_set() else exit_status(analysis.result)


def _analyse(
    arguments: argparse.Namespace, study: Study, saved: Sequence[Plan], solving: Solving
) -> Analysis:
    if arguments.kind == "corridor":
        from districting.planning.analyses.corridor import find_corridor

        return find_corridor(study, arguments.team_cost, **solving)
    if arguments.kind == "partners":
        from districting.planning.analyses.partners import find_partners

        return find_partners(_sites(arguments, study, saved), arguments.b, **solving)
    from districting.planning.analyses.backbone import find_backbone

    return find_backbone(_sites(arguments, study, saved), **solving)


def _sites(arguments: argparse.Namespace, study: Study, saved: Sequence[Plan]) -> Sites:
    from districting.planning.analyses.sites import hot_spots_of, posts_of

    if arguments.hot_spots is None and (saved or arguments.plan or arguments.district_column):
        return posts_of(chosen_plan(arguments, study, saved))
    return hot_spots_of(
        study, DEFAULT_HOT_SPOTS if arguments.hot_spots is None else arguments.hot_spots
    )


def _print_summary(analysis: Analysis) -> None:
    print_study(analysis.study)
    table, words = analysis.table, analysis.outcome
    if table.rows:
        print_table(table.headings, table.rows[:_MOST_ROWS])
    if rest := len(table.rows[_MOST_ROWS:]):
        print(f"And {rest:,} more; -o FILE.csv lists them all.")
    print_lines([*analysis.notes, f"{words.headline}.", words.detail])
    print_result(analysis.result, "worth" if analysis.kind == "corridor" else "metres")
