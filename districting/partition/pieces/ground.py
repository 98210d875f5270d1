"""The ground that is left to divide, once the rules that only change the graph are applied.

Locked districts are taken out, edges across barriers and zones' borders removed, and groups merged.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from districting.core.arrays import BoolArray, FloatArray, IntArray
from districting.core.graph import Graph, connected_pieces
from districting.core.instance import Instance
from districting.partition.problem import FREE, Part, Problem
from districting.partition.rules import Breach, Rule, Turns


@dataclass(frozen=True, eq=False)
class Ground:
    """A problem whose vertex ``image[v]`` and district i are v and ``districts[i]`` of the whole.

    The image of a locked vertex is `FREE`. If all are locked, there is no `part`. Its groups are
    those that are not connected, each merged as far as it is.
    """

    part: Problem | None
    image: IntArray
    districts: IntArray

    def labels_of_whole(self, labels: IntArray, pins: IntArray | None) -> IntArray:
        placed = self.districts[labels[self.image]]
        return placed if pins is None else np.where(self.image == FREE, pins, placed)


def open_ground(problem: Problem) -> Ground | Breach:
    """The ground, or the rule that leaves no way to divide it."""
    size, edges = len(problem.instance.weights), problem.instance.graph.edges
    districts = np.setdiff1d(np.arange(problem.k), list(problem.locked)).astype(np.int64)
    if not problem.locked and problem.barriers is problem.zones is problem.groups is None:
        return Ground(problem, np.arange(size), districts)
    pins, groups = (np.full(size, FREE) if x is None else x for x in (problem.pins, problem.groups))
    is_locked = np.isin(pins, list(problem.locked))
    is_link = np.ones(len(edges), np.bool_) if problem.barriers is None else ~problem.barriers
    if (
        problem.num_zones
        and (count := connected_pieces(size, edges[is_link]).max() + 1) > problem.num_zones
    ):
        text = f"The barriers need at least {count} zones, not {problem.num_zones}."
        return Breach("k", True, text, amount=int(count))
    for areas in (np.where(is_locked, pins, FREE), problem.zones):
        if areas is not None:
            is_link &= areas[edges[:, 0]] == areas[edges[:, 1]]
    pieces = connected_pieces(size, edges[is_link])
    if breach := _torn(problem, pins, groups, pieces):
        return breach
    pins = np.where(groups == FREE, pins, _greatest(pins, groups))
    is_inner = (
        is_link & (groups[edges[:, 0]] == groups[edges[:, 1]]) & (groups[edges[:, 0]] != FREE)
    )
    image = np.full(size, FREE)
    merged = connected_pieces(size, edges[is_inner])[~is_locked]
    _, firsts, image[~is_locked] = np.unique(merged, return_index=True, return_inverse=True)
    firsts = np.flatnonzero(~is_locked)[firsts]
    if breach := _miscounted(problem, pieces[firsts], pins[firsts], len(districts)):
        return breach
    if not len(districts):
        return Ground(None, image, districts)
    left = groups[firsts]
    left[np.bincount(left + 1)[left + 1] == 1] = FREE
    part = merge(replace(problem, pins=pins), image, districts, is_link)
    return Ground(replace(part, groups=left), image, districts)


def _greatest(values: IntArray, labels: IntArray) -> IntArray:
    """For each vertex, the greatest value among those with its label."""
    greatest = np.full(int(labels.max()) + 2, FREE)
    np.maximum.at(greatest, labels, values)
    return greatest[labels]


def _torn(problem: Problem, pins: IntArray, groups: IntArray, pieces: IntArray) -> Breach | None:
    """What must share a district but cannot, if anything."""
    cutters = _cutters(problem)
    torn = pins[(pins != FREE) & (pieces != _greatest(pieces, pins))]
    if len(torn):
        district = int(torn[0])
        rule: Rule = "locks" if district in problem.locked else "pins"
        text = (
            f"Locked district {district + 1} is not one piece within the other rules."
            if district in problem.locked
            else f"The {cutters} separate the places pinned to district {district + 1}."
        )
        return Breach(rule, True, text, districts=(district,), vertices=_listed(pins == district))
    for is_torn, text in (
        (pieces != _greatest(pieces, groups), f"The {cutters} split a place that is kept whole."),
        (
            (pins != FREE) & (pins != _greatest(pins, groups)),
            "A place that is kept whole has pins of two districts.",
        ),
    ):
        if len(torn := groups[is_torn & (groups != FREE)]):
            return Breach("groups", True, text, vertices=_listed(groups == torn[0]))
    return None


def _miscounted(problem: Problem, pieces: IntArray, pins: IntArray, wanted: int) -> Breach | None:
    """Each piece needs a district, and each district a vertex."""
    pinned = len(np.unique(pins[pins != FREE]))
    fewest = pinned + len(np.setdiff1d(pieces, pieces[pins != FREE]))
    most = pinned + np.count_nonzero(pins == FREE)
    if fewest <= wanted <= most:
        return None
    rules = _cutters(problem, pins=bool(pinned), places_kept_whole=problem.groups is not None)
    count = fewest if wanted < fewest else most
    text = (
        f"The {rules} {'need at least' if wanted < fewest else 'leave room for at most'} {count} "
        f"{'unlocked ' * bool(problem.locked)}district{'s' * bool(count != 1)}, not {wanted}."
    )
    return Breach("k", True, text, amount=int(count))


def _cutters(problem: Problem, **others: bool) -> str:
    """The rules that cut the graph, as in "locks and zones"."""
    is_given = {
        "locks": bool(problem.locked),
        "barriers": problem.barriers is not None,
        "zones": problem.zones is not None,
    }
    names = [name.replace("_", " ") for name, given in (is_given | others).items() if given]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _listed(is_chosen: BoolArray) -> tuple[int, ...]:
    return tuple(np.flatnonzero(is_chosen).tolist())


def merge(
    problem: Problem, image: IntArray, districts: IntArray, is_link: BoolArray | None = None
) -> Part:
    """The problem of some districts on the vertices that `image` numbers anew, or drops as `FREE`.

    It keeps the edges that `is_link` allows, and the whole's tolerated loads and bands.
    """
    size, weights = int(image.max()) + 1, problem.instance.weights
    kept = np.flatnonzero(image != FREE)
    ends = image[problem.instance.graph.edges]
    is_kept = (ends != FREE).all(axis=1) & (ends[:, 0] != ends[:, 1])
    if is_link is not None:
        is_kept &= is_link
    graph = Graph.from_edges(size, ends[is_kept])
    edge_image = np.full(len(ends), FREE)
    edge_image[is_kept] = graph.find_edges(ends[is_kept])
    # The heaviest vertex of each merger stands for it. The last place of `numbers` serves FREE.
    members = kept[np.lexsort((-weights[kept], image[kept]))]
    starts = np.searchsorted(image[members], np.arange(size))
    numbers = np.full(problem.k + 1, FREE)
    numbers[districts] = np.arange(len(districts))

    def summed(values: IntArray) -> IntArray:
        return np.add.reduceat(values[members], starts)

    def renumbered(labels: IntArray | None) -> IntArray | None:
        return None if labels is None else numbers[labels[members[starts]]]

    lengths = None
    if problem.edge_lengths is not None:
        lengths = np.full(graph.num_edges, np.inf)
        np.minimum.at(lengths, edge_image[is_kept], problem.edge_lengths[is_kept])
    costs, turns = _merged_costs(problem, edge_image, graph.num_edges)
    part = Part(
        Instance(graph, summed(weights)),
        len(districts),
        problem.objective,
        problem.tolerance,
        problem.compactness,
        edge_lengths=lengths,
        start=renumbered(problem.start),
        pins=renumbered(problem.pins),
        edge_costs=costs,
        turns=turns,
        minutes=problem.minutes and _merged_minutes(problem.minutes, weights, members, starts),
        staffing=problem.staffing and tuple(problem.cars[districts].tolist()),
        bands=tuple(replace(band, weights=summed(band.weights)) for band in problem.fixed_bands),
    )
    return within(part, *problem.tolerated_loads(), problem.scale)


def within(part: Part, low: int, high: int, scale: int) -> Part:
    """The part with a window that is given in the loads of a problem of this scale."""
    ratio = scale // part.scale
    return replace(part, window=(-(-low // ratio), high // ratio))


def _merged_costs(
    problem: Problem, edge_image: IntArray, count: int
) -> tuple[FloatArray | None, Turns | None]:
    is_kept, turns = edge_image != FREE, problem.turns
    if problem.edge_costs is turns is None and is_kept.sum() == count:
        return None, None
    costs = np.ones(len(edge_image)) if problem.edge_costs is None else problem.edge_costs
    merged = np.bincount(edge_image[is_kept], costs[is_kept], count).astype(np.float64)
    if turns is not None:
        pairs = edge_image[turns.pairs]
        is_left, is_one = (pairs != FREE).all(axis=1), pairs[:, 0] == pairs[:, 1]
        np.add.at(merged, pairs[is_left & is_one, 0], turns.costs[is_left & is_one])
        turns = Turns(pairs[is_left & ~is_one], turns.costs[is_left & ~is_one])
    return merged, turns


def _merged_minutes(
    minutes: Callable[[IntArray], FloatArray],
    weights: IntArray,
    members: IntArray,
    starts: IntArray,
) -> Callable[[IntArray], FloatArray]:
    """The minutes to a merger are the weighted mean of those to its members."""
    shares = weights[members] + 1e-9
    totals = np.add.reduceat(shares, starts)

    def merged(sources: IntArray) -> FloatArray:
        rows = minutes(members[starts[sources]])[:, members]
        return np.add.reduceat(rows * shares, starts, axis=1) / totals

    return merged


def joined_groups(part: Problem) -> Problem | None:
    """The part with each group joined up by short paths; None if other pins are in the way.

    A path runs through another group or a pin only as a last resort, and then takes that in.
    """
    from scipy.sparse.csgraph import dijkstra

    assert part.groups is not None
    graph, groups = part.instance.graph, part.groups.copy()
    pins = np.full(len(groups), FREE) if part.pins is None else part.pins.copy()
    for group in np.unique(groups[groups != FREE]):
        ends = np.flatnonzero(groups == group)
        if not len(ends):
            continue
        pin = pins[ends].max()
        is_others, is_pinned = ~np.isin(groups, [FREE, group]), ~np.isin(pins, [FREE, pin])
        costs = np.where(is_others | is_pinned, len(groups), 1.0)
        costs[is_pinned & (pin != FREE)] = np.inf
        lengths = graph.matrix(costs[graph.edges].sum(axis=1))
        distances, previous = dijkstra(lengths, indices=ends[0], return_predecessors=True)
        if np.isinf(distances[ends]).any():
            return None
        is_joined = groups == group
        for vertex in previous[ends[1:]]:
            while not is_joined[vertex]:
                is_joined[vertex], vertex = True, previous[vertex]
        is_joined |= np.isin(groups, groups[is_joined & is_others])
        groups[is_joined], pins[is_joined] = group, pins[is_joined].max()
    return replace(part, groups=groups)
