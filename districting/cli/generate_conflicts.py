"""``districting generate conflicts``: write a random instance for ``districting tree``."""

import argparse

from districting.cli.generated_file import add_file_arguments, deliver_instance
from districting.core.files import check_writable

SUMMARY = "A random graph with conflicting edges, for 'districting tree'."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for name in ("vertices", "edges", "conflicts"):
        add(name, type=int, metavar=name.upper())
    add("--unplanted", action="store_true", help="do not make sure that there is a solution")
    add_file_arguments(parser, ".gcc or .cms, or .gz")


def run(arguments: argparse.Namespace) -> int:
    from districting.formats.conflict_trees import check_listing_path, listing_bytes
    from districting.formats.generators.conflicts import random_conflict_problem

    path = arguments.output
    check_listing_path(path)
    check_writable(path)
    counts = {things: getattr(arguments, things) for things in ("vertices", "edges", "conflicts")}
    problem = random_conflict_problem(
        *counts.values(), seed=arguments.seed, planted=not arguments.unplanted
    )
    return deliver_instance(arguments, listing_bytes(problem, path), **counts)
