"""Whether a plan stays balanced in each shift and in each month."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from districting.core.arrays import BoolArray
from districting.planning.plans.plan import Plan, deviations_from_mean
from districting.planning.study.shifts import (
    DEFAULT_SHIFTS,
    Shift,
    has_shifts,
    in_shift,
    shift_name,
)

# Real files hold a few reports of long ago, and each month costs a weighting of its own.
MAX_MONTHS = 36


@dataclass(frozen=True, kw_only=True)
class Period:
    """A plan's balance on the incidents of one shift or month.

    Attributes
    ----------
    incidents
        The number in the period.
    weights, deviations
        For each district: its weight from those incidents, and its percent from their mean.
    chance
        The deviation, in percent, that chance alone gives a typical district with so few
        incidents: the standard deviation of an even multinomial split.
    """

    name: str
    incidents: int
    weights: tuple[int, ...]
    deviations: tuple[float, ...]
    chance: float | None


def by_shift(plan: Plan, shifts: Sequence[Shift] = DEFAULT_SHIFTS) -> tuple[Period, ...]:
    """The balance in each shift. Empty without times of day."""
    if not has_shifts(plan.study):
        return ()
    return tuple(_period(plan, shift_name(shift), in_shift(plan.study, shift)) for shift in shifts)


def by_month(plan: Plan) -> tuple[Period, ...]:
    """The balance in each month, the oldest pooled beyond `MAX_MONTHS`. Empty without dates."""
    incidents = plan.study.incidents
    if incidents is None or not incidents.has_dates:
        return ()
    month = incidents.day.astype("datetime64[M]")
    months = np.unique(month[~np.isnat(month)])
    periods = []
    if len(months) > MAX_MONTHS:
        months = months[1 - MAX_MONTHS :]
        periods.append(_period(plan, f"before {months[0]}", month < months[0]))
    return (*periods, *(_period(plan, str(each), month == each) for each in months))


def _period(plan: Plan, name: str, mask: BoolArray) -> Period:
    count = int(np.count_nonzero(mask))
    weights = np.zeros(plan.k, dtype=np.int64)
    if count:
        weights = plan.totals(plan.study.weights_of(mask)).astype(np.int64)
    return Period(
        name=name,
        incidents=count,
        weights=tuple(weights.tolist()),
        deviations=tuple(deviations_from_mean(weights).round(4).tolist()),
        chance=round(100 * ((plan.k - 1) / count) ** 0.5, 4) if count else None,
    )
