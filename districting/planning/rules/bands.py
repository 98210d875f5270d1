"""The rules that hold a further sum of each district to a range: a shift's workload, and area."""

import numpy as np

from districting.core.arrays import IntArray
from districting.core.errors import InputError, mention
from districting.partition.rules import Band
from districting.planning.rules.rules import Rules
from districting.planning.study.shifts import Shift, has_shifts, in_shift, shift_name
from districting.planning.study.study import Study

AREA = "area"

# Outlines drawn around junctions are smoothed, which changes their area by up to about this share.
_SMOOTHING = 0.01


def check_shift_rule(study: Study, rules: Rules) -> None:
    if rules.shift_tolerance is not None and not has_shifts(study):
        raise InputError(
            f"{mention('shift_tolerance')} needs incidents with times of day, and these have none. "
            f"Name their column with {mention('time_column')}."
        )


def shift_bands(study: Study, rules: Rules) -> dict[Shift, Band]:
    """Empty if there is no such rule, or no times of day to apply it to."""
    if rules.shift_tolerance is None or not has_shifts(study):
        return {}
    return {
        shift: Band(
            f"shift {shift_name(shift)}",
            study.weights_of(in_shift(study, shift)),
            rules.shift_tolerance,
        )
        for shift in rules.shifts
    }


def area_band(study: Study, max_area: float) -> Band:
    """In square metres."""
    margin = _SMOOTHING if study.units.polygons is None else 0.0
    areas = np.rint(study.units.square_metres)
    return Band(AREA, areas, high=round(max_area * 1e6 * (1 - margin)))


def chance_deviation(count: int, cars: IntArray) -> float:
    """The standard deviation, in percent, of the least staffed district's share of incidents."""
    return 100 * float((cars.sum() / cars.min() - 1) / count) ** 0.5
