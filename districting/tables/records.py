"""Read JSON a record at a time: arrays, JSON Lines, GeoJSON and the replies of portals' APIs."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from districting.core.errors import InputError, mention
from districting.tables.source import Source, WrongContentError
from districting.tables.table import (
    GEOMETRY_X,
    GEOMETRY_Y,
    NO_POINTS,
    SAMPLE_ROWS,
    Cells,
    Chunk,
    Table,
    in_batches,
    text_array,
)
from districting.tables.text import json_hint, utf8_blocks

_BLOCK_BYTES = 1 << 20
_LARGEST_VALUE = 64 << 20
_MOST_COLUMNS = 1_000
# The keys under which GeoJSON, ArcGIS, Socrata, CKAN, Carto, OData and others keep their records.
_RECORD_KEYS = {"features", "data", "records", "rows", "result", "results", "value", "items"}
_SPACE = re.compile(r"[\s\x1e]*")

Record = dict[str, Any]


def json_table(source: Source, encoding: str | None) -> Table:
    warnings: set[str] = set()

    def document() -> _Document:
        return _Document(source.name, utf8_blocks(source, _BLOCK_BYTES, encoding, warnings))

    def chunks(wanted: Sequence[str]) -> Iterator[Chunk]:
        whole = document()
        for batch in in_batches(whole.records(), 10_000):
            records = [record for record in batch if record is not None]
            yield Chunk(record_cells(records, wanted), len(batch) - len(records), whole.share)
        if whole.is_partial:
            warnings.add("The server that wrote it says that it holds only part of the records.")

    top = document()
    # Keys with no value are often left out, so columns are gathered from more than the sample.
    records: list[Record] = []
    for record in filter(None, islice(top.records(), 5 * SAMPLE_ROWS)):
        records.append(record)
        if top.other_shapes > 50 and top.other_shapes == len(records):
            break
    if top.other_shapes > len(records) / 2:
        raise WrongContentError(NO_POINTS, file=source.name)
    names = list({name: None for record in records for name in record})[:_MOST_COLUMNS]
    sample = record_cells(records[:: 1 + len(records) // (SAMPLE_ROWS + 1)], names)
    return Table(name=source.name, sample=sample, chunks=chunks, crs=top.crs, warnings=warnings)


def record_cells(records: Sequence[Record], wanted: Iterable[str]) -> Cells:
    return {name: text_array(_text(record.get(name)) for record in records) for name in wanted}


def flattened(record: Record, prefix: str = "") -> Record:
    """Give nested values names such as "location.latitude", and a feature's own plain names."""
    flat: Record = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            flat[prefix + key] = value
        elif key == "geometry" and not prefix:
            flat[GEOMETRY_X], flat[GEOMETRY_Y] = _point(value) or (None, None)
        elif "coordinates" in value and "type" in value:
            point = _point(value)
            flat[prefix + key] = point and f"POINT ({point[0]} {point[1]})"
        elif key in ("properties", "attributes", "fields") and not prefix:
            flat |= flattened(value)
        elif prefix.count(".") < 3:
            flat |= flattened(value, f"{prefix}{key}.")
    if flat.get("type") == "Feature":
        del flat["type"]
    return flat


def _point(geometry: Record) -> Sequence[Any] | None:
    position = geometry.get("coordinates", [geometry.get("x"), geometry.get("y")])
    if geometry.get("type") == "MultiPoint" and isinstance(position, list) and len(position) == 1:
        position = position[0]
    is_point = isinstance(position, list) and len(position) > 1
    return position[:2] if is_point and not isinstance(position[0], list) else None


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(str(part) for part in value if not isinstance(part, list | dict))}]"
    return "" if value is None else str(value)


