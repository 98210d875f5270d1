"""The district of each vertex, as a CSV file or as the JSON that we print and save."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.formats.text import similar_ids
from districting.partition.problem import FREE
from districting.tables.sheets import (
    Sheet,
    parse_sheet,
    plain_heading,
    read_table_text,
    sheet_bytes,
)
from districting.tables.text import parse_json

VERTEX_HEADINGS = ("vertex", "vertex_id", "node", "node_id", "osmid", "id", "geoid", "unit")
DISTRICT_HEADINGS = ("district", "beat", "precinct", "sector", "zone", "distrito", "setor")

# The member of a plan's GeoJSON that holds what is needed to open it again.
SAVED_MEMBER = "districting"
PLAN_FORMAT_VERSION = 2

_NO_DISTRICT = frozenset({"", "-1", "na", "n/a", "nan", "none", "null", "<na>", "unassigned"})


@dataclass(frozen=True, eq=False)
class Assignment:
    """A district per vertex, from 0 or `FREE`, and each district's name."""

    labels: IntArray
    names: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        return similar_ids(self.names, "districts")

    @classmethod
    def from_values(cls, values: Iterable[object]) -> Assignment:
        """Number the districts named by a value per vertex, in the order people would list them."""
        texts = [district_name(value) for value in values]
        names = sorted(set(texts) - {""}, key=_natural_order)
        position = {name: district for district, name in enumerate(names)}
        labels = np.array([position.get(text, FREE) for text in texts], dtype=np.int64)
        return cls(labels, tuple(names))

    def keep(self, districts: Sequence[int]) -> Assignment:
        """Only these districts, in this order. The others' vertices become free."""
        renumbered = np.full(len(self.names) + 1, FREE, dtype=np.int64)
        renumbered[list(districts)] = np.arange(len(districts))
        return Assignment(renumbered[self.labels], tuple(self.names[d] for d in districts))

    def renamed(self, new_names: Mapping[str, str]) -> Assignment:
        """The same districts under other names, unless two would then share one."""
        names = tuple(new_names.get(name) or name for name in self.names)
        return Assignment(self.labels, names) if len(set(names)) == len(names) else self


def district_name(value: object) -> str:
    """A cell as a district's name: 3.0 is "3", "007" stays, and "" stands for no district."""
    text = re.sub(r"^(-?\d+)\.0+$", r"\1", unicodedata.normalize("NFC", str(value)).strip())
    return "" if text.casefold() in _NO_DISTRICT else text


def _natural_order(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name.casefold()), name


def share_moved(weights: IntArray, before: IntArray, after: IntArray) -> float:
    """The share of weight, 0 to 1, that was in one district and is now in another."""
    counted = weights if weights.any() else np.ones_like(weights)
    return float(counted[(before != FREE) & (before != after)].sum() / counted.sum())


def assignment_csv(
    ids: Sequence[str], labels: IntArray, names: Sequence[str], **columns: Sequence[object]
) -> bytes:
    """A row per vertex: its id, its district from 1, that district's name, and any `columns`."""
    numbers = ["" if label == FREE else label + 1 for label in labels.tolist()]
    named = ["" if label == FREE else names[label] for label in labels.tolist()]
    return sheet_bytes(
        ["vertex", "district", "district_name", *columns],
        zip(ids, numbers, named, *columns.values(), strict=True),
    )


def read_assignment(
    path: Path, ids: Sequence[str], *, district_column: str | None = None
) -> Assignment:
    """Read a CSV of vertex ids and districts, a result as JSON, or a plan's GeoJSON.

    Vertices that the file leaves out are `FREE`. An id that is not among `ids` is an error.
    """
    text = read_table_text(path)
    if text.lstrip().startswith(("{", "[")):
        return assignment_in(parse_json(text, path), ids, path)
    expected = [*VERTEX_HEADINGS, *DISTRICT_HEADINGS, *filter(None, [district_column])]
    sheet = parse_sheet(text, path, expected)
    if len(sheet.headings) == 2 and sheet.headings[0] in set(ids):  # It has no header.
        first_line = sheet.lines[0] - 1 if sheet.lines else 1
        body, lines = (sheet.headings, *sheet.rows), (first_line, *sheet.lines)
        sheet = Sheet(path, ("vertex", "district"), body, lines)
    vertex_heading = _vertex_heading(sheet, ids)
    districts = _district_cells(sheet, vertex_heading, district_column)
    rows = zip(sheet.column(vertex_heading) or (), districts, sheet.lines, strict=True)
    assignment = _assign(list(rows), ids, path)
    names = None if district_column else sheet.column("district_name")
    return assignment.renamed(dict(zip(map(district_name, districts), names or (), strict=False)))


