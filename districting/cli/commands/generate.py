"""``districting generate``: a made-up town, or instances, singly or as suites."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.api.generators import generate_town, make_folder
from districting.cli.commands import generate_edges
from districting.cli.console import ProgressLine, print_json, print_warnings
from districting.cli.parser import Parser
from districting.cli.studies import build, print_study, study_fields
from districting.core.errors import InputError
from districting.core.files import check_writable, write_files
from districting.formats.generators.families import (
    GRID_SUITES,
    HEAVY_WEIGHT,
    INSTANCES_PER_FAMILY,
    RANDOM_SUITES,
    WEIGHT_CLASSES,
    Suite,
)
from districting.geo.town.options import TownOptions
from districting.planning.study.options import StudyRequest

if TYPE_CHECKING:
    from districting.core.instance import Instance

    Family = Callable[..., Instance]

_FORMATS = ("in", "json", "nx.json", "graphml", "graph")
_MOST_FILES_LISTED = 10
_KINDS = {
    "town": "A made-up town: its streets, its calls and today's beats.",
    "grid": "Grids with random weights, named gg_HEIGHT_WIDTH_CLASS.",
    "random": "Random connected graphs, named rnd_VERTICES_EDGES_CLASS.",
    "patrol": "The graph of an area's streets, named NAME_VERTICES_EDGES.",
}


def add_arguments(parser: Parser) -> None:
    kinds = parser.add_commands("kinds", "KIND", _KINDS | generate_edges.KINDS)
    town = kinds["town"]
    town.add_options(TownOptions, common=True)
    town.add_output(
        "For streets.osm.pbf, calls.csv and beats.geojson.", required=True, metavar="FOLDER"
    )
    town.examples = ("generate town -o town", "generate town --blocks 20000 --calls 300000 -o city")
    grid, random, patrol = kinds["grid"], kinds["random"], kinds["patrol"]
    _add_family_arguments(grid, ("HEIGHT", "WIDTH"), GRID_SUITES)
    add = partial(grid.add, type=int, common=False)
    add("--heavy", metavar="K", help="Unit weights, but for K + 1 heavy vertices.")
    add("--heavy-weight", metavar="N", help=f"Their weight. Default: {HEAVY_WEIGHT}.")
    grid.examples = ("generate grid 20 30 -o grid.in", "generate grid --suite -o instances")
    _add_family_arguments(random, ("VERTICES", "EDGES"), RANDOM_SUITES)
    random.examples = ("generate random 50 100 -o graph.in", "generate random --suite -o instances")
    patrol.add_options(StudyRequest)
    patrol.add("--name", help="Default: the area's name.")
    patrol.examples = ("generate patrol --sample", "generate patrol --preset chicago-loop")
    for kind in (grid, random, patrol):
        kind.add_output(
            "A folder, or a file such as small.in. Default: this folder.",
            default=Path(),
            metavar="PATH",
        )
        kind.add(
            "--format",
            choices=[name + packing for packing in ("", ".gz") for name in _FORMATS],
            metavar="NAME",
            help=f"For a folder: {', '.join(_FORMATS)} (METIS). Add .gz to compress. Default: in.",
            group="output",
            common=False,
        )
    generate_edges.add_arguments(kinds)


def _add_family_arguments(
    parser: Parser, sizes: tuple[str, str], suites: Mapping[str, Suite]
) -> None:
    add = parser.add
    add("first_size", type=int, nargs="?", metavar=sizes[0])
    add("second_size", type=int, nargs="?", metavar=sizes[1])
    add(
        "--suite",
        choices=[*suites, "all"],
        nargs="?",
        const="all",
        metavar="NAME",
        help=f"The sizes of Ota's thesis, in every weight class. One of: {', '.join(suites)}, all.",
    )
    ranges = ", ".join(f"{name} {low}-{high}" for name, (low, high) in WEIGHT_CLASSES.items())
    add("--weights", choices=WEIGHT_CLASSES, help=f"The weights: {ranges}. Default: a.")
    add(
        "--count",
        type=int,
        metavar="N",
        help=f"Instances of each size and class. Default: 1, or {INSTANCES_PER_FAMILY} in a suite.",
    )
    add("--seed", type=int, default=0, metavar="N", help="The first instance's seed. Default: 0.")


def run(arguments: argparse.Namespace) -> int:
    if arguments.kind in generate_edges.KINDS:
        return generate_edges.run(arguments)
    if arguments.kind == "town":
        return _run_town(arguments)
    if arguments.kind == "patrol":
        return _run_patrol(arguments)
    families = _families(arguments)
    count = arguments.count
    if count is None:
        count = INSTANCES_PER_FAMILY if arguments.suite else 1
    if count < 1:
        raise InputError(f"--count must be at least 1, not {count}.")
    total = len(families) * count
    _check_output(arguments, total)
    written: list[dict[str, Any]] = []
    with ProgressLine() as progress:
        for family in families:
            for seed in range(arguments.seed, arguments.seed + count):
                progress.on_step("Generating", len(written) / total)
                instance = family(seed=seed)
                numbered = replace(instance, name=f"{instance.name}_{seed + 1}")
                written.append(_write(numbered, arguments) | {"seed": seed})
    if arguments.json:
        print_json({"instances": written})
    elif total > _MOST_FILES_LISTED:
        print(f"Wrote {total:,} instances to {arguments.output}.")
    else:
        _print_written(written)
    return 0


def _families(arguments: argparse.Namespace) -> list[Family]:
    from districting.formats.generators.thesis import grid, heavy_grid, random_graph

    make: Family = grid if arguments.kind == "grid" else random_graph
    classes = arguments.weights or (WEIGHT_CLASSES if arguments.suite else ["a"])
    suites = _suites(arguments)
    heavy_weight = getattr(arguments, "heavy_weight", None)
    if heavy_weight is not None and not any(suite.heavy for suite in suites):
        raise InputError("--heavy-weight needs heavy vertices. Add --heavy K.")
    if arguments.weights and all(suite.heavy for suite in suites):
        raise InputError("Grids with heavy vertices have unit weights. Leave out --weights.")
    heavy_weight = HEAVY_WEIGHT if heavy_weight is None else heavy_weight
    families: list[Family] = []
    for suite in suites:
        for size in suite.sizes:
            heavy = [partial(heavy_grid, *size, k, heavy_weight) for k in suite.heavy]
            families += heavy or [partial(make, *size, name) for name in classes]
    return families


def _suites(arguments: argparse.Namespace) -> list[Suite]:
    size, heavy = (arguments.first_size, arguments.second_size), getattr(arguments, "heavy", None)
    if arguments.suite is None:
        if None in size:
            raise InputError(
                f"Give two numbers for the size, as in 'generate {arguments.kind} 20 30', "
                "or a --suite."
            )
        return [Suite((size,), () if heavy is None else (heavy,))]
    if size[0] is not None or heavy is not None:
        raise InputError(
            "A suite has sizes of its own. Leave out --suite, or the size and --heavy."
        )
    known = GRID_SUITES if arguments.kind == "grid" else RANDOM_SUITES
    return [suite for name, suite in known.items() if arguments.suite in (name, "all")]


def _run_town(arguments: argparse.Namespace) -> int:
    paths = generate_town(arguments.output, **TownOptions.from_keywords(vars(arguments)).keywords())
    if arguments.json:
        print_json({"files": list(map(str, paths)), "seed": arguments.seed})
    else:
        print(f"Wrote {', '.join(map(str, paths))}. All of it is made up. Try:")
        print(
            "  districting plan --streets {} --incidents {} --compare {} --units blocks -k 8 "
            "--tolerance 3 -o plan.html".format(*paths)
        )
    return 0


def _run_patrol(arguments: argparse.Namespace) -> int:
    _check_output(arguments, 1)
    with ProgressLine() as progress:
        study = build(arguments, progress.on_step)
    graph = study.instance.graph
    name = re.sub(r"\W+", "_", arguments.name or study.name.lower())[:60].strip("_") or "patrol"
    instance = replace(study.instance, name=f"{name}_{graph.num_vertices}_{graph.num_edges}")
    written = [_write(instance, arguments)]
    if arguments.json:
        print_warnings(study.warnings)
        print_json({"instances": written, **study_fields(study)})
    else:
        print_study(study, as_graph=True)
        _print_written(written)
    return 0


def _names_a_file(output: Path) -> bool:
    return bool(output.suffix) and not output.is_dir()


def _check_output(arguments: argparse.Namespace, total: int) -> None:
    from districting.formats.instances import check_instance_path

    output = arguments.output
    if not _names_a_file(output):
        return
    check_instance_path(output)
    if total > 1:
        raise InputError(f"One file cannot hold {total} instances. Name a folder.", file=output)
    if arguments.format is not None and not output.name.endswith(f".{arguments.format}"):
        raise InputError("The file's name sets its format. Leave out --format.", file=output)
    check_writable(output)


def _write(instance: Instance, arguments: argparse.Namespace) -> dict[str, Any]:
    from districting.formats.instances import instance_bytes

    path = arguments.output
    if not _names_a_file(path):
        make_folder(path)
        path /= f"{instance.name}.{arguments.format or 'in'}"
    write_files({path: instance_bytes(instance, path)})
    return {
        "file": str(path),
        "name": instance.name,
        "num_vertices": instance.graph.num_vertices,
        "num_edges": instance.graph.num_edges,
        "total_weight": instance.total_weight,
    }


def _print_written(written: list[dict[str, Any]]) -> None:
    for entry in written:
        print(
            "Wrote {file}: {num_vertices:,} vertices, {num_edges:,} edges, "
            "total weight {total_weight:,}.".format_map(entry)
        )
