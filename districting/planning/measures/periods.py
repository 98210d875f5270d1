"""Whether a plan stays balanced in each shift and in each month."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from districting.core.arrays import IntArray
from districting.planning.measures.memo import remembered
from districting.planning.plans.plan import Plan
from districting.planning.rules.bands import chance_deviation
from districting.planning.study.shifts import (
    DEFAULT_SHIFTS,
    Shift,
    has_shifts,
    in_shift,
    shift_name,
)
from districting.planning.study.study import Study

# Real files hold a few reports of long ago, and each month costs a weight for every unit.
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
    return tuple(_period(plan, load) for load in shift_loads(plan.study, shifts))


def by_month(plan: Plan) -> tuple[Period, ...]:
    """The balance in each month, the oldest pooled beyond `MAX_MONTHS`. Empty without dates."""
    return tuple(_period(plan, load) for load in month_loads(plan.study))


class Load(NamedTuple):
    """A period's incidents and their weight on each unit, which all a study's plans share."""

    name: str
    incidents: int
    weights: IntArray


def shift_loads(study: Study, shifts: Sequence[Shift]) -> list[Load]:
    if not has_shifts(study):
        return []
    known, shifts = _known_shifts(study), [(start, end) for start, end in shifts]
    masks = {shift: in_shift(study, shift) for shift in shifts if shift not in known}
    while masks:
        # Shifts that share no incident are weighed in one pass.
        groups, batch = np.full(len(next(iter(masks.values()))), -1), list[Shift]()
        for shift, mask in masks.items():
            if (groups[mask] < 0).all():
                groups[mask] = len(batch)
                batch.append(shift)
        for shift, weights in zip(batch, study.weights_by(groups, len(batch)), strict=True):
            known[shift] = Load(shift_name(shift), int(masks.pop(shift).sum()), weights)
    return [known[shift] for shift in shifts]


@remembered
def _known_shifts(study: Study) -> dict[Shift, Load]:
    return {}


@remembered
def month_loads(study: Study) -> list[Load]:
    if study.incidents is None or not study.incidents.has_dates:
        return []
    month = study.incidents.day.astype("datetime64[M]")
    months = np.unique(month[~np.isnat(month)])
    names = months.astype(str).tolist()
    if len(months) > MAX_MONTHS:
        names = [f"before {names[1 - MAX_MONTHS]}", *names[1 - MAX_MONTHS :]]
    groups = np.searchsorted(months[-len(names) :], month)
    groups[np.isnat(month)] = -1
    counts = np.bincount(groups + 1, minlength=len(names) + 1)[1:].tolist()
    is_all = counts == [len(groups)] and study.weighting.basis == "incidents"
    weights = [study.instance.weights] if is_all else study.weights_by(groups, len(names))
    return list(map(Load, names, counts, weights))


def _period(plan: Plan, load: Load) -> Period:
    weights, count = plan.totals(load.weights).astype(np.int64), load.incidents
    return Period(
        name=load.name,
        incidents=count,
        weights=tuple(weights.tolist()),
        deviations=tuple(plan.deviations_of(weights).round(4).tolist()),
        chance=round(chance_deviation(count, plan.cars), 4) if count else None,
    )
