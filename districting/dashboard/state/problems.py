"""What the user is told of an error."""

import logging

from districting.core.errors import DistrictingError
from districting.planning.options import with_labels

UNEXPECTED = (
    "Something went wrong that should not have. Your data and plans are as they were. "
    "The terminal that started the dashboard has the details."
)

_log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    """What to tell the user. An error that is not one of ours goes to the log and no further."""
    if isinstance(error, DistrictingError):
        return with_labels(error.message)
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Try a smaller area, or fewer incidents."
    _log.error("The dashboard met an unexpected error.", exc_info=error)
    return UNEXPECTED
