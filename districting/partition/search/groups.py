"""Choose which neighbouring districts to redraw together."""

import heapq
from random import Random

from districting.core.arrays import IntArray


def grow_group(
    neighbours: list[list[int]], group: list[int], size: int, random: Random
) -> list[int]:
    """Add neighbours up to `size`, preferring those that touch the group in several places."""
    group = list(group)
    while len(group) < size:
        members = set(group)
        around = [other for one in group for other in neighbours[one] if other not in members]
        if not around:
            break
        group.append(random.choice(around))
    return group


def chain_to_relief(
    neighbours: list[list[int]], first: int, room: IntArray, needed: int, random: Random
) -> list[int]:
    """A short random chain from `first` to a district with room for part of its error.

    A district with little room is taken only now and then, so that errors meet their match.
    """
    worthwhile = max(1, min(needed, int(room.max())) * random.random() ** 2)
    previous, waiting = {}, [(0.0, first, first)]
    while waiting:
        length, district, before = heapq.heappop(waiting)
        if district in previous:
            continue
        previous[district] = before
        if district != first and room[district] >= worthwhile:
            chain = [district]
            while chain[-1] != first:
                chain.append(previous[chain[-1]])
            return chain
        for other in neighbours[district]:
            if other not in previous:
                heapq.heappush(waiting, (length + 0.2 + random.random(), other, district))
    return [first]
