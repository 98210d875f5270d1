"""The kernels of the enumeration: grow one district after another, a vertex at a time.

Only plans that beat the best one so far are wanted, which puts every district's weight in a narrow
window. Vertices are numbered by falling weight, so the first of a set is its heaviest. The walk is
depth first, and all of it is kept in arrays, so that it can pause after any step.
"""

from typing import Any, NamedTuple

import numpy as np

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel, kernel
from districting.partition.exact.vertex_sets import (
    NONE,
    WEIGHT,
    VertexSet,
    common,
    first_of,
    flood,
    has_any,
    is_cut_by,
    last_of,
    load,
    neighbours_of,
    only,
    size_of,
    store,
    sum_of,
    survey,
    union,
    without,
)

MAX_MIN, MIN_MAX, RANGE = range(3)
BEGIN, TAKE, LEAVE = range(3)


def _record(numbers: str, sets: str = "") -> np.dtype[np.void]:
    fields: list[Any] = [(name, np.int64) for name in numbers.split()]
    return np.dtype(fields + [(name, np.int64, (2,)) for name in sets.split()], align=True)


# `best` is the value to beat, or to equal with fewer than `cut_edges` if `takes_ties` is set.
# Whatever the value, loads must lie from `floor` to `ceiling`. `scale` is the problem's.
WALK = _record("objective best cut_edges takes_ties bound has_plan depth floor ceiling scale")

# One for each district, in the order of growth. `region` is what the earlier ones left, of weight
# `weight`; `lightest` and `heaviest` are their extreme loads. Its own weight may be `low` to
# `high`, at best `aim`, and that of any later one `later_low` to `later_high`. It and the later
# ones have `cars`, and `other_cars` without the least staffed. Without `pins`, it grows from the
# heaviest vertex. `saved` is the region in the best plan.
LEVEL = _record(
    "weight lightest heaviest low high aim later_low later_high factor cars other_cars",
    "region pins later_pins saved",
)


class Rules(NamedTuple):
    """A district's limits beyond its weight.

    Attributes
    ----------
    weights, limits
        By band and vertex; and by level and band, a row of the least and the most for the district
        and for all later ones together.
    groups
        Sets of vertices that share a district.
    """

    weights: IntArray
    limits: IntArray
    groups: IntArray


# A move still to be tried. The district has `inside`, of weight `held`, and may yet get any of
# `undecided`, of weight `spare`; the two together are connected. `border` holds the neighbours of
# `inside`. `is_joined` says that `inside` is known to be connected by itself, and `is_split` that
# the rest of the region may not be.
NODE = _record("level move vertex held spare is_split is_joined", "inside undecided border")


@kernel
def advance(table: IntArray, rules: Rules, walks: Any, levels: Any, stack: Any, steps: int) -> int:
    """Go on for at most `steps` nodes, and return how many. The walk is over when `depth` is 0."""
    walk = walks[0]
    _set_windows(walk, levels)
    done = 0
    while walk.depth and done < steps:
        done += 1
        walk.depth -= 1
        node = stack[walk.depth]
        if not (_make_move(table, levels, node) and _may_keep_rules(rules, levels, node)):
            continue
        if has_any(load(node.undecided)):
            if _branch(table, levels, node, stack[walk.depth + 1]):
                walk.depth += 2
        elif node.level + 1 < len(levels):
            _begin_next_district(walk, levels, node)
            walk.depth += 1
        else:
            _offer_plan(table, walk, levels)
    return done


@inner_kernel
def _may_keep_rules(rules: Rules, levels: Any, node: Any) -> bool:
    inside, undecided = load(node.inside), load(node.undecided)
    rest = without(without(load(levels[node.level].region), inside), undecided)
    for row in range(len(rules.groups)):
        group = rules.groups[row, 0], rules.groups[row, 1]
        if has_any(common(group, inside)) and has_any(common(group, rest)):
            return False
    for band in range(len(rules.weights)):
        weights, limits = rules.weights[band], rules.limits[node.level, band]
        held, spare, left = (
            sum_of(weights, inside),
            sum_of(weights, undecided),
            sum_of(weights, rest),
        )
        if held + spare < limits[0] or held > limits[1]:
            return False
        if left + spare < limits[2] or left > limits[3]:
            return False
    return True