def _inside(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


class _Document:
    """A cursor over JSON text that holds little more than one record at a time."""

    def __init__(self, name: str, blocks: Iterator[tuple[bytes, float]]) -> None:
        self.share = 0.0
        self.other_shapes = 0
        self._name, self._blocks = name, blocks
        self._text, self._at, self._lines_before = "", 0, 0
        self._decoder = json.JSONDecoder(strict=False)
        self._facts: Record = {}

    @property
    def crs(self) -> str | None:
        esri = self._facts.get("spatialReference")
        code = _inside(esri, "latestWkid") or _inside(esri, "wkid")
        if isinstance(code, int):
            return f"ESRI:{code}" if code > 32767 else f"EPSG:{code}"
        name = _inside(self._facts, "crs", "properties", "name")
        return name if isinstance(name, str) else None

    @property
    def is_partial(self) -> bool:
        return any(
            _inside(self._facts, *place, "exceededTransferLimit") for place in ((), ("properties",))
        )

    def records(self) -> Iterator[Record | None]:
        """Yield each record flattened, and None for what stands in the place of one."""
        for value in self._values():
            if isinstance(value, list):
                names = self._column_names(value)
                if names is None:
                    continue
                value = dict(zip(names, value, strict=True)) if len(names) == len(value) else None
            shape = _inside(value, "geometry", "type")
            self.other_shapes += isinstance(shape, str) and "Point" not in shape
            yield flattened(value) if isinstance(value, dict) else None

    def _column_names(self, row: list[Any]) -> list[str] | None:
        """The names for records that are lists. None if this row gives them."""
        facts = self._facts
        columns = (
            _inside(facts, "meta", "view", "columns") or facts.get("fields") or facts.get("columns")
        )
        if not isinstance(columns, list):
            is_header = all(isinstance(value, str) for value in row)
            facts["columns"] = row if is_header else [f"column {n + 1}" for n in range(len(row))]
            return None if is_header else facts["columns"]
        return [str(_inside(c, "name") or _inside(c, "id") or c) for c in columns]

    def _values(self) -> Iterator[Any]:
        while mark := self._peek():
            if mark == "[":
                yield from self._items()
                continue
            self._facts, has_records = {}, False
            for value in self._members(depth=0):
                has_records = True
                yield value
            if has_records:
                continue
            if self._peek():
                yield self._facts
                yield from self._lines()
            else:
                yield from self._records_under_any_key()

    def _records_under_any_key(self) -> list[Any]:
        lists = [
            v for v in self._facts.values() if isinstance(v, list) and v and isinstance(v[0], dict)
        ]
        return max(lists, key=len, default=[self._facts])

    def _members(self, depth: int) -> Iterator[Any]:
        """Yield the records inside an object, and keep its other members as facts."""
        self._expect("{")
        while self._peek() != "}":
            key = str(self._value())
            self._expect(":")
            if key in ("osm3s", "elements"):
                message = f"It holds streets. Give it with {mention('streets')}."
                raise WrongContentError(message, file=self._name)
            if key in _RECORD_KEYS and self._peek() == "[":
                yield from self._items()
            elif key in ("result", "results") and self._peek() == "{" and depth < 2:
                yield from self._members(depth + 1)
            else:
                self._facts[key] = self._value()
            if self._peek() != "}":
                self._expect(",")
        self._at += 1

    def _items(self) -> Iterator[Any]:
        self._expect("[")
        while self._peek() != "]":
            yield self._value()
            if self._peek() != "]":
                self._expect(",")
        self._at += 1

    def _lines(self) -> Iterator[Any]:
        """The rest of JSON Lines, in which a bad line spoils no other."""
        while self._peek():
            while (end := self._text.find("\n", self._at)) < 0 and self._read_more():
                pass
            end = len(self._text) if end < 0 else end
            try:
                yield self._decoder.decode(self._text[self._at : end].rstrip(", \r"))
            except (ValueError, RecursionError):
                yield None
            self._at = end

    def _peek(self) -> str:
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _expect(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._damaged(self._at)
        self._at += 1

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except (ValueError, RecursionError) as error:
                offset = getattr(error, "pos", self._at) - self._at
                if not self._read_more():
                    raise self._damaged(self._at + offset) from None
                continue
            # A number at the end of the text may go on in the next block.
            if end < len(self._text) - 2 or not self._read_more():
                self._at = end
                return value

    def _read_more(self) -> bool:
        """Double the text in hand, so that a long value is not parsed over and over."""
        held = len(self._text) - self._at
        blocks = (
            [] if held > _LARGEST_VALUE else list(islice(self._blocks, 1 + held // _BLOCK_BYTES))
        )
        if blocks:
            self.share = blocks[-1][1]
            self._lines_before += self._text.count("\n", 0, self._at)
            more = b"".join(block for block, _ in blocks).decode(errors="replace")
            self._text, self._at = self._text[self._at :] + more, 0
        return bool(blocks)

    def _damaged(self, position: int) -> InputError:
        hint = json_hint(self._text, position) or "Download it again."
        return InputError(
            f"The JSON is cut off or not valid here. {hint}",
            file=self._name,
            line=self._lines_before + self._text.count("\n", 0, position) + 1,
        )
