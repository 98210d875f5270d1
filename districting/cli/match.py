"""``districting match``: connected matchings and b-matchings."""

import argparse

from districting.cli import match_b, match_connected

_KINDS = {
    "connected": (match_connected, "The heaviest matching whose vertices are connected."),
    "b": (match_b, "The cheapest edges that give each vertex the degree that it demands."),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", dest="kind", required=True)
    for name, (module, summary) in _KINDS.items():
        module.add_arguments(kinds.add_parser(name, help=summary, description=summary))


def run(arguments: argparse.Namespace) -> int:
    status: int = _KINDS[arguments.kind][0].run(arguments)
    return status
