"""networkx graphs whose edges carry the numbers, as the matching and tree solvers take them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True, eq=False)
class NumberedEdges:
    """A graph's nodes, and its edges by the nodes' positions. Directions are ignored."""

    nodes: tuple[Hashable, ...]
    pairs: IntArray

    @classmethod
    def of(cls, graph: nx.Graph) -> NumberedEdges:
        number = {node: position for position, node in enumerate(graph)}
        pairs = [(number[tail], number[head]) for tail, head in graph.edges()]
        return cls(tuple(graph), np.array(pairs, dtype=np.int64).reshape(-1, 2))

    def positions(self, conflicts: Iterable[Sequence[Pair]]) -> list[tuple[int, int]]:
        """Pairs of edges, each given by its two nodes, as pairs of positions in `pairs`."""
        found: dict[frozenset[Hashable], list[int]] = {}
        for position, (tail, head) in enumerate(self.pairs.tolist()):
            found.setdefault(frozenset((self.nodes[tail], self.nodes[head])), []).append(position)

        def position_of(tail: Hashable, head: Hashable) -> int:
            matches = found.get(frozenset((tail, head)), [])
            if len(matches) != 1:
                raise InputError(
                    f"A conflict names the edge {(tail, head)!r}, of which the graph has "
                    f"{len(matches)}. It must have exactly one."
                )
            return matches[0]

        try:
            return [(position_of(*first), position_of(*second)) for first, second in conflicts]
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("Give each conflict as two edges, as in ((1, 2), (3, 4)).") from None


def edge_values(graph: nx.Graph, attribute: str, default: float | None = None) -> FloatArray:
    """A number from each edge, in the order of `NumberedEdges.pairs`."""
    values = []
    for tail, head, value in graph.edges(data=attribute, default=default):
        if not isinstance(value, Real) or not math.isfinite(value):
            found = "no" if value is None else f"{value!r} as its"
            raise InputError(
                f"The edge {(tail, head)!r} has {found} {attribute!r}. Give every edge a number "
                "there, or name another attribute."
            )
        values.append(value)
    return np.array(values, dtype=np.float64)
