"""Sets of edges as rows of 64-bit words."""

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import BoolArray, IntArray
from districting.core.kernels.bit_counts import count_ones, trailing_zeros
from districting.core.kernels.compiler import inner_kernel, kernel

Bits = NDArray[np.int64]


def pack(members: BoolArray) -> Bits:
    padded = np.append(members, np.zeros(-len(members) % 64, dtype=np.bool_))
    return np.packbits(padded, bitorder="little").view("<i8").astype(np.int64)


def unpack(bits: Bits, size: int) -> BoolArray:
    return np.unpackbits(bits.astype("<i8").view(np.uint8), count=size, bitorder="little") > 0


def pair_matrix(size: int, pairs: IntArray) -> Bits:
    """A row per item, holding the items that it is paired with."""
    matrix = np.zeros((size, (size + 63) // 64), dtype=np.int64)
    _add_pairs(matrix, np.array(pairs, dtype=np.int64, order="C"))
    return matrix


@kernel
def _add_pairs(matrix: Bits, pairs: IntArray) -> None:
    for position in range(len(pairs)):
        add(matrix[pairs[position, 0]], pairs[position, 1])
        add(matrix[pairs[position, 1]], pairs[position, 0])


def matrix_pairs(matrix: Bits) -> IntArray:
    """The pairs of `pair_matrix`, each with its lower item first."""
    rows, words = np.nonzero(matrix)
    is_upper = words >= rows >> 6
    rows, words = rows[is_upper], words[is_upper]
    places = np.flatnonzero(unpack(matrix[rows, words], 64 * len(rows)))
    firsts, seconds = rows[places >> 6], 64 * words[places >> 6] + (places & 63)
    return np.column_stack([firsts, seconds])[firsts < seconds]


@inner_kernel
def has(bits: Bits, item: int) -> bool:
    return (bits[item >> 6] >> (item & 63)) & 1 != 0


@inner_kernel
def add(bits: Bits, item: int) -> None:
    bits[item >> 6] |= 1 << (item & 63)


@inner_kernel
def remove(bits: Bits, item: int) -> None:
    bits[item >> 6] &= ~(1 << (item & 63))


@inner_kernel
def assign(bits: Bits, source: Bits) -> None:
    for word in range(len(bits)):
        bits[word] = source[word]


@inner_kernel
def subtract(bits: Bits, other: Bits) -> bool:
    """Take `other` out of `bits`, and say whether that changed anything."""
    common = 0
    for word in range(len(bits)):
        common |= bits[word] & other[word]
        bits[word] &= ~other[word]
    return common != 0


@inner_kernel
def intersect(bits: Bits, first: Bits, second: Bits) -> None:
    for word in range(len(bits)):
        bits[word] = first[word] & second[word]


@inner_kernel
def count_common(first: Bits, second: Bits) -> int:
    count = 0
    for word in range(len(first)):
        count += count_ones(first[word] & second[word])
    return count


@inner_kernel
def next_item(bits: Bits, start: int) -> int:
    """The lowest member from `start` on, or -1."""
    mask = -1 << (start & 63)
    for word in range(start >> 6, len(bits)):
        rest = bits[word] & mask
        if rest != 0:
            return 64 * word + trailing_zeros(rest)
        mask = -1
    return -1
