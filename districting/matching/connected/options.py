"""The choices of a connected matching solve. This module loads nothing heavy."""

from enum import StrEnum

DEFAULT_TIME_LIMIT = 60.0


class Method(StrEnum):
    """The ways to look for a connected matching."""

    AUTO = "auto"
    HEURISTIC = "heuristic"
    COMPACT = "compact"
    SEPARATOR = "separator"
    DIRECTED = "directed"
