"""Check the arguments that every solver takes."""

import math
from enum import StrEnum
from numbers import Integral
from typing import TypeVar

from districting.core.errors import InputError

_Choice = TypeVar("_Choice", bound=StrEnum)


def choose(choices: type[_Choice], name: str) -> _Choice:
    """Look up a named choice, or say which there are."""
    try:
        return choices(name)
    except ValueError:
        kind, known = choices.__name__.lower(), ", ".join(choices)
        raise InputError(f"There is no {kind} {name!r}. Choose one of: {known}.") from None


def check_limit_and_seed(time_limit: float, seed: int) -> None:
    if not 0 < time_limit < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")
