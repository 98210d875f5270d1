"""The ``-o`` of a solver that reads files: its answer as CSV, or its whole result as JSON."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from districting.cli.console import json_text, print_json, print_warnings
from districting.core.errors import InputError
from districting.core.files import check_writable, write_files

RESULT_FORMAT_VERSION = 1


def check_answer_files(outputs: Iterable[Path], *inputs: Path | None) -> None:
    """Refuse, before the solve, a name that says no format or that would replace an input."""
    for path in outputs:
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError("End the name with .csv or .json, to say what to write.", file=path)
        check_writable(path)
        if any(given is not None and given.resolve() == path.resolve() for given in inputs):
            raise InputError("This would replace the instance. Choose another name.", file=path)


def deliver_answer(
    arguments: argparse.Namespace,
    fields: Mapping[str, Any],
    table: bytes | None,
    more_files: Mapping[Path, bytes] | None = None,
) -> None:
    """Write the outputs, and print any JSON. `table` is the answer as CSV, if there is one."""
    files = dict(more_files or {})
    for path in arguments.output:
        if path.suffix.lower() == ".json":
            files[path] = json_text({"format_version": RESULT_FORMAT_VERSION, **fields}).encode()
        elif table is not None:
            files[path] = table
        else:
            print(f"There is no answer to list, so {path} was not written.", file=sys.stderr)
    write_files(files)
    print_warnings(fields.get("warnings", ()))
    if arguments.json:
        print_json(fields)
