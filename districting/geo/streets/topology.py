"""From linework to a graph: a vertex at each junction and dead end, and along long streets."""

from dataclasses import dataclass

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import mention
from districting.geo import limits
from districting.geo.geometry.polylines import Polylines, number_within
from districting.geo.streets.linework import Linework, unnamed


@dataclass(frozen=True, eq=False)
class StreetGraph:
    """Vertices (`xy`, and `ids` from the source or "") and segments (`ends`, `ways`, `lines`)."""

    xy: FloatArray
    ids: np.ndarray
    ends: IntArray
    ways: np.ndarray
    lines: np.ndarray


def street_graph(linework: Linework, max_edge: float, *, by_way: bool = False) -> StreetGraph:
    """Merge tidied steps from junction to junction, and cut evenly to `max_edge` m at most.

    With `by_way`, a segment also ends where the street's name, class or level changes.
    """
    points, arcs, offsets = _chains(linework, ("name", "road_class", "level") if by_way else ())
    chains = Polylines(linework.xy[points], offsets)
    tips = np.column_stack([points[offsets[:-1]], points[offsets[1:] - 1]])
    junctions, tips = np.unique(tips, return_inverse=True)
    parts = np.ceil(chains.lengths.round(6) / max_edge).clip(1)
    limits.check_vertices(
        len(junctions) + (parts - 1).sum(),
        f"Raise {mention('max_edge')}, or cut it down with {mention('boundary')}.",
    )
    counts = parts.astype(np.int64)
    segments = chains.divided(counts)
    chain_of, ranks = number_within(counts)
    is_first, is_last = ranks == 0, ranks == counts[chain_of] - 1
    heads = np.where(is_last, tips[chain_of, 1], len(junctions) + np.cumsum(~is_last) - 1)
    tails = np.where(is_first, tips[chain_of, 0], np.roll(heads, 1))
    middles = chains.tape_at(chain_of, (ranks + 0.5) / counts[chain_of])
    before_middle = np.searchsorted(chains.distances, middles, side="right") - 1
    ways = linework.ways[arcs[before_middle] >> 1]

    def total(per_metre: np.ndarray) -> FloatArray:
        """Add up along each segment what holds for the arc after each point."""
        sums = np.append(0, np.cumsum(per_metre[:-1] * np.diff(chains.distances)))
        tape = (chains.tape_at(chain_of, (ranks + end) / counts[chain_of]) for end in (0, 1))
        before, after = (np.interp(metres, chains.distances, sums) for metres in tape)
        return after - before

    # A segment is one-way if any of it is, and its speed is that at which it takes as long.
    oneway, speed = linework.ways["oneway"][arcs >> 1], linework.ways["speed"][arcs >> 1]
    ways["oneway"] = np.sign(total(np.where(arcs & 1, -oneway, oneway)).round(3))
    known, hours = total(~np.isnan(speed)), total(np.nan_to_num(1 / speed))
    ways["speed"] = np.where(known > 1e-3, known / hours.clip(1e-12), np.nan).round(3)
    return StreetGraph(
        xy=np.vstack([linework.xy[junctions], segments.xy[segments.offsets[1:][~is_last] - 1]]),
        ids=np.concatenate([linework.ids[junctions], unnamed(len(chain_of) - len(counts))]),
        ends=np.column_stack([tails, heads]),
        ways=ways,
        lines=segments.geometries(),
    )


def _chains(linework: Linework, stops: tuple[str, ...]) -> tuple[IntArray, IntArray, IntArray]:
    """Walk between junctions: the points in order, the arc after each, and where chains start.

    Arc 2s runs along step s and arc 2s + 1 against it.
    """
    steps, ways = linework.steps, linework.ways
    tails = steps.ravel()
    is_bend = np.bincount(tails, minlength=len(linework.xy)) == 2
    by_tail = np.argsort(tails, kind="stable")
    one, other = by_tail[is_bend[tails[by_tail]]].reshape(-1, 2).T
    for key in stops:
        is_bend[tails[one]] &= ways[key][one >> 1] == ways[key][other >> 1]
    one, other = one[is_bend[tails[one]]], other[is_bend[tails[one]]]
    onward = np.full(len(tails), -1)
    onward[one ^ 1], onward[other ^ 1] = other, one
    following = onward.tolist()
    is_walked = [False] * len(steps)
    arcs: list[int] = []
    offsets = [0]
    # What is left after the junctions' arcs is rings with no junction, begun at their first point.
    for arc in [*by_tail[~is_bend[tails[by_tail]]].tolist(), *one.tolist()]:
        if is_walked[arc >> 1]:
            continue
        while arc >= 0 and not is_walked[arc >> 1]:
            is_walked[arc >> 1] = True
            arcs.append(arc)
            arc = following[arc]
        arcs.append(arcs[-1] ^ 1)
        offsets.append(len(arcs))
    walked = np.array(arcs, dtype=np.int64)
    return tails[walked], walked, np.array(offsets, dtype=np.int64)
