"""Find independent places on a district's border, and every way to redraw each.

A site is a handful of vertices from the district and one partner. Sites share no edge or turn,
and every district stays connected with all of them taken out. So any choice of one option per
site gives a valid plan, and the options' costs and weights simply add up.
"""

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel
from districting.core.kernels.randomness import below, shuffle
from districting.partition.search.kernels.anneal import balance_cost
from districting.partition.search.kernels.moves import find_branch, relabel
from districting.partition.search.kernels.state import (
    BORDER_SIZE,
    MOST_OPTIONS,
    MOST_SITES,
    STAMP,
    WORK,
    ZERO,
    Districts,
    Region,
    Sites,
    Workspace,
)


@inner_kernel
def find_sites(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    district: int,
    largest: int,
    dearest: float,
) -> int:
    """Fill `sites` from the listed border, and return how many there are.

    A site has up to `largest` vertices. An option is a mask of the site's vertices that lie in
    the district; the first is today's, and none costs more than `dearest` above it.
    """
    labels = plan.labels
    space.counters[STAMP] += 1
    stamp, count = space.counters[STAMP], ZERO
    shuffle(space.stream, space.border, count, space.counters[BORDER_SIZE])
    for position in range(space.counters[BORDER_SIZE]):
        vertex = space.border[position]
        if count == MOST_SITES:
            break
        if labels[vertex] < 0 or sites.blocked[vertex] == stamp:
            continue
        partner = _partner_at(region, plan, vertex, district)
        if partner < 0:
            continue
        sites.partners[count], sites.sizes[count] = partner, 0
        _take_out(region, labels, space, sites, count, vertex, largest, stamp)
        _grow(region, labels, space, sites, count, district, largest, stamp)
        if sites.sizes[count]:
            _list_options(region, plan, space, sites, count, district, dearest, stamp)
            count += 1
    for site in range(count):
        for member in range(sites.sizes[site]):
            labels[sites.members[site, member]] = -1 - labels[sites.members[site, member]]
    return count


@inner_kernel
def _partner_at(region: Region, plan: Districts, vertex: int, district: int) -> int:
    own = plan.labels[vertex]
    for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
        other = plan.labels[region.heads[arc]]
        if other >= 0 and (own == district) != (other == district):
            partner = own + other - district
            if plan.active[partner]:
                return partner
    return -1


@inner_kernel
def _take_out(
    region: Region,
    labels: IntArray,
    space: Workspace,
    sites: Sites,
    site: int,
    vertex: int,
    largest: int,
    stamp: int,
) -> None:
    """Add a vertex and its branch to a site, if they fit. Label d becomes -1 - d meanwhile."""
    size = find_branch(region, labels, space, vertex)
    if sites.sizes[site] + size > largest:
        return
    for member in range(size):
        if sites.blocked[space.branch[member]] == stamp:
            return
    for member in range(size):
        labels[space.branch[member]] = -1 - labels[space.branch[member]]
        sites.members[site, sites.sizes[site]] = space.branch[member]
        sites.sizes[site] += 1


@inner_kernel
def _grow(
    region: Region,
    labels: IntArray,
    space: Workspace,
    sites: Sites,
    site: int,
    district: int,
    largest: int,
    stamp: int,
) -> None:
    member = 0
    while member < sites.sizes[site]:
        tail = sites.members[site, member]
        first, degree = region.offsets[tail], region.offsets[tail + 1] - region.offsets[tail]
        turn = below(space.stream, degree)
        for step in range(min(degree, 2 * largest)):
            head = region.heads[first + (turn + step) % degree]
            if sites.sizes[site] == largest:
                return
            belongs = labels[head] == district or labels[head] == sites.partners[site]
            if belongs and sites.blocked[head] != stamp:
                _take_out(region, labels, space, sites, site, head, largest, stamp)
        member += 1


@inner_kernel
def _survey(
    region: Region, labels: IntArray, sites: Sites, site: int, district: int, stamp: int
) -> tuple[int, int, int]:
    """Note a site's edges and costs, and block its neighbours for later sites.

    Returns three masks: its vertices in the district today, those that touch the rest of the
    district, and those that touch the rest of the partner.
    """
    size, partner = sites.sizes[site], sites.partners[site]
    today, near_district, near_partner = 0, 0, 0
    for member in range(size):
        vertex, bit, cost = sites.members[site, member], 1 << member, 0.0
        if labels[vertex] == -1 - district:
            today |= bit
        if region.costs.shape[1]:
            cost = region.costs[vertex, district] - region.costs[vertex, partner]
        sites.adjacent[member] = 0
        for other in range(size):
            sites.links[member, other] = 0
        for arc in range(region.offsets[vertex], region.offsets[vertex + 1]):
            head, strength = region.heads[arc], region.strengths[arc]
            sites.blocked[head] = stamp
            if labels[head] == district:
                near_district, cost = near_district | bit, cost - strength
            elif labels[head] == partner:
                near_partner, cost = near_partner | bit, cost + strength
            elif labels[head] < 0:
                other = 0
                while sites.members[site, other] != head:
                    other += 1
                sites.links[member, other], cost = strength, cost + strength
                sites.adjacent[member] |= 1 << other
        sites.lone_costs[member] = cost
    return today, near_district, near_partner


