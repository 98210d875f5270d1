"""List the facets of the connected matching polytope, as Samer and Moura's closing section does."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from districting.core.arrays import IntArray
from districting.core.errors import InputError
from districting.matching.polytope.families import FAMILIES, known_inequalities
from districting.matching.polytope.hull import hull

# Each edge is a dimension, and the number of facets can double with each.
MOST_EDGES = 16


@dataclass(frozen=True)
class Facet:
    """coefficients . x <= rhs, in lowest terms, with a coefficient for each edge."""

    coefficients: tuple[int, ...]
    rhs: int
    family: str


@dataclass(frozen=True)
class Polytope:
    """`vertices` counts the connected matchings, the empty one too."""

    dimension: int
    vertices: int
    facets: tuple[Facet, ...]

    @property
    def families(self) -> dict[str, int]:
        """The number of facets in each family that has any."""
        return dict(Counter(facet.family for facet in self.facets))

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"families": self.families}


def polytope(num_vertices: int, edges: ArrayLike) -> Polytope:
    """The polytope of a graph given as pairs of vertices. Parallel edges each have a coordinate."""
    ends = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
    if not 1 <= len(ends) <= MOST_EDGES:
        raise InputError(
            f"Facets can be listed for a graph of 1 to {MOST_EDGES} edges, and this one has "
            f"{len(ends):,}."
        )
    if ends.min() < 0 or ends.max() >= num_vertices:
        raise InputError(f"An edge names a vertex outside the {num_vertices:,} of the graph.")
    if (ends[:, 0] == ends[:, 1]).any():
        raise InputError("The graph has a loop, which no matching can use. Remove it.")
    ends = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    graph = nx.Graph(ends.tolist())
    points = _connected_matchings(graph, ends)
    found = [(tuple(row[:-1]), row[-1]) for row in hull(points).tolist()]
    known = known_inequalities(graph, ends)
    facets = [Facet(*each, known.get(each, "other")) for each in found]
    facets.sort(key=lambda f: (FAMILIES.index(f.family), f.rhs, [-abs(a) for a in f.coefficients]))
    # The empty matching and the single edges are affinely independent, so the dimension is full.
    return Polytope(len(ends), len(points), tuple(facets))


def _connected_matchings(graph: nx.Graph, ends: IntArray) -> IntArray:
    """A row of zeros and ones for each."""
    matchings: list[tuple[int, ...]] = [()]
    for edge, pair in enumerate(ends.tolist()):
        matchings += [(*m, edge) for m in matchings if set(pair).isdisjoint(ends[list(m)].flat)]
    connected = [
        m for m in matchings if not m or nx.is_connected(graph.subgraph(ends[list(m)].flat))
    ]
    return np.array([np.isin(np.arange(len(ends)), m) for m in connected], dtype=np.int64)
