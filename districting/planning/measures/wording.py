"""Numbers, lists and notes as they read in a sentence or a table."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from districting.core.errors import spell

_MOST_NAMES = 8
# Options in brackets, or a later sentence that names one. The first release saved them as flags.
_OPTIONS = re.compile(r" \(⟦[^()]*⟧\)")
_ADVICE = re.compile(r"(?<=\.) [A-Z][^.]* (?:⟦\w|--[a-z])(?:⟦.*?⟧|.)*?(?:\.(?= [A-Z])|$)")

_in_miles = ContextVar("in_miles", default=False)


@contextmanager
def distances_in(unit: str) -> Iterator[None]:
    """Word the tables, pages and maps that are made meanwhile in "km" or in "miles"."""
    token = _in_miles.set(unit == "miles")
    try:
        yield
    finally:
        _in_miles.reset(token)


def long_unit() -> tuple[str, float]:
    """The unit of long distances, and its metres."""
    return ("miles", 1609.344) if _in_miles.get() else ("km", 1000.0)


def short_unit() -> tuple[str, float]:
    return ("ft", 0.3048) if _in_miles.get() else ("m", 1.0)


def area_unit() -> tuple[str, float]:
    return ("sq mi", 1609.344**2) if _in_miles.get() else ("km²", 1e6)


def length(metres: float) -> str:
    """A distance with its unit."""
    name, size = long_unit()
    if metres < size / 2:
        name, size = short_unit()
        return f"{metres / size:,.0f} {name}"
    return f"{amount(metres / size)} {name}"


def area(square_metres: float) -> str:
    name, size = area_unit()
    return f"{amount(square_metres / size)} {name}"


def for_readers(note: str) -> str:
    """A note for those who read a plan and do not run the tool: without advice on its options."""
    note = _ADVICE.sub("", _OPTIONS.sub("", note))
    return spell(note, lambda option, _: f"“{option.replace('_', ' ')}”")


def district_title(name: str) -> str:
    return f"District {name}" if name.isdecimal() else name


def short_names(names: Sequence[str], letters: int) -> list[str]:
    """Names cut to fit, without any first words that all share, as in "Beat 1" and "Beat 2"."""
    while max(map(len, names)) > letters and all(" " in name.strip() for name in names):
        firsts, rests = zip(*(name.split(maxsplit=1) for name in names), strict=True)
        if len(set(firsts)) > 1:
            break
        names = rests
    return [name[:letters].strip() for name in names]


def amount(value: float) -> str:
    """A quantity to three figures, or to the nearest whole number if that is finer."""
    decimals = 2 - math.floor(math.log10(abs(value))) if round(value, 9) % 1 else 0
    return f"{value:,.{max(decimals, 0)}f}"


def figure(value: float | None, decimals: int = 0, unit: float = 1.0) -> str:
    """A table's cell, in multiples of `unit`."""
    return "" if value is None else f"{value / unit:,.{decimals}f}"


def share(value: float | None) -> str:
    """A part of one as a percentage. Only the whole is 100%."""
    if value is None:
        return ""
    return f"{math.floor(1000 * value) / 10:.1f}%" if 0.995 <= value < 1 else percent(100 * value)


def percent(value: float) -> str:
    """A percentage with as many decimals as its size deserves."""
    digits = 0 if value == 0 or abs(value) >= 9.95 else 1 if abs(value) >= 0.095 else 2
    return f"{value:.{digits}f}%"


def signed(value: float) -> str:
    """A deviation in percent, with its sign."""
    if abs(value) < 0.005:
        return "0.0%"
    return f"{'+' if value > 0 else '-'}{percent(abs(value))}"


def percent_up(value: float) -> str:
    """Round a gap up, so that "within" stays true."""
    steps = 1 if value >= 10 else 10 if value >= 0.1 else 100
    return f"{math.ceil(value * steps - 1e-9) / steps:g}%" if value >= 0.01 else "0.01%"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def listed(names: Iterable[str]) -> str:
    """Names in a sentence, cut short if there are many."""
    names = list(names)
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {rest} more" if rest > 0 else "")