@inner_kernel
def _list_options(
    region: Region,
    plan: Districts,
    space: Workspace,
    sites: Sites,
    site: int,
    district: int,
    dearest: float,
    stamp: int,
) -> None:
    today, near_district, near_partner = _survey(region, plan.labels, sites, site, district, stamp)
    size, costs, weights = sites.sizes[site], sites.mask_costs, sites.mask_weights
    for member in range(size):
        bit, weight = 1 << member, region.weights[sites.members[site, member], 0]
        for mask in range(bit):
            costs[bit + mask] = costs[mask] + sites.lone_costs[member]
            weights[bit + mask] = weights[mask] + weight
        for other in range(member):
            if sites.links[member, other]:
                for mask in range(bit):
                    costs[bit + mask] -= 2 * sites.links[member, other] * (mask >> other & 1)
    count, everything = 0, (1 << size) - 1
    for change in range(everything + 1):
        mask = today ^ change
        price = costs[mask] - costs[today]
        if price > dearest or count == MOST_OPTIONS:
            continue
        if _is_held(sites, size, mask, near_district) and _is_held(
            sites, size, everything ^ mask, near_partner
        ):
            gain = weights[mask] - weights[today]
            price += balance_cost(plan, sites.partners[site], ZERO, float(-gain))
            sites.masks[site, count], sites.gains[site, count] = mask, gain
            sites.prices[site, count] = price
            count += 1
    sites.counts[site] = count
    space.counters[WORK] += 200 + 25 * everything
    if len(region.turns):
        _price_turns(region, plan.labels, space, sites, site, district, stamp)
    for column in range(1, region.weights.shape[1]):
        _price_band(region, plan, sites, site, district, column)
        space.counters[WORK] += 25 * count


@inner_kernel
def _price_turns(
    region: Region,
    labels: IntArray,
    space: Workspace,
    sites: Sites,
    site: int,
    district: int,
    stamp: int,
) -> None:
    """Add to each option what it changes in turns, and block their vertices for later sites."""
    size, count, change = sites.sizes[site], sites.counts[site], 0
    for member in range(size):
        vertex = sites.members[site, member]
        labels[vertex] = -1 - labels[vertex]
        for row in range(region.turn_offsets[vertex], region.turn_offsets[vertex + 1]):
            sites.blocked[region.turns[row, 1]] = sites.blocked[region.turns[row, 2]] = stamp
    # Today's option comes last, and so puts the labels back.
    for option in range(count - 1, -1, -1):
        for member in range(size):
            vertex = sites.members[site, member]
            target = district if sites.masks[site, option] >> member & 1 else sites.partners[site]
            if labels[vertex] != target:
                change += relabel(region, labels, space, vertex, target)
        sites.prices[site, option] += change
    for member in range(size):
        labels[sites.members[site, member]] = -1 - labels[sites.members[site, member]]


@inner_kernel
def _price_band(
    region: Region, plan: Districts, sites: Sites, site: int, district: int, column: int
) -> None:
    """Add to each option the penalty that it would draw in a band, if it alone were chosen."""
    for option in range(1, sites.counts[site]):
        gain = 0.0
        for member in range(sites.sizes[site]):
            way = (sites.masks[site, option] >> member & 1) - (sites.masks[site, 0] >> member & 1)
            gain += way * region.weights[sites.members[site, member], column]
        sites.prices[site, option] += balance_cost(plan, district, column, gain)
        sites.prices[site, option] += balance_cost(plan, sites.partners[site], column, -gain)


@inner_kernel
def _is_held(sites: Sites, size: int, mask: int, anchors: int) -> bool:
    """Whether every vertex of the mask reaches an anchor within the mask."""
    reached, before = mask & anchors, 0
    while reached not in (mask, before):
        before = reached
        for member in range(size):
            reached |= sites.adjacent[member] & mask & -(reached >> member & 1)
    return reached == mask
