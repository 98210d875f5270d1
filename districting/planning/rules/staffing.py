"""The cars or officers of each district: a list in district order, or numbers by name."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from districting.core.errors import InputError, mention
from districting.planning.measures.wording import counted, listed

Staffing: TypeAlias = tuple[int, ...] | Mapping[str, int]


def staffing_of(staffing: Staffing | None, names: Sequence[str]) -> tuple[int, ...] | None:
    """The cars of these districts. One is meant by its name in any letter case, or its number."""
    if staffing is None:
        return None
    if not isinstance(staffing, Mapping):
        if len(staffing) != len(names):
            raise InputError(
                f"{mention('staffing')} has {counted(len(staffing), 'number', 'numbers')} for "
                f"{counted(len(names), 'district', 'districts')}. Give one for each, or name only "
                f"those with more than one car, as in {names[0]}=2."
            )
        return staffing
    position = {str(district + 1): district for district in range(len(names))}
    for spelling in (str.casefold, str):
        position |= {spelling(name): district for district, name in enumerate(names)}
    cars = [1] * len(names)
    for name, count in staffing.items():
        district = position.get(name, position.get(name.casefold()))
        if district is None:
            raise InputError(
                f"{mention('staffing')} names district {name!r}, but the districts are "
                f"{listed(names)}. Other names come from {mention('start_from')}."
            )
        cars[district] = count
    return tuple(cars)
