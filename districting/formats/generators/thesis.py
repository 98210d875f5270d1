"""The random instances of Ota's thesis, sections 6.1 and 6.3. One seed gives one instance."""

import zlib

import numpy as np

from districting.core.arguments import check_seed
from districting.core.arrays import FloatArray, IntArray
from districting.core.errors import InputError
from districting.core.graph import Graph
from districting.core.instance import MAX_TOTAL_WEIGHT, Instance
from districting.formats.generators.families import HEAVY_WEIGHT, WEIGHT_CLASSES
from districting.formats.generators.pairs import numbered_pairs, pair_numbers

MOST_VERTICES = 10_000_000
MOST_EDGES = 20_000_000


def grid(height: int, width: int, weight_class: str = "a", *, seed: int = 0) -> Instance:
    """The grid gg_height_width_class, numbered row by row, with uniformly random weights."""
    name = f"gg_{height:02}_{width:02}_{weight_class}"
    graph, positions = _grid_graph(height, width)
    weights = _weights(graph.num_vertices, weight_class, _generator(name, seed))
    return Instance(graph, weights, positions=positions, name=name)


def heavy_grid(
    height: int, width: int, k: int, heavy_weight: int = HEAVY_WEIGHT, *, seed: int = 0
) -> Instance:
    """A grid of unit weights with k + 1 heavy vertices, so that k districts cannot be even."""
    name = f"gg_{height:02}_{width:02}_heavy_{k}"
    graph, positions = _grid_graph(height, width)
    size = graph.num_vertices
    if not 1 <= k < size:
        raise InputError(
            f"A grid of {size} vertices has no room for k + 1 heavy ones at k = {k}. "
            "Choose a k of at least 1, and below the number of vertices."
        )
    if not 1 < heavy_weight < MAX_TOTAL_WEIGHT:
        raise InputError(
            f"The heavy weight must be from 2 to {MAX_TOTAL_WEIGHT:.0e}, not {heavy_weight}."
        )
    weights = np.ones(size, dtype=np.int64)
    weights[_generator(name, seed).choice(size, k + 1, replace=False)] = heavy_weight
    return Instance(graph, weights, positions=positions, name=name)


def random_graph(
    num_vertices: int, num_edges: int, weight_class: str = "a", *, seed: int = 0
) -> Instance:
    """The graph rnd_n_m_class: a uniformly random tree, and uniformly random further edges."""
    _check_size(num_vertices)
    most_edges = min(num_vertices * (num_vertices - 1) // 2, MOST_EDGES)
    if not num_vertices - 1 <= num_edges <= most_edges:
        raise InputError(
            f"A connected graph on {num_vertices:,} vertices can be made with {num_vertices - 1:,} "
            f"to {most_edges:,} edges, not {num_edges:,}."
        )
    name = f"rnd_{num_vertices}_{num_edges}_{weight_class}"
    random = _generator(name, seed)
    weights = _weights(num_vertices, weight_class, random)
    tree = _wilson_tree(num_vertices, random)
    edges = np.concatenate([tree, _further_edges(tree, num_edges - len(tree), random)])
    return Instance(Graph.from_edges(num_vertices, edges), weights, name=name)


def _generator(name: str, seed: int) -> np.random.Generator:
    check_seed(seed)
    # With the name mixed in, different families do not share their weights at one seed.
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _weights(size: int, weight_class: str, random: np.random.Generator) -> IntArray:
    if weight_class not in WEIGHT_CLASSES:
        known = ", ".join(WEIGHT_CLASSES)
        raise InputError(f"There is no weight class {weight_class!r}. Choose one of: {known}.")
    low, high = WEIGHT_CLASSES[weight_class]
    return random.integers(low, high + 1, size)


def _check_size(num_vertices: int) -> None:
    if not 1 <= num_vertices <= MOST_VERTICES:
        raise InputError(
            f"An instance can have 1 to {MOST_VERTICES:,} vertices, not {num_vertices:,}."
        )


def _grid_graph(height: int, width: int) -> tuple[Graph, FloatArray]:
    if min(height, width) < 1:
        raise InputError(f"A grid needs sides of at least 1, not {height} by {width}.")
    _check_size(height * width)
    cells = np.arange(height * width).reshape(height, width)
    across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
    down = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
    rows, columns = np.divmod(cells.ravel(), width)
    graph = Graph.from_edges(cells.size, np.concatenate([across, down]))
    return graph, np.column_stack([columns, rows]).astype(np.float64)


def _wilson_tree(size: int, random: np.random.Generator) -> IntArray:
    """A uniformly random spanning tree of the complete graph, by loop-erased random walks."""
    is_in_tree = [True] + [False] * (size - 1)
    successors = [0] * size
    hops: list[int] = []
    for start in range(size):
        # Only the last exit from each vertex is kept, which erases the walk's loops.
        vertex = start
        while not is_in_tree[vertex]:
            hops = hops or random.integers(1, size, 1024).tolist()
            successors[vertex] = (vertex + hops.pop()) % size
            vertex = successors[vertex]
        vertex = start
        while not is_in_tree[vertex]:
            is_in_tree[vertex] = True
            vertex = successors[vertex]
    return np.column_stack([np.arange(size), successors])[1:]


def _further_edges(tree: IntArray, count: int, random: np.random.Generator) -> IntArray:
    """Draw by rank among the pairs outside the tree, so that dense graphs need no retries."""
    size = len(tree) + 1
    taken = np.sort(pair_numbers(tree))
    ranks = random.choice(size * (size - 1) // 2 - len(tree), count, replace=False)
    numbers = ranks + np.searchsorted(taken - np.arange(len(taken)), ranks, side="right")
    return numbered_pairs(numbers, size)
