"""The ``districting`` command: find the subcommand, run it, and turn errors into exit statuses.

A subcommand is a module with ``add_arguments(parser)`` and ``run(arguments) -> int``. Only the
module asked for is loaded, and it imports what is heavy inside ``run``, so help comes at once.
"""

import argparse
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from districting.cli.console import INTERRUPTED, show_warnings
from districting.core.errors import DistrictingError, InputError
from districting.core.version import __version__
from districting.planning.options import with_flags

COMMANDS = {
    "app": "Open the dashboard.",
    "plan": "Draw k balanced districts from an area and its incidents.",
    "score": "Measure an existing plan, such as today's beats.",
    "sweep": "Draw a plan for each number of districts, shift, tolerance and seed.",
    "analyse": "Find a foot-patrol corridor, backup partners or a resilient backbone.",
    "build": "Write the weighted graph of an area and its incidents.",
    "solve": "Split an instance file into k balanced connected districts.",
    "match": "Find a heaviest connected matching, or a cheapest b-matching.",
    "tree": "Find the cheapest spanning tree in which no two edges conflict.",
    "generate": "Generate grid, random or patrol instances.",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would turn every new flag into a break for somebody's script.
        super().__init__(**options, allow_abbrev=False)
        # A box west of Greenwich starts with a minus sign, and is a value and not a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if words is None else words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot spell must not cost the user the answer.
        sys.stdout.reconfigure(errors="replace")
    try:
        arguments = _parser(words[0] if words else "").parse_args(words or ["--help"])
        with show_warnings():
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except DistrictingError as error:
        print(f"error: {with_flags(error.message)}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("Stopped before there was an answer.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has seen enough. Python flushes once more at exit, so that must go nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status


def _parser(wanted: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="districting",
        description="Provably balanced patrol districts from streets and a crime file.",
        epilog="Try: districting plan --sample -k 4 -o plan.html",
    )
    parser.add_argument("--version", action="version", version=f"districting {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == wanted:
            module = importlib.import_module(f"districting.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
