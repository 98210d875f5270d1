"""What comes back from a worker, wherever it runs."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from districting.core.errors import DistrictingError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """Why an item has no answer. `is_refusal` if the cause is the input, and not an accident."""

    message: str
    is_refusal: bool = False


DIED = Failure("The process that worked on it died, more than once. It may lack memory.")


def attempt(function: Callable[[Any], Answer], item: Any) -> Answer | Failure:
    """Call the function, and keep its error from the other items."""
    try:
        return function(item)
    except DistrictingError as error:
        return Failure(str(error), is_refusal=isinstance(error, ValueError))
    except MemoryError:
        return Failure("The worker ran out of memory.")
    except Exception as error:
        _log.error("A worker met an unexpected error.", exc_info=error)
        return Failure(f"Unexpected {type(error).__name__}: {error}")
