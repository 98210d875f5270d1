"""Run a suite an instance at a time, with a log from which a broken run resumes."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from districting.workers.run import run_each
from districting.workers.tasks import Failure

Row = dict[str, Any]


def add_batch_arguments(parser: argparse.ArgumentParser, time_limit: float = 60.0) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="TEXT", help="only instances whose name holds one of these")
    add("--time-limit", type=float, default=time_limit, help="seconds each (default %(default)g)")
    add("--jobs", type=int, default=1, metavar="N", help="instances at a time (default 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--log", type=Path, metavar="FILE", help="a JSON line per instance; a rerun skips those")


def run_batch(
    measure: Callable[[str], Row],
    names: Iterable[str],
    arguments: argparse.Namespace,
    settings: Mapping[str, Any] | None = None,
) -> list[Row]:
    """The row of each instance that the arguments select, in the order of `names`.

    Parameters
    ----------
    measure
        Gives an instance's figures as JSON values; "name" is added to them. Other processes call
        it, so it must be a module's function, or a `functools.partial` of one.
    settings
        What the figures depend on, besides the time limit. Logged rows count only if it agrees.
    """
    wanted = [name for name in names if any(text in name for text in arguments.names or [""])]
    if not wanted:
        raise SystemExit(f"No instance's name holds {' or '.join(arguments.names)}.")
    label = {"time_limit": arguments.time_limit, **(settings or {})}
    rows = _logged(arguments.log, label)
    missing = [name for name in wanted if name not in rows]
    for name, figures in run_each(
        measure, missing, jobs=max(arguments.jobs, 1), scheduler=arguments.scheduler
    ):
        if isinstance(figures, Failure):
            print(f"{name} failed: {figures.message}", file=sys.stderr)
            continue
        rows[name] = {"name": name, **figures}
        print(json.dumps(rows[name]), file=sys.stderr, flush=True)
        if arguments.log:
            with arguments.log.open("a", encoding="utf-8") as log:
                print(json.dumps({"settings": label, "row": rows[name]}), file=log)
    if failed := [name for name in wanted if name not in rows]:
        raise SystemExit(f"No figures, because these failed: {', '.join(failed)}.")
    return [rows[name] for name in wanted]


def _logged(log: Path | None, label: Mapping[str, Any]) -> dict[str, Row]:
    if log is None or not log.exists():
        return {}
    entries = map(json.loads, log.read_text(encoding="utf-8").splitlines())
    return {entry["row"]["name"]: entry["row"] for entry in entries if entry["settings"] == label}
