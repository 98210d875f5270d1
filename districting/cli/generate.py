"""``districting generate``: write grid, random and patrol instances, singly or as suites."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from districting.cli import generate_b_matching, generate_conflicts, generate_gnp
from districting.cli.console import ProgressLine, add_json_argument, print_json
from districting.cli.study_options import (
    add_study_arguments,
    print_study,
    print_study_warnings,
    study_fields,
    study_request,
)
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

if TYPE_CHECKING:
    from districting.core.instance import Instance

    Family = Callable[..., Instance]

_FORMATS = ("in", "json", "nx.json", "graphml", "graph")
_MOST_FILES_LISTED = 10
_OWN_MODULES = {
    "gnp": generate_gnp,
    "b-matching": generate_b_matching,
    "conflicts": generate_conflicts,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", dest="kind", required=True)
    grid, random, patrol = (
        kinds.add_parser(name, help=summary, description=summary)
        for name, summary in (
            ("grid", "Grids with random weights, named gg_HEIGHT_WIDTH_CLASS."),
            ("random", "Random connected graphs, named rnd_VERTICES_EDGES_CLASS."),
            ("patrol", "The weighted graph of an area's streets, named NAME_VERTICES_EDGES."),
        )
    )
    _add_family_arguments(grid, ("HEIGHT", "WIDTH"), GRID_SUITES)
    grid.add_argument(
        "--heavy", type=int, metavar="K", help="unit weights, but for K + 1 heavy vertices"
    )
    grid.add_argument("--heavy-weight", type=int, metavar="N", help=f"default {HEAVY_WEIGHT}")
    _add_family_arguments(random, ("VERTICES", "EDGES"), RANDOM_SUITES)
    add_study_arguments(patrol)
    patrol.add_argument("--name", help="by default, the area's name")
    for kind in (grid, random, patrol):
        kind.add_argument(
            "-o",
            "--output",
            type=Path,
            default=Path(),
            metavar="PATH",
            help="a folder (default: this one), or a file such as small.in for one instance",
        )
        kind.add_argument(
            "--format",
            choices=[name + packing for packing in ("", ".gz") for name in _FORMATS],
            metavar="NAME",
            help=f"for a folder: {', '.join(_FORMATS)} (METIS); add .gz to compress (default in)",
        )
        add_json_argument(kind)
    for name, module in _OWN_MODULES.items():
        module.add_arguments(
            kinds.add_parser(name, help=module.SUMMARY, description=module.SUMMARY)
        )


def _add_family_arguments(
    parser: argparse.ArgumentParser, sizes: tuple[str, str], suites: Mapping[str, Suite]
) -> None:
    add = parser.add_argument
    add("first_size", type=int, nargs="?", metavar=sizes[0])
    add("second_size", type=int, nargs="?", metavar=sizes[1])
    add(
        "--suite",
        choices=[*suites, "all"],
        nargs="?",
        const="all",
        help="in place of a size, the sizes in Ota's thesis, in every weight class",
    )
    ranges = ", ".join(f"{name} {low}-{high}" for name, (low, high) in WEIGHT_CLASSES.items())
    add("--weights", choices=WEIGHT_CLASSES, help=f"the class of weights: {ranges} (default a)")
    add(
        "--count",
        type=int,
        metavar="N",
        help=f"instances of each size and class (default 1, and {INSTANCES_PER_FAMILY} in a suite)",
    )
    add("--seed", type=int, default=0, metavar="N", help="of the first instance (default 0)")


def run(arguments: argparse.Namespace) -> int:
    if arguments.kind in _OWN_MODULES:
        return int(_OWN_MODULES[arguments.kind].run(arguments))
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


def _run_patrol(arguments: argparse.Namespace) -> int:
    from districting.planning.study.build import build_study

    _check_output(arguments, 1)
    request = study_request(arguments)
    with ProgressLine() as progress:
        study = build_study(request, progress.on_step)
    graph = study.instance.graph
    name = re.sub(r"\W+", "_", arguments.name or study.name.lower())[:60].strip("_") or "patrol"
    instance = replace(study.instance, name=f"{name}_{graph.num_vertices}_{graph.num_edges}")
    written = [_write(instance, arguments)]
    if arguments.json:
        print_study_warnings(study)
        print_json({"instances": written, **study_fields(study)})
    else:
        print_study(study)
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
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make this folder: {error.strerror}. Choose another.", file=path
            ) from None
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
