"""``districting generate conflicts``: write a random instance for ``districting tree``."""

import argparse
from pathlib import Path

from districting.cli.console import add_json_argument, print_json
from districting.core.files import check_writable, write_files

SUMMARY = "A random graph with conflicting edges, for 'districting tree'."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name in ("vertices", "edges", "conflicts"):
        add(name, type=int, metavar=name.upper())
    add("--unplanted", action="store_true", help="do not make sure that there is a solution")
    add("--seed", type=int, default=0, metavar="N", help="default 0")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".gcc or .cms, or .gz")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.conflict_generator import random_conflict_problem
    from districting.formats.conflict_trees import check_listing_path, listing_bytes

    path = arguments.output
    check_listing_path(path)
    check_writable(path)
    sizes = {f"num_{name}": getattr(arguments, name) for name in ("vertices", "edges", "conflicts")}
    problem = random_conflict_problem(**sizes, seed=arguments.seed, planted=not arguments.unplanted)
    write_files({path: listing_bytes(problem, path)})
    if arguments.json:
        print_json({"instances": [{"file": str(path), **sizes, "seed": arguments.seed}]})
    else:
        counts = (f"{count:,} {name.removeprefix('num_')}" for name, count in sizes.items())
        print(f"Wrote {path}: {', '.join(counts)}.")
    return 0
