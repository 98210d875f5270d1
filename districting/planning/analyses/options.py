"""The choices of an analysis. This module loads nothing heavy."""

import threading
from typing import TypedDict

from districting.core.result import OnProgress

DEFAULT_HOT_SPOTS = 12
DEFAULT_PARTNERS = 2
DEFAULT_TIME_LIMIT = 60.0


class Solving(TypedDict, total=False):
    """What an analysis passes on to its solver."""

    method: str
    time_limit: float
    seed: int
    on_progress: OnProgress | None
    stop: threading.Event | None
