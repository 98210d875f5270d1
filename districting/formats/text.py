"""The lines and fields of instance files, with errors that name the line."""

import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from districting.core.arguments import LARGEST_COST
from districting.core.errors import InputError

_BLOCK = 1 << 20
_FIELD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|\S+')
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,14}")
_PLAIN_FIELD = re.compile(r'[^\s"#%][^\s"]*')


class Lines:
    """The lines of a text as lists of fields, and errors that name the line last given out.

    Fields are parted by white space. A field that starts with ``#`` or ``%`` begins a comment,
    and one in double quotes is read as a JSON string. Lines with only a comment are skipped, and
    so are blank ones unless `keep_blank` is set. All loops over it share one position.
    """

    def __init__(self, text: str, path: Path, *, keep_blank: bool = False) -> None:
        self.path = path
        self.number = 0
        self._rows = self._split(text, keep_blank)

    def __iter__(self) -> Iterator[list[str]]:
        return self._rows

    def take(self, wanted: str) -> list[str]:
        """The next line that is not blank. `wanted` says what the file lacks if there is none."""
        for fields in self._rows:
            if fields:
                return fields
        raise self.error(f"The file ends before {wanted}. Check that it is complete.")

    def error(self, message: str) -> InputError:
        return InputError(message, file=self.path, line=self.number or None)

    def real(self, field: str, meaning: str) -> float:
        """A field as a finite number. `meaning` names it in an error, as in "The weight"."""
        try:
            if math.isfinite(value := float(field)):
                return value
        except ValueError:
            pass
        remedy = "Write a point for decimals, and no commas" if "," in field else "Write a number"
        raise self.error(f"{meaning} is {excerpt(field)}. {remedy}.")

    def cost(self, field: str) -> float:
        """A field as a cost that the solvers take."""
        if abs(value := self.real(field, "The cost")) > LARGEST_COST:
            raise self.error(f"The cost is beyond ±{LARGEST_COST:.0e}. Scale the costs down.")
        return value

    def count(self, field: str, meaning: str) -> int:
        """A field as a whole number of at least zero."""
        value = self.real(field, meaning)
        if value < 0 or not value.is_integer():
            fault = "negative" if value < 0 else "fractional"
            raise self.error(
                f"{meaning} is {fault}: {excerpt(field)}. Write a whole number of at least zero."
            )
        return int(value)

    def check_count(self, found: int, promised: int, things: str) -> None:
        """Refuse a file that has ended with fewer `things` than its header promised."""
        if found < promised:
            raise self.error(
                f"The file ends after {found} of the {promised} {things} that its header promises. "
                "Correct the header, or copy the whole file again."
            )

    def _split(self, text: str, keep_blank: bool) -> Iterator[list[str]]:
        start, number = 0, 0
        while start < len(text):
            # A block at a time, so that a huge file is never held as a list of all its lines.
            end = text.find("\n", start + _BLOCK) + 1 or len(text)
            block, start = text[start:end].removesuffix("\n"), end
            split = _fields if any(mark in block for mark in '"#%') else str.split
            for line in block.split("\n"):
                number += 1
                fields = split(line)
                if fields or (keep_blank and not line.strip()):
                    self.number = number
                    yield fields


def _fields(line: str) -> list[str]:
    fields = []
    for field in _FIELD.findall(line):
        if field[0] in "#%":
            break
        try:
            fields.append(json.loads(field) if field[0] == '"' else field)
        except ValueError:
            fields.append(field)
    return fields


def plain_number(value: float) -> float:
    """The value to write: 3 and not 3.0."""
    return int(value) if value.is_integer() else float(value)


def typed_ids(names: Collection[str]) -> list[int | str]:
    """Vertex names as numbers if all are plain whole numbers, and else as they are."""
    is_numbered = all(map(_WHOLE_NUMBER.fullmatch, names))
    return [int(name) if is_numbered else name for name in names]


def similar_ids(ids: Iterable[object], things: str = "vertices") -> list[str]:
    """A warning about names that differ only in letter case, accents or spacing, if any do."""
    first: dict[str, str] = {}
    pairs = []
    for name in (name for name in ids if isinstance(name, str)):
        key = re.sub(r"[\s\u0300-\u036f]+", "", unicodedata.normalize("NFKD", name.casefold()))
        if first.setdefault(key, name) != name:
            pairs.append(f"{excerpt(first[key])} and {excerpt(name)}")
    more = f", and {len(pairs) - 3:,} more" if pairs[3:] else ""
    warning = (
        "Some names differ only in letter case, accents or spacing, and count as different "
        f"{things}: {'; '.join(pairs[:3])}{more}. If they are the same, spell them alike."
    )
    return [warning] if pairs else []


def as_field(text: str) -> str:
    """Write `text` so that `Lines` gives it back as one field."""
    return text if text.isprintable() and _PLAIN_FIELD.fullmatch(text) else json.dumps(text)


def excerpt(value: object) -> str:
    """A value from a file, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
