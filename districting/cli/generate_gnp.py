"""``districting generate gnp``: write a random instance for ``districting match connected``."""

import argparse

from districting.cli.generated_file import add_file_arguments, deliver_instance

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
    add_file_arguments(parser, ".stp or .csv, or .gz")


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.connected_matchings import connected_matching_bytes
    from districting.formats.generators.gnp import random_gnp

    path, size, seed = arguments.output, arguments.vertices, arguments.seed
    problem = random_gnp(size, arguments.probability, arguments.weights, seed=seed)
    content = connected_matching_bytes(problem, path)
    return deliver_instance(arguments, content, vertices=size, edges=problem.graph.num_edges)
