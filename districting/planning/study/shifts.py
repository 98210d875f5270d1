"""Shifts: parts of the day, and a study's workload in one of them."""

from collections.abc import Sequence
from dataclasses import replace

from districting.core.arrays import BoolArray
from districting.core.errors import InputError, mention
from districting.geo.incidents.filters import filter_mask
from districting.geo.incidents.options import IncidentOptions
from districting.planning.study.study import Study

# From the first hour up to the second, which may lie past midnight.
Shift = tuple[float, float]

DEFAULT_SHIFTS = ((7, 15), (15, 23), (23, 7))


def checked_shift(shift: Shift) -> Shift:
    hours = IncidentOptions(hours=shift).hours
    if hours is None:
        raise InputError("A shift is two hours of the day. For the whole day, give 0 and 24.")
    return hours


def shift_name(shift: Shift) -> str:
    return "-".join("{:02}:{:02}".format(*divmod(round(hour * 60), 60)) for hour in shift)


def shifts_beginning_at(hours: Sequence[int]) -> list[Shift]:
    """The day divided at these hours. It takes two to divide it."""
    starts = sorted(hours)
    return list(zip(starts, starts[1:] + starts[:1], strict=True)) if len(starts) > 1 else []


def has_shifts(study: Study) -> bool:
    return study.incidents is not None and study.incidents.has_times_of_day


def check_shifts(study: Study) -> None:
    if not has_shifts(study):
        raise InputError(
            f"{mention('shifts')} needs incidents with times of day, and these have none. "
            f"Name their column with {mention('time_column')}."
        )


def in_shift(study: Study, shift: Shift) -> BoolArray:
    """Mark the incidents of a shift."""
    assert study.incidents is not None
    return filter_mask(study.incidents, IncidentOptions(hours=shift))


def shift_study(study: Study, shift: Shift) -> Study:
    """The study with one shift's incidents alone, weighed as ``--hours`` would weigh them."""
    mask = in_shift(study, shift)
    if not mask.any():
        raise InputError(f"There are no incidents in the shift {shift_name(shift)}.")
    return replace(study.keep(mask), settings={**study.settings, "shift": shift_name(shift)})
