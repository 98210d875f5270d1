"""The one form in which every kind of file is read: named columns of text, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import pyarrow as pa

from districting.core.errors import mention

SAMPLE_ROWS = 2_000
CHUNK_ROWS = 65_536

# Points that a file keeps as geometry appear as these two columns.
GEOMETRY_X, GEOMETRY_Y = "geometry.x", "geometry.y"
NO_POINTS = (
    "It holds lines or polygons, and incidents are points. "
    f"Give streets with {mention('streets')}, and patrol areas with {mention('areas')}."
)

# An array of strings for each column. A missing value is "", never null.
Cells = dict[str, pa.StringArray]


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows, and the count of those among them that could not be split into columns.

    `share` is how much of the table has been read. `first_line` is known where a row is a line.
    """

    cells: Cells
    malformed: int = 0
    share: float | None = None
    first_line: int | None = None


@dataclass(frozen=True, kw_only=True)
class Table:
    """A file, a sheet, a layer or a data frame.

    Attributes
    ----------
    sample
        The first rows of every column. It serves to choose columns, and is not kept.
    chunks
        Reads the named columns from the top. It can be called again.
    crs
        What the file says about its geometry.
    is_text
        Whether numbers are spelled in the manner of some country, and were not stored as numbers.
    warnings
        Grows while the chunks are read.
    """

    name: str
    sample: Cells
    chunks: Callable[[Sequence[str]], Iterator[Chunk]]
    crs: str | None = None
    is_text: bool = False
    warnings: set[str] = field(default_factory=set)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.sample)


def text_array(values: Iterable[str]) -> pa.StringArray:
    values = list(values)
    try:
        return pa.array(values, pa.string())
    except UnicodeEncodeError:  # JSON can spell half of a surrogate pair
        return pa.array([value.encode(errors="replace") for value in values], pa.string())


def cells_of(rows: Sequence[Sequence[str]], names: Sequence[str], wanted: Sequence[str]) -> Cells:
    """Turn rows, each as long as `names`, into the wanted columns."""
    positions = {name: position for position, name in enumerate(names)}
    return {name: text_array([row[positions[name]] for row in rows]) for name in wanted}


def in_batches(items: Iterable, size: int = CHUNK_ROWS) -> Iterator[list]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def distinct_names(headings: Iterable[object]) -> list[str]:
    """Tidy column names, and number those that are blank or repeated."""
    names: dict[str, None] = {}
    for position, heading in enumerate(headings, 1):
        name = " ".join(str(heading).replace("\ufeff", "").split()) or f"column {position}"
        while name in names:
            name = f"{name} ({position})"
        names[name] = None
    return list(names)


def listing(items: Iterable[str], most: int = 40) -> str:
    """Quote some of a file's own words in a message, however many or strange they are."""
    items = list(items)
    shown = ", ".join(repr(item[:60]) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
