"""``districting app``: serve the dashboard to this machine."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: the first free one from 8501"
    )


def run(arguments: argparse.Namespace) -> int:
    from districting.dashboard.server import serve

    serve(arguments.port)
    return 0
