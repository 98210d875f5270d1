"""The AREA, INCIDENTS and weighting options, which ``plan``, ``build`` and ``score`` share."""

from __future__ import annotations

import argparse
import sys
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.cli.console import print_table, printable
from districting.cli.incident_options import add_incident_arguments, incident_options
from districting.geo.presets import PRESETS

if TYPE_CHECKING:
    from districting.planning.study.request import StudyRequest
    from districting.planning.study.study import Study

_PIECES_SHOWN = 8


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    _add_area(parser)
    add_incident_arguments(parser)
    add = parser.add_argument_group("weighting").add_argument
    add("--area-weight-column", metavar="NAME", help="the areas' own weights, not incidents")
    add("--weight-by-length", action="store_true", help="balance street length, not incidents")
    for flag, metavar, default, summary in (
        ("--radius", "METRES", 200.0, "how far an incident reaches"),
        ("--sigma", "N", 0.5, "its Gaussian's deviation, as a part of the radius"),
        ("--max-edge", "METRES", 200.0, "cut longer streets into parts"),
    ):
        add(
            flag,
            type=float,
            default=default,
            metavar=metavar,
            help=f"{summary} (default {default:g})",
        )


def study_request(arguments: argparse.Namespace) -> StudyRequest:
    """The request that the flags make. A place is looked up here, to show it before a download."""
    from districting.planning.study.request import StudyRequest

    names = {entry.name for entry in fields(StudyRequest)} - {"incident_options"}
    values = {name: getattr(arguments, name) for name in names}
    request = StudyRequest(**values, incident_options=incident_options(arguments))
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
    inputs = [arguments.streets, arguments.areas, arguments.boundary, *(arguments.incidents or ())]
    return list(filter(None, inputs))


def print_study(study: Study) -> None:
    """Say what was read and what became of it. Warnings go to standard error."""
    territory, graph = study.territory, study.instance.graph
    if territory.kind == "streets":
        size = f"{territory.street_lengths.sum() / 1000:,.1f} km of street, "
        size += f"{graph.num_vertices:,} vertices, {graph.num_edges:,} edges"
    else:
        size = f"{graph.num_vertices:,} areas, {graph.num_edges:,} pairs of neighbours"
    lines = [f"{study.name}: {size}, total weight {study.instance.total_weight:,}."]
    if study.account is not None:
        lines.append(_account_line(study.account))
    for line in (*lines, *study.notes, territory.attribution):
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


def _add_area(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("area").add_argument
    add(
        "--streets", type=Path, metavar="FILE", help="OSM, PBF, Overpass JSON, GraphML or GIS lines"
    )
    add("--areas", type=Path, metavar="FILE", help="polygons to group, such as reporting areas")
    add("--sample", action="store_true", help="real streets and crimes of Mesa, Arizona")
    add("--network", choices=("drive", "walk", "all"), default="drive", help="default drive")
    add(
        "--islands",
        choices=("join", "drop"),
        default="join",
        help="join separate pieces by links (default), or keep only the largest",
    )
    add("--layer", metavar="NAME", help="the layer, where the file has several")
    add("--area-crs", metavar="CRS", help="for streets or areas that lack one, as in EPSG:2263")
    add("--area-id-column", metavar="NAME", help="the column that names each area")

    add = parser.add_argument_group(
        "extent (cuts a file down; without a file, downloads the streets from OpenStreetMap)"
    ).add_argument
    add("--boundary", type=Path, metavar="FILE", help="polygons to stay within")
    add("--bbox", metavar="W,S,E,N", help="a box in degrees, as in -87.64,41.87,-87.61,41.89")
    add("--preset", metavar="NAME", help=f"one of {', '.join(PRESETS)}")
    add(
        "--place",
        metavar="NAME",
        help="look a name up with Nominatim, under its usage policy: "
        "https://operations.osmfoundation.org/policies/nominatim/",
    )
    add("--match", type=int, metavar="N", help="take the Nth match for --place")


def _account_line(account: dict[str, Any]) -> str:
    dropped = [
        f"{count:,} {reason.replace('_', ' ')}"
        for reason, count in account["dropped"].items()
        if count
    ]
    line = f"Incidents: {account['used']:,} used of {account['rows']:,} rows"
    return f"{line}; left out: {', '.join(dropped)}." if dropped else f"{line}."


def _print_pieces(study: Study) -> None:
    has_streets = study.territory.kind == "streets"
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
