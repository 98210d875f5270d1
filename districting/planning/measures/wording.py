"""Numbers, lists and notes as they read in a sentence or a table."""

import math
import re
from collections.abc import Iterable

from districting.core.errors import spell

_MOST_NAMES = 8
# Studies saved by the first release spell their options as flags.
_ADVICE = re.compile(r"(?<=\.) [A-Z][^.]* (?:⟦\w|--[a-z]).*")


def for_readers(note: str) -> str:
    """A note for those who read a plan and do not run the tool: without advice on its options."""
    return spell(_ADVICE.sub("", note), lambda option, _: f"“{option.replace('_', ' ')}”")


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
