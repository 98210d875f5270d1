"""A colour for each district, so that neighbours differ to colour-blind readers too."""

from collections.abc import Sequence

import numpy as np
import shapely

from districting.partition.problem import FREE
from districting.planning.measures.memo import remembered
from districting.planning.plans.plan import Plan

# Okabe and Ito, "Color Universal Design". The yellow is darker, to show as a thin line on white.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#d9cb2b")


@remembered
def district_colours(plan: Plan) -> tuple[str, ...]:
    """Districts are neighbours if a street joins them or their outlines touch."""
    if plan.k <= len(PALETTE):
        return PALETTE[: plan.k]
    joined = plan.labels[plan.study.instance.graph.edges]
    touching = shapely.STRtree(plan.outlines).query(plan.outlines, predicate="intersects").T
    pairs = np.vstack([joined, touching])
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & (pairs != FREE).all(axis=1)]
    return tuple(PALETTE[colour] for colour in colour_graph(plan.k, pairs.tolist()))


def colour_graph(size: int, pairs: Sequence[Sequence[int]]) -> list[int]:
    """Number the vertices within the palette so that each pair differs, as in any planar graph."""
    graph: dict[int, set[int]] = {vertex: set() for vertex in range(size)}
    for first, second in pairs:
        graph[first].add(second)
        graph[second].add(first)
    # Each starts from the colour of its number, so that an edit seldom repaints the map.
    colours = [vertex % len(PALETTE) for vertex in range(size)]
    for vertex in reversed(range(size)):
        taken = {colours[neighbour] for neighbour in graph[vertex]}
        if colours[vertex] not in taken:
            continue
        free = [colour for colour in range(len(PALETTE)) if colour not in taken]
        if not free:
            import networkx as nx  # It is slow to import, and seldom needed.

            # This order needs six colours at most for a planar graph.
            found = nx.greedy_color(nx.Graph(graph), "smallest_last")
            return [found[vertex] % len(PALETTE) for vertex in range(size)]
        colours[vertex] = min(free, key=colours.count)
    return colours
