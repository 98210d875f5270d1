"""Find the blossom inequalities that a fractional b-matching violates.

For vertices W, and edges F that leave W, with b(W) + u(F) odd, every b-matching keeps

    x(edges that leave W, but F) + (u - x)(F) >= 1.

This is (3) in Ahmadian et al., "General b-Matching via Cutting Planes". Demands are met exactly.
The slack of an at-most demand is an edge to the *outside*: vertex n, which is in no W.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from districting.core.arrays import FloatArray, IntArray
from districting.core.graph import connected_pieces
from districting.matching.gomory_hu import gomory_hu_tree, subtree_spans

# The capacity to give an edge that only the demands of its ends limit. It is then in no F.
UNLIMITED = 2**60

_ZERO = 1e-9
_LEAST_VIOLATION = 1e-4


@dataclass(frozen=True, eq=False)
class Point:
    """Values on edges, within their capacities, that add up to the demand at each vertex.

    `ends` has shape (m, 2). Only an edge's second end may be the outside.
    """

    ends: IntArray
    values: FloatArray
    capacities: IntArray
    demands: IntArray


@dataclass(frozen=True, eq=False)
class Blossom:
    """W as `vertices` and F as `teeth`, both rising, and by how much the left side is below 1."""

    vertices: IntArray
    teeth: IntArray
    violation: float


def exact_blossoms(point: Point, least_violation: float = _LEAST_VIOLATION) -> list[Blossom]:
    """Violated blossoms, with a most violated one among them, if there is any.

    By Letchford, Reinelt and Theis (2008), it is enough to try as W the cuts of a Gomory-Hu tree
    under the weights min(x, u - x). Edges of weight 1 or more cross no violated cut, so they are
    contracted, and each connected piece of the rest gets a small tree of its own.
    """
    support, enough = _Support(point), 1 - least_violation
    nodes = support.pieces(enough)
    sets = list(_cheap_cuts(support, nodes, enough))
    if not sets:
        return []
    return support.violated(indicator(sets, nodes.max() + 1) @ _members(nodes), enough)


def heuristic_blossoms(
    point: Point, alpha: float = 0.3, least_violation: float = _LEAST_VIOLATION
) -> list[Blossom]:
    """Try as W the pieces joined by edges at least `alpha` from both bounds (Algorithm 3)."""
    support = _Support(point)
    return support.violated(_members(support.pieces(alpha)), 1 - least_violation)


def nested_blossoms(
    point: Point, earlier: Sequence[IntArray], least_violation: float = _LEAST_VIOLATION
) -> list[Blossom]:
    """Try as W each fractional piece, alone and merged with the `earlier` sets that it touches.

    The next LP would often escape a piece's own row by a detour through an earlier blossom. The
    merged row forbids that, much as Edmonds' algorithm shrinks blossoms into larger ones.
    """
    support = _Support(point)
    pieces = support.pieces(_ZERO)
    held = indicator(earlier, support.size)
    firsts = np.repeat(held.indices[held.indptr[:-1]], np.diff(held.indptr))
    merged = connected_pieces(support.size, pieces[np.column_stack([firsts, held.indices])])[pieces]
    # A merged set is new if it holds at least two pieces.
    is_new = np.bincount(merged, 1 / np.bincount(pieces)[pieces]) > 1.5
    sets = vstack([_members(pieces), _members(merged)[is_new]], format="csr")
    return support.violated(sets, 1 - least_violation)


def violated_odd_sets(
    num_vertices: int, edges: IntArray, values: FloatArray, least_violation: float = 1e-4
) -> list[IntArray]:
    """For a plain matching, with degrees of at most 1: odd sets W with x(E(W)) > (|W| - 1) / 2."""
    degrees = np.bincount(edges.ravel(), np.repeat(values, 2), num_vertices)
    covered = np.flatnonzero(degrees > _ZERO)
    number = np.cumsum(degrees > _ZERO) - 1
    used = values > _ZERO
    slacks = np.column_stack([number[covered], np.full(len(covered), len(covered))])
    ends = np.vstack([number[edges[used]], slacks])
    point = Point(
        ends,
        np.concatenate([values[used], 1 - degrees[covered]]),
        np.full(len(ends), UNLIMITED),
        np.ones(len(covered), np.int64),
    )
    return [covered[blossom.vertices] for blossom in exact_blossoms(point, 2 * least_violation)]


def indicator(sets: Sequence[IntArray], width: int) -> csr_array:
    """The matrix with a row for each set, and a 1 for each of its members."""
    offsets = np.cumsum([0, *map(len, sets)])
    members = np.concatenate([np.empty(0, np.int64), *sets])
    return csr_array((np.ones(len(members)), members, offsets), shape=(len(sets), width))


def crossings(sets: csr_array, ends: IntArray) -> csr_array:
    """For each row of vertices in `sets`, a row with a 1 for each edge that has one end in it."""
    size, count = sets.shape[1], len(ends)
    signs, edges = np.tile([1.0, -1.0], count), np.repeat(np.arange(count), 2)
    incidence = csr_array((signs, (ends.ravel(), edges)), shape=(size + 1, count))
    return abs(sets @ incidence[:size])


class _Support:
    """The edges in use. Each is a tooth or not, whichever adds less to the left side."""

    def __init__(self, point: Point) -> None:
        self.size = len(point.demands)
        self.edges = np.flatnonzero(point.values > _ZERO)
        self.ends = point.ends[self.edges]
        values, capacities = point.values[self.edges], point.capacities[self.edges]
        self.is_tooth = capacities - values < values
        self.weights = np.clip(np.minimum(values, capacities - values), 0, None)
        self.switch_costs = np.where(capacities % 2, capacities - 2 * self.weights, np.inf)
        odd_teeth = self.ends[self.is_tooth & (capacities % 2 == 1)].ravel()
        # b(W) + u(F) is odd just when W holds an odd number of these.
        self.is_odd = (point.demands + np.bincount(odd_teeth, minlength=self.size + 1)[:-1]) % 2

    def pieces(self, least_weight: float) -> IntArray:
        """Number the pieces of the graph of the edges this heavy, leaving out the outside."""
        is_kept = (self.weights >= least_weight) & (self.ends[:, 1] < self.size)
        return connected_pieces(self.size, self.ends[is_kept])

    def violated(self, sets: csr_array, enough: float) -> list[Blossom]:
        """Give each set its best teeth (Remark 2.3), and keep those with a left side so low."""
        leaving = crossings(sets, self.ends)
        sides, is_odd = leaving @ self.weights, (sets @ self.is_odd) % 2 == 1
        blossoms = []
        for row in np.flatnonzero((sides < enough) & (is_odd | (sides > _ZERO))).tolist():
            edges = leaving.indices[leaving.indptr[row] : leaving.indptr[row + 1]]
            side, is_tooth = sides[row], self.is_tooth[edges]
            if not is_odd[row]:
                switched = self.switch_costs[edges].argmin()
                side += self.switch_costs[edges[switched]]
                is_tooth[switched] ^= True
            if side < enough:
                vertices = np.sort(sets.indices[sets.indptr[row] : sets.indptr[row + 1]])
                teeth = np.sort(self.edges[edges[is_tooth]])
                blossoms.append(Blossom(vertices.astype(np.int64), teeth, float(1 - side)))
        return blossoms


def _members(labels: IntArray) -> csr_array:
    size = len(labels)
    shape = (labels.max(initial=-1) + 1, size)
    return csr_array((np.ones(size), (labels, np.arange(size))), shape=shape)


def _cheap_cuts(support: _Support, nodes: IntArray, enough: float) -> Iterator[IntArray]:
    """The sets of `nodes` (the vertices after contraction) that are worth trying as W."""
    pieces = support.pieces(_ZERO)
    is_odd = np.bincount(pieces, support.is_odd) % 2 == 1
    piece_of_node = np.zeros(nodes.max(initial=-1) + 1, np.int64)
    piece_of_node[nodes] = pieces
    node_order, node_offsets = _grouped(piece_of_node, len(is_odd))
    # Within a piece, nodes count from 1, and 0 is the outside.
    local = np.empty_like(node_order)
    local[node_order] = np.arange(len(local)) - node_offsets[piece_of_node[node_order]] + 1
    tails, heads = np.append(local[nodes], 0)[support.ends].T
    kept = np.flatnonzero((support.weights >= _ZERO) & (tails != heads))
    edge_order, edge_offsets = _grouped(pieces[support.ends[kept, 0]], len(is_odd))
    for piece in np.flatnonzero(is_odd | (np.diff(edge_offsets) > 0)).tolist():
        members = node_order[node_offsets[piece] : node_offsets[piece + 1]]
        edges = kept[edge_order[edge_offsets[piece] : edge_offsets[piece + 1]]]
        parents, links = gomory_hu_tree(
            len(members) + 1, tails[edges], heads[edges], support.weights[edges], enough
        )
        starts, stops = subtree_spans(parents)
        line = members[np.argsort(starts[1:])]
        is_closed = bool(heads[edges].all())
        for node in np.flatnonzero(links < enough).tolist():
            start, stop = starts[node] - 1, stops[node] - 1
            under = line[start:stop]
            if not is_closed or len(under) == len(line):
                yield under
                continue
            # The two sides of an even piece are violated alike, and the smaller prices faster.
            both = sorted([under, np.concatenate([line[:start], line[stop:]])], key=len)
            yield from both if is_odd[piece] else both[:1]


def _grouped(labels: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """The positions with label k are ``order[offsets[k]:offsets[k + 1]]``."""
    order = np.argsort(labels, kind="stable")
    return order, np.searchsorted(labels[order], np.arange(count + 1))


def prepare() -> None:
    """Load or compile the machine code, so that a solve's clock need not count it."""
    violated_odd_sets(3, np.array([[0, 1], [1, 2], [0, 2]]), np.full(3, 0.5))