@inner_kernel
def _branch(table: IntArray, levels: Any, later: Any, sooner: Any) -> bool:
    """Turn one node into two, which take and leave a neighbour. False if neither can succeed."""
    level = levels[later.level]
    choices = common(load(later.border), load(later.undecided))
    if not later.is_joined:
        inside = load(later.inside)
        joined = flood(table, first_of(inside), inside, NONE)[0]
        later.is_joined = not has_any(without(inside, joined))
        if not later.is_joined:
            choices, least_weight = _way_to_join(table, later, joined)
            if later.held + least_weight > level.high:
                return False
    later.vertex = first_of(choices)
    sooner.level, sooner.vertex = later.level, later.vertex
    sooner.held, sooner.spare = later.held, later.spare
    sooner.is_split, sooner.is_joined = later.is_split, later.is_joined
    store(sooner.inside, load(later.inside))
    store(sooner.undecided, load(later.undecided))
    store(sooner.border, load(later.border))
    is_short = not later.is_joined or later.held < level.aim
    sooner.move, later.move = (TAKE, LEAVE) if is_short else (LEAVE, TAKE)
    return True


@inner_kernel
def _way_to_join(table: IntArray, node: Any, joined: VertexSet) -> tuple[VertexSet, int]:
    """The first steps of the shortest paths from `joined` to the district's other pieces.

    With them comes the least that any such path weighs: it crosses every layer on the way.
    """
    goal, undecided = survey(table, joined)[0], load(node.undecided)
    layer, least_weight = without(load(node.inside), joined), 0
    while not has_any(common(layer, goal)):
        layer = common(survey(table, layer)[0], undecided)
        undecided = without(undecided, layer)
        least_weight += table[last_of(layer), WEIGHT]
    return common(layer, goal), least_weight


@inner_kernel
def _begin_next_district(walk: Any, levels: Any, node: Any) -> None:
    done, level = levels[node.level], levels[node.level + 1]
    store(level.region, without(load(done.region), load(node.inside)))
    level.weight = done.weight - node.held
    level.lightest = min(node.held * done.factor, done.lightest)
    level.heaviest = max(node.held * done.factor, done.heaviest)
    node.level += 1
    node.move = BEGIN
    _set_window(walk, levels, node.level)


@inner_kernel
def _offer_plan(table: IntArray, walk: Any, levels: Any) -> None:
    last = levels[len(levels) - 1]
    last_load = last.weight * last.factor
    lightest, heaviest = min(last.lightest, last_load), max(last.heaviest, last_load)
    value = heaviest - lightest
    if walk.objective != RANGE:
        value = lightest if walk.objective == MAX_MIN else heaviest
    cut_edges = 0
    for depth in range(1, len(levels)):
        later = load(levels[depth].region)
        district = without(load(levels[depth - 1].region), later)
        while has_any(district):
            vertex = first_of(district)
            district = without(district, only(vertex))
            cut_edges += size_of(common(neighbours_of(table, vertex), later))
    if value == walk.best and cut_edges >= walk.cut_edges:
        return
    walk.best, walk.cut_edges, walk.has_plan = value, cut_edges, 1
    for depth in range(len(levels)):
        store(levels[depth].saved, load(levels[depth].region))
    _set_windows(walk, levels)


@inner_kernel
def _set_windows(walk: Any, levels: Any) -> None:
    if walk.best == walk.bound and not walk.takes_ties:
        walk.depth = 0
    for depth in range(len(levels)):
        _set_window(walk, levels, depth)


