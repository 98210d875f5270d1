"""``districting generate b-matching``: write a random instance for ``districting match b``."""

import argparse
from pathlib import Path

from districting.cli.console import add_json_argument, print_json
from districting.core.files import check_writable, write_files

SUMMARY = "A random graph with demands and capacities, for 'districting match b'."

_RANGES = {"demands": "1 3", "costs": "10 1000", "capacities": "1 2"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("vertices", type=int, metavar="VERTICES")
    add("--density", type=float, default=1.0, metavar="P", help="an edge's chance (default 1)")
    for name, default in _RANGES.items():
        add(f"--{name}", type=int, nargs=2, metavar=("LOW", "HIGH"), help=f"default {default}")
    add("--bidirected", action="store_true", help="give each end of an edge a random sign")
    add("--seed", type=int, default=0, metavar="N", help="default 0")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="add .gz to compress")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.b_matching_generator import random_b_matching
    from districting.formats.b_matchings import b_matching_bytes

    path, seed = arguments.output, arguments.seed
    check_writable(path)
    ranges = {name: tuple(ends) for name in _RANGES if (ends := getattr(arguments, name))}
    problem = random_b_matching(
        arguments.vertices, arguments.density, **ranges, bidirected=arguments.bidirected, seed=seed
    )
    write_files({path: b_matching_bytes(problem, path)})
    size, count = problem.num_vertices, problem.edges.count
    if arguments.json:
        entry = {"file": str(path), "num_vertices": size, "num_edges": count, "seed": seed}
        print_json({"instances": [entry]})
    else:
        print(f"Wrote {path}: {size:,} vertices, {count:,} edges.")
    return 0
