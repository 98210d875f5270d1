"""The ``-o`` of a solver that reads files: its answer as CSV, or its whole result as JSON."""

from collections.abc import Iterable
from pathlib import Path

from districting.core.errors import InputError
from districting.core.files import check_writable


def check_answer_files(outputs: Iterable[Path], *inputs: Path | None) -> None:
    """Refuse, before the solve, a name that says no format or that would replace an input."""
    for path in outputs:
        if path.suffix.lower() not in (".csv", ".json"):
            raise InputError("End the name with .csv or .json, to say what to write.", file=path)
        check_writable(path)
        if any(given is not None and given.resolve() == path.resolve() for given in inputs):
            raise InputError("This would replace the instance. Choose another name.", file=path)
