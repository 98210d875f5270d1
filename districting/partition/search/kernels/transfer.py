"""Bring one district's weight exactly into its window, at the least cost in shape.

This is a multiple-choice subset-sum problem over the sites of its border, solved by a table of
the least cost of each sum. Weights too large for the table are rounded to a coarser unit, and
the transfer is then exact only to a few such units.
"""

import math

import numpy as np

from districting.core.kernels.compiler import inner_kernel
from districting.partition.search.kernels.moves import miss, move
from districting.partition.search.kernels.state import (
    MOST_SUMS,
    WORK,
    ZERO,
    Districts,
    Region,
    Sites,
    Workspace,
)

_OUT_OF_REACH = np.float32(1e30)
# Steps of a hundredth of the window seldom add up to a miss.
_ROUGH_SUMS = 100


@inner_kernel
def transfer(
    region: Region, plan: Districts, space: Workspace, sites: Sites, count: int, district: int
) -> None:
    """Apply the cheapest choice of options that reaches the window, or else comes nearest."""
    least = plan.low[district, 0] - plan.totals[district, 0]
    most = plan.high[district, 0] - plan.totals[district, 0]
    needed, margin = min(max(0, least), most), _margin(sites, count)
    needed = min(max(needed, -count * margin), count * margin)
    if MOST_SUMS < abs(needed) + 2 * margin < 3 * MOST_SUMS and abs(needed) < MOST_SUMS // 2:
        # Losing the heaviest options is better than rounding all of them.
        margin = (MOST_SUMS - abs(needed)) // 2 - 2
    first, last = min(0, needed) - margin, max(0, needed) + margin
    unit = 1 + (last - first) // (MOST_SUMS - 2)
    if least <= 0 <= most:
        # Inside a wide window a rough table will do, and is many times quicker.
        unit = max(unit, min(most - least, margin) // _ROUGH_SUMS)
    origin, width = -first // unit, (last - first) // unit + 2
    for site in range(count):
        for option in range(sites.counts[site]):
            sites.gains[site, option] = (sites.gains[site, option] + unit // 2) // unit
    _fill_table(space, sites, count, origin, width)

    column, best_miss, best_cost = origin, math.inf, math.inf
    for candidate in range(width):
        cost, gain = sites.table[count * width + candidate], (candidate - origin) * unit
        off = max(least - gain, gain - most, 0)
        if cost < _OUT_OF_REACH and (off < best_miss or (off == best_miss and cost < best_cost)):
            column, best_miss, best_cost = candidate, off, cost
    before = _band_penalty(plan)
    for site in range(count - 1, -1, -1):
        option = _option_leading_to(sites, site, column, width)
        column -= sites.gains[site, option]
        _apply(region, plan, space, sites, site, option, district)
    # The table sees neither its own rounding, nor what the options add up to in a band.
    if least <= 0 <= most and (miss(plan, district, ZERO) or _band_penalty(plan) > before):
        for site in range(count):
            _apply(region, plan, space, sites, site, ZERO, district)


@inner_kernel
def _apply(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    site: int,
    option: int,
    district: int,
) -> None:
    for member in range(sites.sizes[site]):
        target = district if sites.masks[site, option] >> member & 1 else sites.partners[site]
        if plan.labels[sites.members[site, member]] != target:
            move(region, plan, space, sites.members[site, member], target)


@inner_kernel
def _band_penalty(plan: Districts) -> float:
    penalty = 0.0
    for column in range(1, plan.totals.shape[1]):
        for district in range(len(plan.totals)):
            off = float(miss(plan, district, column))
            penalty += plan.stiffness[district, column] * off * off
    return penalty


@inner_kernel
def _margin(sites: Sites, count: int) -> int:
    """How far a running sum may stray: enough for most options to be undone by another."""
    total, options = 0, 1
    for site in range(count):
        for option in range(1, sites.counts[site]):
            total += abs(sites.gains[site, option])
            options += 1
    return 8 + (2 if count < 12 else 1) * total // options


@inner_kernel
def _fill_table(space: Workspace, sites: Sites, count: int, origin: int, width: int) -> None:
    """Row s, column origin + g: the least cost of gaining g with the first s sites."""
    table = sites.table
    for position in range(np.uint64((count + 1) * width)):
        table[position] = _OUT_OF_REACH
    table[origin] = 0.0
    for site in range(count):
        for option in range(sites.counts[site]):
            gain, price = sites.gains[site, option], np.float32(sites.prices[site, option])
            if abs(gain) >= width:
                continue
            # Unsigned positions spare the test for negative ones, so the loop is vectorised.
            source = np.uint64(site * width + max(0, -gain))
            target = np.uint64((site + 1) * width + max(0, gain))
            for step in range(np.uint64(width - abs(gain))):
                cell = np.uint64(step)
                table[target + cell] = min(table[target + cell], table[source + cell] + price)
        space.counters[WORK] += sites.counts[site] * (20 + width // 10)
    space.counters[WORK] += 2 * width


@inner_kernel
def _option_leading_to(sites: Sites, site: int, column: int, width: int) -> int:
    best, least = 0, math.inf
    for option in range(sites.counts[site]):
        before = column - sites.gains[site, option]
        if 0 <= before < width:
            cost = sites.table[site * width + before] + sites.prices[site, option]
            if cost < least:
                best, least = option, cost
    return best
