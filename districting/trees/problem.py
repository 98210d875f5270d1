"""A graph with conflicts between edges, and the answer to it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from districting.core.arguments import check_costs
from districting.core.arrays import FloatArray, IntArray, owned
from districting.core.errors import InputError
from districting.core.result import Result

# Conflicts are held as a matrix of bits, which takes 300 MB at this size.
MOST_EDGES = 50_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Find the cheapest spanning tree that holds no conflicting pair. Build it by `from_edges`.

    Attributes
    ----------
    ids
        The name of each vertex.
    edges, costs
        Shape (m, 2), by vertex number, and a cost for each. Edges may be parallel.
    conflicts
        Shape (c, 2), by position in `edges`; each pair once, with the lower position first.
    """

    ids: tuple[Hashable, ...]
    edges: IntArray
    costs: FloatArray
    conflicts: IntArray

    @classmethod
    def from_edges(
        cls,
        vertices: int | Sequence[Hashable],
        edges: ArrayLike,
        costs: ArrayLike,
        conflicts: ArrayLike = (),
    ) -> Problem:
        """Check and copy the parts. `vertices` is their number, or their ids."""
        ids = tuple(range(vertices) if isinstance(vertices, int | np.integer) else vertices)
        ends = owned(edges, np.int64).reshape(-1, 2)
        prices = owned(costs, np.float64).reshape(-1)
        pairs = np.sort(owned(conflicts, np.int64).reshape(-1, 2), axis=1)
        _check_edges(len(ids), ends, prices)
        if pairs.size and (pairs.min() < 0 or pairs.max() >= len(ends)):
            raise InputError(f"A conflict names an edge outside 0 to {len(ends) - 1}.")
        if np.any(pairs[:, 0] == pairs[:, 1]):
            raise InputError("An edge conflicts with itself. Remove the edge, or the conflict.")
        keys = np.sort(pairs[:, 0] * MOST_EDGES + pairs[:, 1])
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return cls(ids, ends, prices, np.column_stack(np.divmod(keys, MOST_EDGES)))

    @property
    def num_vertices(self) -> int:
        return len(self.ids)

    @property
    def num_edges(self) -> int:
        return len(self.edges)


def _check_edges(num_vertices: int, edges: IntArray, costs: FloatArray) -> None:
    if num_vertices < 1:
        raise InputError("The graph has no vertices. A tree needs at least one.")
    if len(edges) > MOST_EDGES:
        raise InputError(
            f"The graph has {len(edges):,} edges, and {MOST_EDGES:,} is the most that can be "
            "solved. Leave out the dearest."
        )
    if len(costs) != len(edges):
        raise InputError(f"There are {len(costs)} costs for {len(edges)} edges. Give one each.")
    if edges.size and (edges.min() < 0 or edges.max() >= num_vertices):
        raise InputError(f"An edge names a vertex outside 0 to {num_vertices - 1}.")
    check_costs(costs)


@dataclass(frozen=True)
class Preprocessing:
    """What preprocessing settled: edges in every tree, edges in none, and implied conflicts."""

    fixed_edges: int = 0
    removed_edges: int = 0
    new_conflicts: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Bounds:
    """Lower bounds side by side; None where one was not computed.

    Attributes
    ----------
    spanning_tree
        The minimum spanning tree, with the conflicts ignored.
    stable_set, lp, decomposition
        Those of the Lagrangean method.
    cut_short
        The names of the bounds whose work a limit ended. They are valid, but could be higher.
    """

    spanning_tree: float | None = None
    stable_set: float | None = None
    lp: float | None = None
    decomposition: float | None = None
    cut_short: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class TreeResult(Result):
    """A solve's answer.

    Attributes
    ----------
    tree, edges
        The best tree as positions in the problem's edges, and as pairs of ids; None without one.
    """

    tree: IntArray | None
    edges: tuple[tuple[Hashable, Hashable], ...] | None
    bounds: Bounds
    preprocessing: Preprocessing

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {
            "edges": None if self.edges is None else [list(edge) for edge in self.edges],
            "bounds": asdict(self.bounds) | {"cut_short": list(self.bounds.cut_short)},
            "preprocessing": asdict(self.preprocessing),
        }
