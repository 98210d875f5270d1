"""Build or open the study that the flags name, and say what is in it."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.cli.console import print_table, printable
from districting.cli.parser import Parser
from districting.core.errors import InputError
from districting.core.options import options_of
from districting.core.result import OnStep
from districting.planning.study.options import StudyRequest

if TYPE_CHECKING:
    from districting.planning.plans.plan import Plan
    from districting.planning.study.study import Study

_PIECES_SHOWN = 8


def add_study_or_saved(parser: Parser, *, common: bool | None = None) -> None:
    parser.add_options(StudyRequest, common=common)
    meaning = "A saved study, in place of area and incidents."
    parser.add("--study", type=Path, metavar="FILE", help=meaning, group="area")


def open_or_build(arguments: argparse.Namespace, on_step: OnStep) -> tuple[Study, tuple[Plan, ...]]:
    """Open the saved study with its plans, or else build one from the area and incidents."""
    if arguments.study is None:
        return build(arguments, on_step), ()
    for name, declared in options_of(StudyRequest, nested=True).items():
        if getattr(arguments, name) not in (None, declared.default):
            raise InputError(
                "A saved study has its area, incidents and weights already. Give either --study "
                f"or {declared.flag}."
            )
    from districting.planning.exports.study_file import read_study

    return read_study(arguments.study)


def build(arguments: argparse.Namespace, on_step: OnStep) -> Study:
    request = _request(arguments)
    from districting.planning.study.build import build_study

    return build_study(request, on_step)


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
    """The area and incident files, which no output may replace."""
    inputs = [
        arguments.streets,
        arguments.areas,
        arguments.roads,
        arguments.boundary,
        *(arguments.incidents or ()),
    ]
    return list(filter(None, inputs))


def print_study(study: Study) -> None:
    """Say what was read and what became of it. Warnings go to standard error."""
    units, graph = study.units, study.instance.graph
    if units.street_lengths is not None:
        size = f"{units.street_lengths.sum() / 1000:,.1f} km of street, "
        size += f"{graph.num_vertices:,} vertices, {graph.num_edges:,} edges"
    else:
        size = f"{graph.num_vertices:,} areas, {graph.num_edges:,} pairs of neighbours"
    lines = [f"{study.name}: {size}, total weight {study.instance.total_weight:,}."]
    if study.account is not None:
        lines.append(_account_line(study.account))
    for line in (*lines, *study.notes, units.attribution):
        if line:
            print(printable(line))
    if len(study.pieces) > 1:
        _print_pieces(study)
    print_study_warnings(study)


def print_study_warnings(study: Study) -> None:
    for warning in study.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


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
    has_streets = study.network is not None
    shown, rest = study.pieces[:_PIECES_SHOWN], study.pieces[_PIECES_SHOWN:]
    groups = [
        (f"{number}, at {piece.longitude:.4f},{piece.latitude:.4f}", (piece,))
        for number, piece in enumerate(shown, start=1)
    ]
    rows = []
    for label, pieces in [*groups, *([(f"{len(rest):,} more", rest)] if rest else [])]:
        size = sum(piece.length / 1e3 if has_streets else piece.area / 1e6 for piece in pieces)
        count = f"{sum(piece.incidents or 0 for piece in pieces):,}"
        rows.append(
            [label, f"{size:,.2f}", "" if study.incidents is None else count, pieces[0].fate]
        )
    print_table(["Piece", "Street km" if has_streets else "km²", "Incidents", "Fate"], rows)
