"""Build or open the study that the flags name, and say what is in it."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.cli.console import print_lines, print_table, print_warnings
from districting.cli.parser import Parser
from districting.core.errors import InputError
from districting.core.options import options_of
from districting.core.result import OnStep
from districting.planning.plans.settings import RuleOptions
from districting.planning.study.options import StudyRequest

if TYPE_CHECKING:
    from districting.core.threads import Errand
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study

_PIECES_SHOWN = 8


def add_study_or_saved(parser: Parser) -> None:
    parser.add_options(StudyRequest)
    meaning = "A saved study, in place of area and incidents."
    parser.add("--study", type=Path, metavar="FILE", help=meaning, group="area")


def open_or_build(
    arguments: argparse.Namespace, on_step: OnStep, errand: Errand | None = None
) -> tuple[Study, tuple[Plan, ...]]:
    """Open the saved study with its plans, or else build one from the area and incidents."""
    if arguments.study is None:
        return build(arguments, on_step, errand), ()
    for name, declared in options_of(StudyRequest, nested=True).items():
        if name != "units" and getattr(arguments, name) not in (None, declared.default):
            raise InputError(
                "A saved study has its area, incidents and weights already. Give either --study "
                f"or {declared.flag}."
            )
    from districting.planning.exports.study_file import read_study

    study, plans = read_study(arguments.study)
    if "--units" in arguments.typed and arguments.units != study.units.plural:
        raise InputError(
            f"This study is made of {study.units.plural}. Leave out --units, or build it again.",
            file=arguments.study,
        )
    return study, plans


def build(arguments: argparse.Namespace, on_step: OnStep, errand: Errand | None = None) -> Study:
    request = _request(arguments)
    from districting.planning.study.build import build_study

    return build_study(request, on_step, errand)


def _request(arguments: argparse.Namespace) -> StudyRequest:
    """The request that the flags make. A place is looked up here, to show it before a download."""
    request = StudyRequest.from_keywords(vars(arguments))
    request.check_workload()
    if arguments.place is None:
        return request

    from districting.geo.sources.places import choose_place, find_places

    places = find_places(arguments.place)
    place = choose_place(places, arguments.match)
    print(f"Using {place}.", file=sys.stderr)
    for number, other in enumerate(places, start=1):
        if other is not place and other.has_outline:
            print(f"  For {other}, add --match {number}.", file=sys.stderr)
    return replace(request, place=place)


def input_files(arguments: argparse.Namespace) -> list[Path]:
    """The files of the area, the incidents and the rules, which no output may replace."""
    declared = options_of(StudyRequest) | options_of(RuleOptions)
    given = [getattr(arguments, name, None) for name, of in declared.items() if of.kind == "file"]
    return [path for each in given if each for path in (each if isinstance(each, list) else [each])]


def print_study(study: Study, *, as_graph: bool = False) -> None:
    """Say what was read and what became of it. Warnings go to standard error."""
    from districting.planning.measures.wording import length

    units, graph = study.units, study.instance.graph
    sizes = [f"{graph.num_vertices:,} {units.plural}"]
    if units.street_lengths is not None:
        sizes.append(f"{length(units.street_lengths.sum())} of street")
    if as_graph:
        sizes += [f"{graph.num_edges:,} edges", f"total weight {study.instance.total_weight:,}"]
    account = "" if study.account is None else _account_line(study.account)
    print_lines([f"{study.name}: {', '.join(sizes)}.", account, *study.notes, units.attribution])
    # A note tells of pieces that were joined and hold no incidents, which is enough for a plan.
    if any(as_graph or piece.incidents or piece.fate != "joined" for piece in study.pieces[1:]):
        _print_pieces(study)
    print_warnings(study.warnings)


def study_fields(study: Study) -> dict[str, Any]:
    """What --json says of a study."""
    return {
        "incidents": study.account,
        "pieces": [asdict(piece) for piece in study.pieces],
        "notes": list(study.notes),
        "warnings": list(study.warnings),
    }


def _account_line(account: dict[str, Any]) -> str:
    dropped = [
        f"{count:,} {reason.replace('_', ' ')}"
        for reason, count in account["dropped"].items()
        if count
    ]
    line = f"Incidents: {account['used']:,} used of {account['rows']:,} rows"
    return f"{line}; left out: {', '.join(dropped)}." if dropped else f"{line}."


def _print_pieces(study: Study) -> None:
    from districting.planning.measures.wording import area_unit, long_unit

    has_streets = any(piece.length for piece in study.pieces)
    unit, per_unit = long_unit() if has_streets else area_unit()
    shown, rest = study.pieces[:_PIECES_SHOWN], study.pieces[_PIECES_SHOWN:]
    groups = [
        (f"{number}, at {piece.longitude:.4f},{piece.latitude:.4f}", (piece,))
        for number, piece in enumerate(shown, start=1)
    ]
    rows = []
    for label, pieces in [*groups, *([(f"{len(rest):,} more", rest)] if rest else [])]:
        size = sum(piece.length if has_streets else piece.area for piece in pieces) / per_unit
        count = f"{sum(piece.incidents or 0 for piece in pieces):,}"
        rows.append(
            [label, f"{size:,.2f}", "" if study.incidents is None else count, pieces[0].fate]
        )
    print_table(["Piece", f"Street {unit}" if has_streets else unit, "Incidents", "Outcome"], rows)
