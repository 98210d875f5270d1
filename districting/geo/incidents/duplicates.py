"""Rows that may count too often: those that share an id, and those piled on one point."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray
from districting.core.errors import mention
from districting.geo.incidents.model import Incidents, Pile
from districting.geo.incidents.scan import NO_ID

# Points are told apart, and shown, to six decimals. An excluded point takes in about a metre.
_STEPS_A_DEGREE = 1_000_000
_SAME_POINT = 1e-5
_PILES_LISTED = 10


def find_repeats(ids: NDArray[np.uint64]) -> tuple[int, NDArray[np.int32] | None]:
    """How many rows repeat an id; and if any do, a number for each row that they share."""
    ordered = np.sort(ids)
    repeated = ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != NO_ID)]
    if not len(repeated):
        return 0, None
    places = np.searchsorted(repeated, ids).clip(max=len(repeated) - 1)
    is_repeated = repeated[places] == ids
    call = np.arange(len(ids), dtype=np.int32)
    call[is_repeated] = len(ids) + places[is_repeated]
    return len(repeated), call


def first_of_each_id(incidents: Incidents, ids: NDArray[np.uint64]) -> tuple[BoolArray, int]:
    """Mark one row for each id, and count the rows left out that are at another place.

    The row kept is the most severe, then the earliest, so the order of the rows does not matter.
    """
    order = np.argsort(ids)
    is_repeat = (ids[order[1:]] == ids[order[:-1]]) & (ids[order[1:]] != NO_ID)
    rows = order[np.r_[is_repeat, False] | np.r_[False, is_repeat]] if len(ids) else order
    longitude, latitude = incidents.longitude[rows], incidents.latitude[rows]
    keys = (incidents.category[rows], latitude, longitude, incidents.clock[rows])
    arrivals = () if incidents.response_minutes is None else (incidents.response_minutes[rows],)
    order = np.lexsort(
        (*arrivals, *keys, incidents.day[rows], -incidents.severity[rows], ids[rows])
    )
    rows, longitude, latitude = rows[order], longitude[order], latitude[order]
    is_repeat = ids[rows[1:]] == ids[rows[:-1]]
    keep = np.ones(len(ids), dtype=bool)
    keep[rows[1:][is_repeat]] = False
    has_moved = np.hypot(np.diff(longitude), np.diff(latitude)) > 0.002
    return keep, int((is_repeat & has_moved).sum())


def is_at(incidents: Incidents, point: Sequence[float]) -> BoolArray:
    is_across = np.abs(incidents.longitude - point[0]) <= _SAME_POINT
    return is_across & (np.abs(incidents.latitude - point[1]) <= _SAME_POINT)


def find_piles(incidents: Incidents) -> tuple[tuple[Pile, ...], list[str]]:
    """The fullest points, and a warning if some stand far out from the others."""
    keys = np.rint((incidents.longitude + 180) * _STEPS_A_DEGREE).astype(np.int64) << 32
    keys += np.rint((incidents.latitude + 90) * _STEPS_A_DEGREE).astype(np.int64)
    points, counts = np.unique(keys, return_counts=True)
    shared = np.flatnonzero(counts > 1)
    piles = tuple(
        Pile(
            round(int(points[place] >> 32) / _STEPS_A_DEGREE - 180, 6),
            round(int(points[place] & 0xFFFFFFFF) / _STEPS_A_DEGREE - 90, 6),
            int(counts[place]),
        )
        for place in shared[np.argsort(-counts[shared], kind="stable")[:_PILES_LISTED]]
    )
    # Where all positions are moved to a few fixed points, every point is a pile, and none is odd.
    usual = np.median(counts) if len(counts) > 2 else 1
    least = max(10, 0.02 * len(incidents), 10 * usual)
    odd = [pile for pile in piles[:3] if pile.count >= least]
    if not odd:
        return piles, []
    sizes = ", ".join(f"{pile.count:,} ({pile.count / len(incidents):.0%})" for pile in odd)
    option = mention("excluded_points", [[pile.longitude, pile.latitude] for pile in odd])
    warning = (
        f"Incidents are piled on {'one point' if len(odd) == 1 else 'single points'}: {sizes}. "
        f"A pile may be a station house or stand for unknown addresses. To leave it out: {option}"
    )
    return piles, [warning]
