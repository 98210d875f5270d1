"""``districting generate gnp``, ``b-matching`` and ``conflicts``: for ``match`` and ``tree``."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from districting.cli.console import print_json
from districting.cli.parser import Parser
from districting.core.files import check_writable, write_files

KINDS = {
    "gnp": "A random graph G(n, p) with weighted edges, for 'match connected'.",
    "b-matching": "A random graph with demands and capacities, for 'match b'.",
    "conflicts": "A random graph with conflicting edges, for 'tree'.",
}
_RANGES = {"demands": "1 to 3", "costs": "10 to 1000", "capacities": "1 to 2"}


def add_arguments(kinds: Mapping[str, Parser]) -> None:
    gnp, b_matching, conflicts = (kinds[name] for name in KINDS)
    for kind in (gnp, b_matching, conflicts):
        kind.add("vertices", type=int, metavar="VERTICES", help="How many vertices.")
    gnp.add("probability", type=float, metavar="PROBABILITY", help="Of each edge, from 0 to 1.")
    gnp.add(
        "--weights",
        choices=("uniform", "gaussian"),
        default="uniform",
        help="Uniform from -1 to 1 (the default), or standard Gaussian.",
    )
    add = b_matching.add
    add("--density", type=float, default=1.0, metavar="P", help="An edge's chance. Default: 1.")
    for name, default in _RANGES.items():
        add(f"--{name}", type=int, nargs=2, metavar=("LOW", "HIGH"), help=f"Default: {default}.")
    add("--bidirected", action="store_true", help="Give each end of an edge a random sign.")
    conflicts.add("edges", type=int, metavar="EDGES", help="How many edges.")
    conflicts.add("conflicts", type=int, metavar="CONFLICTS", help="How many conflicting pairs.")
    conflicts.add("--unplanted", action="store_true", help="Do not make sure of a solution.")
    for kind, formats, example in (
        (gnp, "A .stp or .csv file.", "gnp 50 0.1 -o graph.stp"),
        (b_matching, "A text file.", "b-matching 100 -o instance.txt"),
        (conflicts, "A .gcc or .cms file.", "conflicts 25 60 70 -o graph.gcc"),
    ):
        kind.add("--seed", type=int, default=0, metavar="N", help="Default: 0.")
        kind.add_output(f"{formats} Add .gz to compress it.", required=True)
        kind.examples = (f"generate {example}", f"generate {example}.gz --seed 1")


def run(arguments: argparse.Namespace) -> int:
    path, seed = arguments.output, arguments.seed
    check_writable(path)
    make = {"gnp": _gnp, "b-matching": _b_matching, "conflicts": _conflicts}[arguments.kind]
    content, counts = make(arguments, path)
    write_files({path: content})
    counts = {"vertices": arguments.vertices, **counts}
    if arguments.json:
        sizes = {f"num_{things}": count for things, count in counts.items()}
        print_json({"instances": [{"file": str(path), **sizes, "seed": seed}]})
    else:
        print(f"Wrote {path}: {', '.join(f'{n:,} {things}' for things, n in counts.items())}.")
    return 0


def _gnp(arguments: argparse.Namespace, path: Path) -> tuple[bytes, dict[str, int]]:
    from districting.formats.connected_matchings import connected_matching_bytes
    from districting.formats.generators.gnp import random_gnp

    problem = random_gnp(
        arguments.vertices, arguments.probability, arguments.weights, seed=arguments.seed
    )
    return connected_matching_bytes(problem, path), {"edges": problem.graph.num_edges}


def _b_matching(arguments: argparse.Namespace, path: Path) -> tuple[bytes, dict[str, int]]:
    from districting.formats.b_matchings import b_matching_bytes
    from districting.formats.generators.b_matching import random_b_matching

    ranges = {name: tuple(ends) for name in _RANGES if (ends := getattr(arguments, name))}
    size, density, seed = arguments.vertices, arguments.density, arguments.seed
    problem = random_b_matching(size, density, **ranges, bidirected=arguments.bidirected, seed=seed)
    return b_matching_bytes(problem, path), {"edges": problem.edges.count}


def _conflicts(arguments: argparse.Namespace, path: Path) -> tuple[bytes, dict[str, int]]:
    from districting.formats.conflict_trees import check_listing_path, listing_bytes
    from districting.formats.generators.conflicts import random_conflict_problem

    check_listing_path(path)
    counts = {"edges": arguments.edges, "conflicts": arguments.conflicts}
    problem = random_conflict_problem(
        arguments.vertices, *counts.values(), seed=arguments.seed, planted=not arguments.unplanted
    )
    return listing_bytes(problem, path), counts
