"""A plan as a spanning forest, which is how the flow models hold one."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from districting.core.arrays import IntArray
from districting.core.graph import Graph


def arc_ends(graph: Graph) -> tuple[IntArray, IntArray]:
    """Tails and heads. Of m edges, edge e is the arc e upwards and the arc m + e downwards."""
    low, high = graph.edges.T
    return np.concatenate([low, high]), np.concatenate([high, low])


@dataclass(frozen=True, eq=False)
class Forest:
    """A tree per district, directed away from its root.

    Attributes
    ----------
    roots
        A vertex per district.
    children, parents, arcs
        The other vertices, each after its parent; their parents; and the arcs that enter them.
    """

    roots: IntArray
    children: IntArray
    parents: IntArray
    arcs: IntArray

    def loads(self, demands: IntArray) -> IntArray:
        """The flow that enters each vertex: the demand of all that hangs on it, and its own."""
        loads = demands.astype(np.int64).tolist()
        pairs = zip(self.children[::-1].tolist(), self.parents[::-1].tolist(), strict=True)
        for child, parent in pairs:
            loads[parent] += loads[child]
        return np.array(loads, dtype=np.int64)


def spanning_forest(graph: Graph, labels: IntArray, roots: IntArray | None = None) -> Forest:
    """The forest of a plan, rooted at `roots` or else at each district's first vertex."""
    if roots is None:
        roots = np.unique(labels, return_index=True)[1]
    source = graph.num_vertices
    tails, heads = arc_ends(graph)
    is_inside = labels[tails] == labels[heads]
    tails = np.concatenate([tails[is_inside], np.full(len(roots), source)])
    heads = np.concatenate([heads[is_inside], roots])
    links = csr_array((np.ones(len(tails)), (tails, heads)), shape=(source + 1, source + 1))
    order, predecessors = breadth_first_order(links, source)
    children = order[1 + len(roots) :].astype(np.int64)
    parents = predecessors[children].astype(np.int64)
    edges = graph.find_edges(np.column_stack([parents, children]))
    return Forest(roots, children, parents, edges + graph.num_edges * (parents > children))
