"""The errors that we raise on purpose. A message gives the cause, the place and the remedy.

A message, note or warning that speaks of an option holds a `mention` of it. Each front end spells
that in its own way: as a flag, a keyword, or the label of a control.
"""

import json
import re
from collections.abc import Callable
from os import PathLike
from typing import Any

# From an option's name, and the value to give it or None, to what the user reads.
Spelling = Callable[[str, Any], str]

_MENTION = re.compile(r"⟦(\w+)(?:=([^⟧]+))?⟧")


def mention(option: str, value: Any = None) -> str:
    """Stand for an option in a text, by its Python keyword, and perhaps for a value to give it."""
    return f"⟦{option}⟧" if value is None else f"⟦{option}={json.dumps(value)}⟧"


def as_keyword(option: str, value: Any) -> str:
    return f"{option}=" if value is None else f"{option}={value!r}"


def spell(text: str, spelling: Spelling = as_keyword) -> str:
    """The text with each mention of an option spelled out."""

    def spelled(found: re.Match[str]) -> str:
        try:
            return spelling(found[1], json.loads(found[2] or "null"))
        except (ValueError, RecursionError):  # A user's own text, which only looks like a mention.
            return found[0]

    return _MENTION.sub(spelled, text)


class DistrictingError(Exception):
    """Base of all our errors. Its text is fit to show to a Python user as it is."""

    exit_status = 1

    def __str__(self) -> str:
        return spell(self.message)

    @property
    def message(self) -> str:
        """The text with its mentions of options, to spell or to put into another message."""
        return super().__str__()

    @property
    def options(self) -> tuple[str, ...]:
        """The keywords of the options that the error is about."""
        return tuple(dict.fromkeys(name for name, _ in _MENTION.findall(self.message)))


class InputError(DistrictingError, ValueError):
    """A file, option or argument cannot be used.

    Parameters
    ----------
    message
        The cause and the remedy.
    file, line, column
        Where the fault lies, as far as it is known. Lines count from 1.
    """

    exit_status = 2

    def __init__(
        self,
        message: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        column: str | None = None,
    ) -> None:
        place = [] if file is None else [str(file)]
        if line is not None:
            place.append(f"line {line}")
        if column is not None:
            place.append(f"column {column!r}")
        super().__init__(f"{', '.join(place)}: {message}" if place else message)
        self.file, self.line, self.column = file, line, column


class ServiceError(DistrictingError):
    """An outside service could not be reached, refused us, or sent an incomplete reply."""

    exit_status = 3


class CheckError(DistrictingError):
    """An answer failed its independent check, which is a defect in the solver."""
