"""What the terminal shows: answers on standard output, all else on standard error."""

import json
import logging
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from districting.core.result import Progress, Result
from districting.planning.options import with_flags

if TYPE_CHECKING:
    from districting.planning.measures.tables import Table

INTERRUPTED = 130


def exit_status(result: Result) -> int:
    return INTERRUPTED if result.interrupted else 0


def printable(text: str) -> str:
    """A text with its options as flags, and without characters that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in with_flags(text))


def print_lines(lines: Iterable[str]) -> None:
    for line in filter(None, lines):
        print(printable(line).rstrip())


def print_warnings(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)


def print_json(fields: Mapping[str, Any]) -> None:
    print(json_text(fields))


def json_text(fields: Mapping[str, Any]) -> str:
    return json.dumps(_spelled(fields), allow_nan=False)


def _spelled(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _spelled(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_spelled, value))
    return with_flags(value) if isinstance(value, str) else value


def print_result(result: Result, objective: str) -> None:
    """Print what every solver reports. `objective` says what the value measures."""
    figures = [
        f"{name} {_number(value)}"
        for name, value in ((objective, result.objective), ("bound", result.bound))
        if value is not None
    ]
    print(", ".join([f"Status: {result.status}", *figures]))
    proof = "" if result.proved_after is None else f", proven after {result.proved_after:.3f} s"
    stopped = ", stopped by you" if result.interrupted else ""
    print(f"Method: {result.method}, {result.seconds:.2f} s{proof}{stopped}")
    if result.nodes or result.cuts:
        cuts = [f"{count:,} {family} cuts" for family, count in result.cuts.items()]
        print(", ".join([f"Nodes: {result.nodes:,}", *cuts]))
    if result.note:
        print(printable(result.note))


def print_fitted(table: "Table") -> None:
    """Print a table that has rows, without the minor columns for which there is no room."""
    if table.rows:
        fitted = table.narrowed(_width())
        print_table(fitted.headings, fitted.rows)


def _width() -> int:
    return shutil.get_terminal_size((160, 24)).columns


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print rows of text, the first column to the left and the figures to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    table = Grid(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(Text(heading), justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=_width()).print(table)


@contextmanager
def show_warnings() -> Iterator[None]:
    """Print what the library logs at warning level on standard error."""
    handler = logging.StreamHandler(sys.stderr)
    if sys.stderr.isatty():
        handler.setFormatter(logging.Formatter("\r\x1b[K%(message)s"))
    logger = logging.getLogger("districting")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


class ProgressLine:
    """Progress of long work: one changing line on a terminal, a line now and then in a log."""

    def __init__(self) -> None:
        self._is_terminal = sys.stderr.isatty()
        self._pause = 0.1 if self._is_terminal else 2.0
        self._last_shown = time.monotonic()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def on_step(self, text: str, share: float | None) -> None:
        if time.monotonic() - self._last_shown < self._pause:
            return
        self._last_shown = time.monotonic()
        line = printable(text if share is None else f"{text} ({share:.0%})")
        if self._is_terminal:
            print(f"\r\x1b[K{line[:79]}", end="", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def on_progress(self, progress: Progress) -> None:
        figures = [
            f"{name} {_number(value)}"
            for name, value in (("best", progress.objective), ("bound", progress.bound))
            if value is not None
        ]
        self.on_step(", ".join([f"{progress.seconds:.1f} s: {progress.stage}", *figures]), None)


def _number(value: float) -> str:
    return f"{round(value, 6):,}"
