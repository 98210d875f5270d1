"""What dispatch records add to incidents: priorities, and the minutes that each step took."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from districting.core.arrays import FloatArray
from districting.geo.incidents.columns.moments import step_reader
from districting.geo.incidents.columns.numbers import parse_numbers
from districting.geo.incidents.columns.times import Moments
from districting.geo.incidents.filters import folded
from districting.geo.incidents.model import UNKNOWN, Columns
from districting.tables.table import Cells

MINUTES = ("service_minutes", "response_minutes", "travel_minutes")

_URGENCY_WORDS = (
    r"(?<!non-)(?<!non )(?<!non)emerg|immediate|critical|highest|very high",
    r"(?<!non-)(?<!non )(?<!non)urgent|high|\balt[ao]|^priority$",
    r"medium|normal|standard|prompt|moderate|medi[ao]",
    r"routine|\blow|baix|baj|^non|schedul",
)
_CALLS_TO_COMPARE = 30


class CallReader:
    """Read the minutes of `Incidents` from the chunks of one table."""

    def __init__(self, columns: Columns, sample: Cells, zone: str | None) -> None:
        self._columns = columns
        steps = filter(None, (*columns.dispatched, columns.arrived, columns.cleared))
        self._readers = {name: step_reader(name, sample, zone) for name in steps}

    def read(self, cells: Cells, received: Moments) -> dict[str, NDArray[np.float32]]:
        columns, found = self._columns, {}
        steps = {name: reader.read(cells) for name, reader in self._readers.items()}
        if columns.arrived is not None:
            arrived = steps[columns.arrived]
            found["response_minutes"] = received.minutes_until(arrived)
            for name in reversed(columns.dispatched):
                minutes = steps[name].minutes_until(arrived)
                other = found.get("travel_minutes", minutes)
                found["travel_minutes"] = np.where(np.isnan(minutes), other, minutes)
            if columns.cleared is not None:
                found["service_minutes"] = arrived.minutes_until(steps[columns.cleared])
        if columns.service is not None:
            found["service_minutes"] = _durations(cells[columns.service])
        return {name: minutes.clip(-1e9, 1e9).astype(np.float32) for name, minutes in found.items()}


def _durations(texts: pa.StringArray) -> FloatArray:
    """Minutes from 42.5, or from 0:42 and 0:42:30."""
    parts = pc.extract_regex(texts, r"^\s*(?:0 days )?(?P<h>\d+):(?P<m>\d\d)(?::(?P<s>\d\d))?")
    hours, minutes, seconds = (parse_numbers(part.fill_null("")) for part in parts.flatten())
    spelled = 60 * hours + minutes + np.nan_to_num(seconds) / 60
    return np.where(np.isnan(spelled), parse_numbers(texts), spelled)


def by_urgency(
    codes: NDArray[np.int32], names: Sequence[str], response: NDArray[np.float32] | None
) -> tuple[NDArray[np.int32], tuple[str, ...]]:
    """Number the priorities from the most urgent, and name them in that order.

    That is 1, 2, 3 or A, B, C or high to low, unless the last were reached much sooner than the
    first: ambulances hurry to a code 3.
    """
    order = sorted(range(len(names)), key=lambda code: _urgency(names[code]))
    if response is not None and len(names) <= 100:
        timed = (response[(codes == code) & np.isfinite(response)] for code in order)
        medians = [np.median(minutes) for minutes in timed if len(minutes) >= _CALLS_TO_COMPARE]
        if medians and medians[-1] < 0.85 * medians[0] and medians == sorted(medians)[::-1]:
            order.reverse()
    renumbered = np.append(np.argsort(order), UNKNOWN).astype(np.int32)
    return renumbered[codes], tuple(names[code] for code in order)


def _urgency(name: str) -> tuple[int, str]:
    text = folded(name)
    padded = re.sub(r"\d+", lambda number: number[0].zfill(9), text)
    if padded != text:
        return 0, padded
    ranks = (rank for rank, words in enumerate(_URGENCY_WORDS, -1) if re.search(words, text))
    return next(ranks, len(_URGENCY_WORDS)), text
