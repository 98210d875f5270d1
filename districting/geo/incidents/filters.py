"""Choose incidents by date, weekday, hour and category."""

import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray
from districting.core.errors import InputError, mention
from districting.geo.incidents.model import UNKNOWN, Incidents
from districting.geo.incidents.options import IncidentOptions

_WEEKDAY_OF_EPOCH = 3  # 1 January 1970 was a Thursday


def filter_mask(incidents: Incidents, options: IncidentOptions) -> BoolArray:
    """Mark the incidents that pass the filters of `options`, as for one shift or one month.

    An incident that lacks what a filter asks about does not pass it. If all of them do, the
    filter makes no sense, and that is an InputError.
    """
    mask = np.ones(len(incidents), dtype=bool)
    if not len(incidents):
        return mask
    if options.filters_days:
        _check_dates(incidents, options)
        mask &= day_mask(incidents.day, incidents.is_month_only, options)
    if options.hours is not None:
        mask &= _hour_mask(incidents, *options.hours)
    if options.categories:
        mask &= np.isin(incidents.category, category_codes(incidents, options.categories))
    if options.excluded_categories:
        mask &= ~np.isin(incidents.category, category_codes(incidents, options.excluded_categories))
    return mask


def day_mask(
    day: NDArray[np.datetime64], is_month_only: BoolArray, options: IncidentOptions
) -> BoolArray:
    """Mark the days that pass. A bare month passes if any of it lies between the two days."""
    mask = ~np.isnat(day)
    if options.first_day is not None:
        first = np.datetime64(options.first_day)
        mask &= (day >= first) | (is_month_only & (day >= first.astype("datetime64[M]")))
    if options.last_day is not None:
        mask &= day <= np.datetime64(options.last_day)
    if options.weekdays:
        weekday = (day.astype(np.int64) + _WEEKDAY_OF_EPOCH) % 7
        mask &= ~is_month_only & np.isin(weekday, options.weekdays)
    return mask


def category_codes(incidents: Incidents, names: Iterable[str]) -> list[int]:
    wanted = set(map(folded, names))
    return [code for code, name in enumerate(incidents.category_names) if folded(name) in wanted]


def folded(text: str) -> str:
    """`text` without the differences that do not matter: letter case, accents and spacing."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def _check_dates(incidents: Incidents, options: IncidentOptions) -> None:
    if not incidents.has_dates:
        raise InputError(
            "The incidents have no dates that could be read, so they cannot be chosen by day. "
            f"Name the column with {mention('date_column')}, or give {mention('day_order')}."
        )
    if options.weekdays and not incidents.has_weekdays:
        raise InputError(f"The incidents are dated by month only. Leave out {mention('weekdays')}.")


def _hour_mask(incidents: Incidents, start: float, end: float) -> BoolArray:
    if not incidents.has_times_of_day:
        raise InputError(
            "The incidents have no times of day, so they cannot be chosen by hour. "
            f"Name the column with {mention('time_column')}, or leave out {mention('hours')}."
        )
    is_after, is_before = (
        incidents.clock >= round(start * 3600),
        incidents.clock < round(end * 3600),
    )
    is_within = is_after & is_before if start < end else is_after | is_before
    return is_within & (incidents.clock != UNKNOWN)