@inner_kernel
def _wanted_loads(walk: Any, level: Any) -> tuple[int, int]:
    """The loads that this district and the later ones may have, which can be none."""
    gain, low, high = 1 - walk.takes_ties, walk.floor, walk.ceiling
    if walk.objective == MAX_MIN:
        low = max(low, walk.best + gain)
    elif walk.objective == MIN_MAX:
        high = min(high, walk.best - gain)
    else:
        spread, total = walk.best - gain, level.weight * walk.scale
        slack = level.other_cars * spread
        low = max(low, max(level.heaviest - spread, -((slack - total) // level.cars)))
        high = min(high, min(level.lightest + spread, (total + slack) // level.cars))
        if level.heaviest - level.lightest > spread:
            return low, low - 1
        return low, high
    return low, high if level.lightest >= low and level.heaviest <= high else low - 1


@inner_kernel
def _set_window(walk: Any, levels: Any, depth: int) -> None:
    """Turn the wanted loads into weights, and narrow them so that they can add up to the region."""
    level = levels[depth]
    low, high = _wanted_loads(walk, level)
    level.low, level.high = -(-low // level.factor), high // level.factor
    level.aim = -(-level.weight * (walk.scale // level.factor) // level.cars)
    spare, lack = level.weight - level.low, level.high - level.weight
    least_low = least_high = walk.ceiling + 1
    most_low = most_high = spare - spare
    for later in range(depth + 1, len(levels)):
        its_low, its_high = -(-low // levels[later].factor), high // levels[later].factor
        spare, lack = spare - its_low, lack + its_high
        least_low, least_high = min(least_low, its_low), min(least_high, its_high)
        most_low, most_high = max(most_low, its_low), max(most_high, its_high)
    level.later_low = max(least_low, least_high - lack)
    level.later_high = min(most_high, most_low + spare)
    level.low, level.high = max(level.low, level.high - lack), min(level.high, level.low + spare)


@inner_kernel
def _make_move(table: IntArray, levels: Any, node: Any) -> bool:
    """Make the node's move and all that it forces. False if no wanted plan can follow."""
    level = levels[node.level]
    region, inside, undecided = load(level.region), load(node.inside), load(node.undecided)
    if node.move == BEGIN:
        inside = load(level.pins) if has_any(load(level.pins)) else only(first_of(region))
        undecided = without(without(region, inside), load(level.later_pins))
        border, node.held = survey(table, inside)
        store(node.border, border)
        node.spare, node.is_joined = level.weight - node.held, 0
    else:
        undecided = without(undecided, only(node.vertex))
        node.spare -= table[node.vertex, WEIGHT]
        if node.move == TAKE:
            inside = union(inside, only(node.vertex))
            node.held += table[node.vertex, WEIGHT]
            store(
                node.border,
                union(load(node.border), neighbours_of(table, node.vertex)),
            )
    if node.held > level.high or node.held + node.spare < level.low or level.low > level.high:
        return False
    store(node.inside, inside)
    store(node.undecided, undecided)
    may_be_cut = node.move == BEGIN
    if node.move == LEAVE:
        may_be_cut = is_cut_by(table, node.vertex, union(inside, undecided))
    elif node.move == BEGIN or (
        not node.is_split and is_cut_by(table, node.vertex, without(region, inside))
    ):
        node.is_split = 1
    return _propagate(table, levels, node, may_be_cut)


@inner_kernel
def _propagate(table: IntArray, levels: Any, node: Any, may_be_cut: bool) -> bool:
    """Leave what is too heavy or out of reach, and take what must be taken, until it settles."""
    level = levels[node.level]
    while True:
        inside, undecided = load(node.inside), load(node.undecided)
        while has_any(undecided) and node.held + table[first_of(undecided), WEIGHT] > level.high:
            undecided = without(undecided, only(first_of(undecided)))
            may_be_cut = True
        if may_be_cut:
            reach, weight = flood(table, first_of(inside), union(inside, undecided), NONE)
            if weight < level.low or has_any(without(inside, reach)):
                return False
            undecided, node.spare, may_be_cut = common(undecided, reach), weight - node.held, False
            store(node.undecided, undecided)
        if size_of(without(load(level.region), inside)) < len(levels) - node.level - 1:
            return False
        forced = NONE
        if node.is_split:
            is_possible, forced = _judge_pieces(table, levels, node)
            if not is_possible:
                return False
        slack = node.held + node.spare - level.low
        while has_any(undecided) and table[first_of(undecided), WEIGHT] > slack:
            forced = union(forced, only(first_of(undecided)))
            undecided = without(undecided, forced)
            node.is_split, node.is_joined = 1, 0
        if not has_any(forced):
            return True
        around, weight = survey(table, forced)
        store(node.inside, union(inside, forced))
        store(node.undecided, without(undecided, forced))
        store(node.border, union(load(node.border), around))
        node.held += weight
        node.spare -= weight
        if node.held > level.high:
            return False


@inner_kernel
def _judge_pieces(table: IntArray, levels: Any, node: Any) -> tuple[bool, VertexSet]:
    """Whether the pieces around the district can hold the later ones; and those it must take."""
    level, later = levels[node.level], len(levels) - node.level - 1
    rest = without(load(level.region), load(node.inside))
    forced = optional = NONE
    needed = room = overflow = count = 0
    while has_any(rest):
        piece, weight = flood(table, first_of(rest), rest, NONE)
        rest = without(rest, piece)
        most = min(size_of(piece), weight // level.later_low) if level.later_low else size_of(piece)
        left_out = without(piece, load(node.undecided))
        if has_any(left_out):
            least = _fewest_districts(table, levels, node, left_out)
            if least > most:
                return False, forced
            needed += least
        elif most:
            optional = union(optional, piece)
        else:
            forced = union(forced, piece)
        count += most > 0
        room += most
        if weight > most * level.later_high:
            overflow += weight - most * level.later_high
    node.is_split = count > 1
    is_possible = needed <= later <= room and node.held + overflow <= level.high
    return is_possible, union(forced, optional) if needed == later else forced


@inner_kernel
def _fewest_districts(table: IntArray, levels: Any, node: Any, left_out: VertexSet) -> int:
    """How many later districts these vertices of one piece need; too many if pins are parted."""
    pinned = 0
    for depth in range(node.level + 1, len(levels)):
        pins = load(levels[depth].pins)
        if not has_any(pins):
            break
        if has_any(common(pins, left_out)):
            pinned += len(table) + 1 if has_any(without(pins, left_out)) else 1
    weight, high = survey(table, left_out)[1], levels[node.level].later_high
    return max(pinned, (weight - 1) // high + 1 if weight and high else 1)
