"""The errors that we raise on purpose. A message gives the cause, the place and the remedy."""

from os import PathLike


class DistrictingError(Exception):
    """Base of all our errors. Its text is fit to show to a user as it is."""

    exit_status = 1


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
