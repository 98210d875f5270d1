"""Parse a long column quickly: each different text once, and the usual times all together."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from districting.geo.incidents.columns.date_formats import NO_OFFSET, parse_clock
from districting.geo.incidents.columns.numbers import as_mask

_MOST_REMEMBERED = 200_000
_USUAL_CLOCK = (
    r"^[ T]?(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9])"
    r"(?:\.[0-9]{1,9})?)?(?: (?P<half>[AP])M|(?P<utc>Z|\+00|\+00:00))?$"
)

Int32Array = NDArray[np.int32]


class Memo:
    """Apply a Python function to a column, once for each different text."""

    _texts: pa.StringArray
    _values: Int32Array

    def __init__(self, function: Callable[[str], Any]) -> None:
        self._function = function
        self._forget()

    def __call__(self, texts: pa.StringArray) -> Int32Array:
        """One row for each whole number that the function gives, and one column for each text."""
        if len(self._texts) > _MOST_REMEMBERED:
            self._forget()
        encoded = texts.dictionary_encode()
        distinct = encoded.dictionary
        places = pc.index_in(distinct, self._texts).fill_null(-1).to_numpy().copy()
        if len(new := distinct.filter(places < 0)):
            places[places < 0] = len(self._texts) + np.arange(len(new))
            self._texts = pa.concat_arrays([self._texts, new])
            self._values = np.hstack([self._values, self._apply(new)])
        return self._values.take(places[encoded.indices.to_numpy()], axis=1)

    def _forget(self) -> None:
        self._texts, self._values = pa.array([""]), self._apply(pa.array([""]))

    def _apply(self, texts: pa.StringArray) -> Int32Array:
        values = list(map(self._function, texts.to_pylist()))
        return np.array(values, np.int32).reshape(len(texts), -1).T


class ClockMemo(Memo):
    """Gives a time's seconds and offset; and the value and digits of a text that is a number."""

    def __init__(self) -> None:
        super().__init__(lambda text: (*parse_clock(text), *_whole_number(text)))

    def _apply(self, texts: pa.StringArray) -> Int32Array:
        found = pc.extract_regex(texts, _USUAL_CLOCK)
        is_usual = as_mask(found.is_valid())
        *figures, half, utc = found.drop_null().flatten()
        hour, minute, second = (
            pc.utf8_lpad(f, 1, "0").cast(pa.int32()).to_numpy() for f in figures
        )
        is_halved = as_mask(pc.not_equal(half, "")) & (hour <= 12)
        hour = np.where(is_halved, hour % 12 + 12 * as_mask(pc.equal(half, "P")), hour)
        values = np.zeros((4, len(texts)), np.int32)
        values[0, is_usual] = 3600 * hour + 60 * minute + second
        values[1, is_usual] = np.where(as_mask(pc.equal(utc, "")), NO_OFFSET, 0)
        if not is_usual.all():
            values[:, ~is_usual] = super()._apply(texts.filter(~is_usual))
        return values


def _whole_number(text: str) -> tuple[int, int]:
    """The number, and how many digits it is written with; or two zeros."""
    match = re.fullmatch(r"[\s\"'=]*([0-9]{1,6})(?:[.,]0+)?[\s\"]*", text[:60])
    return (int(match[1]), len(match[1])) if match else (0, 0)