def check_version(saved: Any, newest: int, path: Path | None) -> None:
    """Refuse a saved file whose format we cannot know."""
    version = saved.get("format_version") if isinstance(saved, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError("The file is damaged: it has no format version. Save it again.", file=path)
    if version > newest:
        raise InputError(
            f"The file has format version {version}, and this release reads up to {newest}. "
            "Upgrade districting.",
            file=path,
        )


def assignment_in(document: Any, ids: Sequence[str], path: Path) -> Assignment:
    """The assignment held by parsed JSON: ours, or just an object of vertex ids and districts."""
    if isinstance(document, dict) and SAVED_MEMBER in document:
        document = document[SAVED_MEMBER]
        check_version(document, PLAN_FORMAT_VERSION, path)
    districts = document.get("assignment", document) if isinstance(document, dict) else None
    if not isinstance(districts, dict) or any(
        isinstance(district, dict | list) for district in districts.values()
    ):
        raise InputError(
            'It holds no "assignment" of vertex ids to districts. Give a result in JSON, a '
            "plan's GeoJSON, or a CSV with the columns vertex and district.",
            file=path,
        )
    assignment = _assign([(*pair, None) for pair in districts.items()], ids, path)
    names = document.get("names")
    if not isinstance(names, list):
        return assignment
    return assignment.renamed({str(number): str(name) for number, name in enumerate(names, 1)})


def _assign(
    rows: Sequence[tuple[str, object, int | None]], ids: Sequence[str], path: Path
) -> Assignment:
    known = set(ids)
    if not known.issuperset(vertex for vertex, _, _ in rows):
        numbered = {_as_number(vertex): vertex for vertex in ids}
        if len(numbered) == len(ids):
            rows = [(numbered.get(_as_number(row[0]), row[0]), row[1], row[2]) for row in rows]
    strangers = [(vertex, line) for vertex, _, line in rows if vertex not in known]
    if strangers:
        raise InputError(
            f"{len(strangers):,} of its {len(rows):,} vertex ids are not in this graph, the first "
            f"{strangers[0][0]!r} (the graph's look like {ids[0]!r}). Use the same area and "
            "options that the plan was made with, and keep ids as text in a spreadsheet.",
            file=path,
            line=strangers[0][1],
        )
    districts: dict[str, str] = {}
    for vertex, district, line in rows:
        name = district_name(district)
        if districts.setdefault(vertex, name) != name:
            raise InputError(
                f"Vertex {vertex!r} is in both {districts[vertex]!r} and {name!r}. Keep one row.",
                file=path,
                line=line,
            )
    assignment = Assignment.from_values(districts.get(vertex, "") for vertex in ids)
    if not assignment.names:
        raise InputError("It gives no vertex a district. Fill in the districts.", file=path)
    return assignment


def _as_number(vertex: str) -> str:
    """An id as a number: without ".0", and a long code such as a census block's without zeros."""
    return re.sub(r"^0+(?=[1-9]\d{3,}(\.0+)?$)|(?<=\d)\.0+$", "", vertex)


def _vertex_heading(sheet: Sheet, ids: Sequence[str]) -> str:
    """The column of ids: the one so named, or else the one that holds most of them."""
    if sheet.column("vertex") is not None:
        return "vertex"
    known, usual = set(map(_as_number, ids)), set(map(plain_heading, VERTEX_HEADINGS))
    return max(
        sheet.headings,
        key=lambda heading: (
            len(known.intersection(map(_as_number, sheet.column(heading) or ()))),
            plain_heading(heading) in usual,
        ),
    )


def _district_cells(sheet: Sheet, vertex_heading: str, wanted: str | None) -> tuple[str, ...]:
    others = [
        heading
        for heading in sheet.headings
        if plain_heading(heading) not in ("", plain_heading(vertex_heading))
    ]
    usual = [*DISTRICT_HEADINGS, "district_name", *(others if len(others) == 1 else ())]
    cells = sheet.column(wanted) if wanted else sheet.column(*usual)
    if cells is None:
        raise InputError(
            f"It has no column {wanted or 'district'!r}; its columns are "
            f"{', '.join(map(repr, sheet.headings[:30]))}. A plan in CSV has a header, a column "
            "of vertex ids and a column of districts.",
            file=sheet.path,
        )
    return cells
