"""``districting generate gnp``: write a random instance for ``districting match connected``."""

import argparse
from pathlib import Path

from districting.cli.console import add_json_argument, print_json
from districting.core.files import write_files

SUMMARY = "A random graph G(n, p) with weighted edges, for 'districting match connected'."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("vertices", type=int, metavar="VERTICES")
    add("probability", type=float, metavar="PROBABILITY", help="of each edge, from 0 to 1")
    add(
        "--weights",
        choices=("uniform", "gaussian"),
        default="uniform",
        help="uniform from -1 to 1 (default), or standard Gaussian",
    )
    add("--seed", type=int, default=0, metavar="N", help="default 0")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".stp or .csv, or .gz")
    add_json_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.connected_matchings import binomial_graph, connected_matching_bytes

    path, size, seed = arguments.output, arguments.vertices, arguments.seed
    problem = binomial_graph(size, arguments.probability, arguments.weights, seed=seed)
    write_files({path: connected_matching_bytes(problem, path)})
    count = problem.graph.num_edges
    if arguments.json:
        entry = {"file": str(path), "num_vertices": size, "num_edges": count, "seed": seed}
        print_json({"instances": [entry]})
    else:
        print(f"Wrote {path}: {size:,} vertices, {count:,} edges.")
    return 0
