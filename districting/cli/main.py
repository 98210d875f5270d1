"""The ``districting`` command: find the subcommand, run it, and turn errors into exit statuses.

Only the subcommand asked for is loaded, and it imports what is heavy inside ``run``, so help comes
at once.
"""

import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from districting.cli.console import INTERRUPTED, show_warnings
from districting.cli.parser import Parser
from districting.core.errors import DistrictingError
from districting.core.version import __version__
from districting.planning.options import with_flags

COMMANDS = {
    "app": "Open the dashboard.",
    "plan": "Draw k balanced districts from an area and its incidents.",
    "score": "Measure an existing plan, such as today's beats.",
    "replay": "Run real calls through plans, and compare response times.",
    "sweep": "Draw plans for many numbers of districts and shifts.",
    "analyse": "Find a foot-patrol corridor, backup partners or a backbone.",
    "build": "Write the weighted graph of an area and its incidents.",
    "solve": "Split an instance file into k balanced connected districts.",
    "match": "Find a heaviest connected matching, or a cheapest b-matching.",
    "tree": "Find the cheapest spanning tree with no two edges in conflict.",
    "generate": "Generate a made-up town, or instances for the solvers.",
}


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if words is None:
        words = sys.argv[1:]
        _tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal cannot spell must not cost the user the answer.
        sys.stdout.reconfigure(errors="replace")
    try:
        arguments = _parser(words[0] if words else "").parse_args(words or ["--help"])
        arguments.typed = {word.partition("=")[0] for word in words}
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


def _tune_process() -> None:
    """Spare a short process the work that gains it nothing."""
    # Imports make many objects and no garbage, and what is left at exit needs no collecting.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # A thread that leaves a kernel would otherwise wait 5 ms for one that runs Python.
    sys.setswitchinterval(0.0005)
    # Nothing here multiplies large matrices, and idle OpenBLAS threads spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What Arrow's own allocator frees after reading a file is of no use to anything else.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def _parser(wanted: str) -> Parser:
    parser = Parser(
        prog="districting",
        description="Provably balanced patrol districts from streets and a crime file.",
    )
    parser.examples = ("plan --sample -k 4 -o plan.html", "plan --help")
    parser.add("--version", action="version", version=f"districting {__version__}", common=False)
    commands = parser.add_commands("commands", "COMMAND", COMMANDS)
    if wanted in commands:
        module = importlib.import_module(f"districting.cli.commands.{wanted}")
        module.add_arguments(commands[wanted])
        commands[wanted].set_defaults(run=module.run)
    return parser
