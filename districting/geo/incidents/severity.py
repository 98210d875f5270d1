"""How much each category counts."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from districting.core.arrays import FloatArray
from districting.core.errors import InputError, mention
from districting.geo.incidents.filters import folded
from districting.geo.incidents.model import Incidents
from districting.geo.incidents.options import OTHER_CATEGORIES
from districting.tables.dialect import find_dialect
from districting.tables.rows import Dialect
from districting.tables.sheets import numbered_rows, read_table_text
from districting.tables.source import in_file


def category_severities(incidents: Incidents, severities: Mapping[str, float]) -> FloatArray:
    """The severity that the table gives each incident."""
    table = {folded(name): severity for name, severity in severities.items()}
    other = table.get(OTHER_CATEGORIES, 1.0)
    # An unknown category has the code -1, and so takes the last entry.
    by_code = [table.get(folded(name), other) for name in incidents.category_names] + [other]
    return np.array(by_code)[incidents.category]


def parse_severity(category: str, text: str, doubtful_marks: str = ",") -> float:
    """Read a number. Three digits after one of `doubtful_marks` could be thousands or decimals."""
    if match := re.fullmatch(rf"([1-9]\d{{0,2}})[{doubtful_marks}](\d{{3}})", text.strip()):
        whole, rest = match.groups()
        raise InputError(
            f"{text!r} can be read in two ways. Write {whole}{rest} or {whole}.{rest}0."
        )
    try:
        severity = float(re.sub(r"\s", "", text).replace(",", "."))
    except ValueError:
        severity = math.nan
    if not 0 <= severity < math.inf:
        raise InputError(f"The severity of {category!r} must be a number, 0 or more, not {text!r}.")
    return severity


def _named_columns(headings: Sequence[str]) -> list[int]:
    """The places of the category and the severity, if both are named."""
    places = [
        [place for place, heading in enumerate(headings) if re.search(words, folded(heading))]
        for words in (r"categor|type|offen[cs]e|crime$|name", r"severi|weight|score|peso")
    ]
    return [place[0] for place in places] if all(places) and places[0][0] != places[1][0] else []


def read_severities(path: Path) -> dict[str, float]:
    """Read a table of categories and severities: under headings that say so, or in that order."""
    if not path.is_file():
        message = f"There is no such file. Give {mention('severities')} a CSV file or NAME=N."
        raise InputError(message, file=path)
    text = re.sub(r"(?m)^#.*", "", read_table_text(path))
    lines = text.split("\n")
    separator, _, _ = find_dialect(lines, lambda row: 0)
    severities: dict[str, float] = {}
    spellings: dict[str, str] = {}
    columns: list[int] = []
    has_header = False
    decimal_comma = r'"\d+,\d+"' if separator == "," else r"\d,\d"
    doubtful_marks = ",." if separator == ";" or re.search(decimal_comma, text) else ","
    for number, row in numbered_rows(lines, Dialect(separator, 2), path):
        cells = list(filter(None, row))
        with in_file(path, number):
            is_header = not has_header or _named_columns(row)
            if not severities and is_header and not re.search(r"\d", "".join(cells[1:])):
                columns, has_header = _named_columns(row), len(cells) > 1
                continue
            cells = [(*row, *[""] * column)[column] for column in columns] or cells
            if len(cells) != 2:
                raise InputError("A row needs two cells: a category and its severity.")
            name = spellings.setdefault(folded(cells[0]), cells[0])
            severity = parse_severity(cells[0], cells[1], doubtful_marks)
            if severities.setdefault(name, severity) != severity:
                raise InputError(f"{name!r} is given two severities. Keep one.")
    if not severities:
        raise InputError("It holds no severities. Write rows such as: ROBBERY,5", file=path)
    return severities
