"""Spanning trees under conflicts, on the instances of Zhang et al. and of Carrabs et al."""

import argparse
import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.batch import Row, add_batch_arguments, run_batch
from benchmarks.tables import print_markdown
from districting.formats.conflict_trees import read_conflict_problem
from districting.trees.options import Method
from districting.trees.solve import solve

Reference = dict[str, str]
Pairs = list[tuple[Row, Reference]]

_PARTS: dict[str, Callable[[Reference], bool]] = {
    "decided": lambda known: known["proven"] == "yes",
    "open": lambda known: known["proven"] != "yes" and bool(known["best_ub"]),
    "unknown": lambda known: known["proven"] != "yes" and not known["best_ub"],
    "bounds": lambda known: known["n"] == "25",
}
_COLUMNS = ("name", "status", "objective", "bound", "seconds", "nodes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument(
        "--part",
        choices=_PARTS,
        action="append",
        help="decided; open with a known tree; open with none known; or the three bounds on 25 "
        "vertices (default: all)",
    )
    parser.add_argument(
        "--method", choices=list(Method), default=Method.AUTO, help="for all parts but the bounds"
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.data / "benchmarks" / "conflict-tree"
    with (folder / "reference.csv").open(encoding="utf-8") as file:
        references = {known["file"]: known for known in csv.DictReader(file)}
    texts, targets = arguments.names or [""], []
    for part in arguments.part or _PARTS:
        names = [name for name, known in references.items() if _PARTS[part](known)]
        if not any(text in name for name in names for text in texts):
            continue
        method = str(Method.LAGRANGEAN if part == "bounds" else arguments.method)
        measure = partial(_measure, folder, method, arguments.time_limit)
        rows = run_batch(measure, names, arguments, {"method": method})
        pairs = [(row, references[row["name"]]) for row in rows]
        _print_rows(part, pairs)
        wrong = [row["name"] for row, known in pairs if _contradicts(row, known)]
        findings = [
            *_SUMMARIES[part](pairs),
            ("contradictions of the reference", "0", _list(wrong)),
        ]
        targets += [[part, *finding] for finding in findings]
    if not targets:
        raise SystemExit(f"No instance of these parts holds {' or '.join(texts)} in its name.")
    print_markdown(["part", "figure", "target", f"measured, {arguments.time_limit:g} s"], targets)


def _measure(folder: Path, method: str, time_limit: float, name: str) -> Row:
    result = solve(read_conflict_problem(folder / name), method=method, time_limit=time_limit)
    fields = result.to_json()
    return {column: fields[column] for column in _COLUMNS[1:]} | fields["bounds"]


def _print_rows(part: str, pairs: Pairs) -> None:
    ours, theirs = _COLUMNS, ("best_lb", "best_ub")
    if part == "bounds":
        ours = ("name", "seconds", "stable_set", "lp", "decomposition")
        theirs = ("kstab_bound", "lp_bound", "ld_bound", "optimum")
    cells = [[*map(row.get, ours), *map(known.get, theirs)] for row, known in pairs]
    print_markdown([*ours, *theirs], [["" if c is None else str(c) for c in row] for row in cells])


def _contradicts(row: Row, known: Reference) -> bool:
    bounds = [row[name] for name in ("bound", "stable_set", "lp", "decomposition")]
    if known["best_ub"]:
        is_too_high = any(bound is not None and bound > float(known["best_ub"]) for bound in bounds)
        if is_too_high or row["status"] == "infeasible":
            return True
    if row["objective"] is None:
        return False
    return known["infeasible"] == "yes" or row["objective"] < float(known["best_lb"])


def _is_proven(row: Row) -> bool:
    return row["status"] in ("optimal", "infeasible")


def _list(names: list[str]) -> str:
    short = ", ".join(Path(name).name.split(".")[0] for name in names)
    return f"{len(names)}: {short}" if names else "0"


def _count(rows: list[Row], total: int) -> str:
    return f"{len(rows)} of {total}"


def _proven_within(rows: list[Row], seconds: float) -> str:
    quick = [row for row in rows if _is_proven(row) and row["seconds"] < seconds]
    slowest = max((row["seconds"] for row in rows), default=0)
    return f"{_count(quick, len(rows))}, slowest {slowest:.2f} s"


def _decided(pairs: Pairs) -> list[tuple[str, str, str]]:
    rows = [row for row, _ in pairs]
    second_type = [row for row, known in pairs if known["set"] == "zhang2"]
    infeasible = [row for row, known in pairs if known["infeasible"] == "yes"]
    return [
        ("proven", "138 of 145", _count(list(filter(_is_proven, rows)), len(rows))),
        ("not proven", "", _list([row["name"] for row in rows if not _is_proven(row)])),
        ("type 2 proven in under 5 s", "27 of 27", _proven_within(second_type, 5)),
        ("infeasible, proven in under 10 s", "3 of 3", _proven_within(infeasible, 10)),
    ]


def _open(pairs: Pairs) -> list[tuple[str, str, str]]:
    found = [row for row, _ in pairs if row["objective"] is not None]
    gaps = [row["objective"] / float(known["best_ub"]) - 1 for row, known in pairs if row in found]
    summary = f"{fmean(gaps):+.2%} (worst {max(gaps):+.2%})" if gaps else ""
    return [
        ("with a tree", "46 of 46", _count(found, len(pairs))),
        ("mean cost over best_ub", "at most +2%", summary),
        ("proven", "", _list([row["name"] for row, _ in pairs if _is_proven(row)])),
    ]


def _unknown(pairs: Pairs) -> list[tuple[str, str, str]]:
    rows = [row for row, _ in pairs]
    return [
        ("with a tree", "", _list([row["name"] for row in rows if row["objective"] is not None])),
        ("infeasible", "", _list([row["name"] for row in rows if row["status"] == "infeasible"])),
    ]


def _bounds(pairs: Pairs) -> list[tuple[str, str, str]]:
    equal = [row for row, known in pairs if row["stable_set"] == float(known["kstab_bound"])]
    gaps = [(row["decomposition"] or 0) / float(known["ld_bound"]) - 1 for row, known in pairs]
    return [
        ("stable-set bound equal to the paper's", "45 of 45", _count(equal, len(pairs))),
        ("decomposition over the paper's", "within 1%", f"{min(gaps):+.2%} to {max(gaps):+.2%}"),
    ]


_SUMMARIES = {"decided": _decided, "open": _open, "unknown": _unknown, "bounds": _bounds}
