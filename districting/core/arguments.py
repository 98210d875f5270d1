"""Check the arguments that the solvers have in common."""

import math
from collections.abc import Sequence
from enum import StrEnum
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeVar

from districting.core.errors import InputError

if TYPE_CHECKING:
    from districting.core.arrays import FloatArray

LARGEST_COST = 1e12

_Id = TypeVar("_Id")
_Choice = TypeVar("_Choice", bound=StrEnum)


def choose(choices: type[_Choice], name: str) -> _Choice:
    """Look up a named choice, or say which there are."""
    try:
        return choices(name)
    except ValueError:
        kind, known = choices.__name__.lower(), ", ".join(choices)
        raise InputError(f"There is no {kind} {name!r}. Choose one of: {known}.") from None


def check_limit_and_seed(time_limit: float, seed: int) -> None:
    if not isinstance(time_limit, Real) or not 0 < time_limit < math.inf:
        raise InputError(f"The time limit must be a number of seconds above 0, not {time_limit}.")
    check_seed(seed)


def check_seed(seed: int) -> None:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")


def check_costs(costs: "FloatArray", things: str = "costs") -> None:
    if count := int((~(abs(costs) <= LARGEST_COST)).sum()):
        raise InputError(
            f"{count:,} {things} are not numbers within ±{LARGEST_COST:.0e}. "
            "Correct them, or scale them down."
        )


def vertex_ids(ids: Sequence[_Id], size: int) -> tuple[_Id | int, ...]:
    """The ids if they tell the vertices apart; 0 to `size` - 1 if none are given."""
    named: tuple[_Id | int, ...] = tuple(ids) or tuple(range(size))
    if len(named) != size or len(set(named)) != size:
        raise InputError(f"Give each of the {size:,} vertices an id of its own.")
    return named
