"""``districting app``: serve the dashboard to this machine."""

import argparse

from districting.cli.parser import Parser


def add_arguments(parser: Parser) -> None:
    parser.add("--port", type=int, metavar="N", help="Default: the first free one from 8501.")
    parser.examples = ("app", "app --port 9000")


def run(arguments: argparse.Namespace) -> int:
    from districting.dashboard.server import serve

    serve(arguments.port)
    return 0
