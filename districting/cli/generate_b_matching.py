"""``districting generate b-matching``: write a random instance for ``districting match b``."""

import argparse

from districting.cli.generated_file import add_file_arguments, deliver_instance
from districting.core.files import check_writable

SUMMARY = "A random graph with demands and capacities, for 'districting match b'."

_RANGES = {"demands": "1 3", "costs": "10 1000", "capacities": "1 2"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("vertices", type=int, metavar="VERTICES")
    add("--density", type=float, default=1.0, metavar="P", help="an edge's chance (default 1)")
    for name, default in _RANGES.items():
        add(f"--{name}", type=int, nargs=2, metavar=("LOW", "HIGH"), help=f"default {default}")
    add("--bidirected", action="store_true", help="give each end of an edge a random sign")
    add_file_arguments(parser, "add .gz to compress")


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.b_matchings import b_matching_bytes
    from districting.formats.generators.b_matching import random_b_matching

    path, seed = arguments.output, arguments.seed
    check_writable(path)
    ranges = {name: tuple(ends) for name in _RANGES if (ends := getattr(arguments, name))}
    problem = random_b_matching(
        arguments.vertices, arguments.density, **ranges, bidirected=arguments.bidirected, seed=seed
    )
    counts = {"vertices": problem.num_vertices, "edges": problem.edges.count}
    return deliver_instance(arguments, b_matching_bytes(problem, path), **counts)
