"""Sets of up to 128 vertices as two machine words, for kernels."""

from districting.core.arrays import IntArray
from districting.core.kernels.bit_counts import count_ones, leading_zeros, trailing_zeros
from districting.core.kernels.compiler import inner_kernel

MOST_VERTICES = 128

VertexSet = tuple[int, int]

NONE = (0, 0)

# A graph is a table with a row for each vertex: the two words of its neighbours, and its weight.
WEIGHT = 2


def as_words(vertices: list[int]) -> VertexSet:
    """The set of `vertices`, in the signed words that an int64 array holds."""
    bits = sum(1 << vertex for vertex in set(vertices)).to_bytes(16, "little")
    low, high = (int.from_bytes(word, "little", signed=True) for word in (bits[:8], bits[8:]))
    return low, high


@inner_kernel
def load(words: IntArray) -> VertexSet:
    return words[0], words[1]


@inner_kernel
def store(words: IntArray, vertices: VertexSet) -> None:
    words[0], words[1] = vertices


@inner_kernel
def union(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] | other[0], one[1] | other[1]


@inner_kernel
def common(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] & other[0], one[1] & other[1]


@inner_kernel
def without(one: VertexSet, other: VertexSet) -> VertexSet:
    return one[0] & ~other[0], one[1] & ~other[1]


@inner_kernel
def has_any(vertices: VertexSet) -> bool:
    return vertices[0] | vertices[1] != 0


@inner_kernel
def size_of(vertices: VertexSet) -> int:
    return count_ones(vertices[0]) + count_ones(vertices[1])


@inner_kernel
def first_of(vertices: VertexSet) -> int:
    """The lowest vertex of a set that is not empty."""
    return trailing_zeros(vertices[0]) if vertices[0] else 64 + trailing_zeros(vertices[1])


@inner_kernel
def last_of(vertices: VertexSet) -> int:
    """The highest vertex of a set that is not empty."""
    return 127 - leading_zeros(vertices[1]) if vertices[1] else 63 - leading_zeros(vertices[0])


@inner_kernel
def only(vertex: int) -> VertexSet:
    bit = 1 << (vertex & 63)
    return (bit, bit ^ bit) if vertex < 64 else (bit ^ bit, bit)


@inner_kernel
def neighbours_of(table: IntArray, vertex: int) -> VertexSet:
    return table[vertex, 0], table[vertex, 1]


@inner_kernel
def survey(table: IntArray, vertices: VertexSet) -> tuple[VertexSet, int]:
    """The neighbours and the weight of a set."""
    low = high = weight = 0
    for half in range(2):
        word = vertices[1] if half else vertices[0]
        while word:
            vertex = 64 * half + trailing_zeros(word)
            low |= table[vertex, 0]
            high |= table[vertex, 1]
            weight += table[vertex, WEIGHT]
            word &= word - 1
    return (low, high), weight


@inner_kernel
def sum_of(weights: IntArray, vertices: VertexSet) -> int:
    total = 0
    while has_any(vertices):
        total += weights[first_of(vertices)]
        vertices = without(vertices, only(first_of(vertices)))
    return total


@inner_kernel
def flood(
    table: IntArray, start: int, within: VertexSet, sought: VertexSet
) -> tuple[VertexSet, int]:
    """The piece of `within` that holds `start`, and its weight.

    If any vertices are `sought`, it stops short once it has reached them all.
    """
    layer = reached = only(start)
    total = 0
    while has_any(layer) and (has_any(without(sought, reached)) or not has_any(sought)):
        around, weight = survey(table, layer)
        total += weight
        layer = without(common(around, within), reached)
        reached = union(reached, layer)
    return reached, total


@inner_kernel
def is_cut_by(table: IntArray, vertex: int, rest: VertexSet) -> bool:
    """Whether the neighbours that `vertex` has in `rest` lie in several of its pieces."""
    around = common(neighbours_of(table, vertex), rest)
    if size_of(around) < 2:
        return False
    return has_any(without(around, flood(table, first_of(around), rest, around)[0]))
