"""Random numbers for kernels, from a stream that its owner seeds and nobody else shares."""

import numpy as np
from numpy.typing import NDArray

from districting.core.arrays import IntArray
from districting.core.kernels.compiler import inner_kernel

Stream = NDArray[np.uint64]


def new_stream(generator: np.random.Generator) -> Stream:
    return generator.integers(2**63, size=1, dtype=np.uint64)


@inner_kernel
def uniform(stream: Stream) -> float:
    """A number strictly between 0 and 1, by Steele, Lea and Flood's SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64(bits >> np.uint64(24)) + 0.5) / 2.0**40


@inner_kernel
def below(stream: Stream, limit: int) -> int:
    """A whole number from 0 to `limit` - 1."""
    return int(uniform(stream) * limit)


@inner_kernel
def shuffle(stream: Stream, values: IntArray, first: int, end: int) -> None:
    """Shuffle ``values[first:end]`` in place."""
    for position in range(first + 1, end):
        other = first + below(stream, position - first + 1)
        values[position], values[other] = values[other], values[position]
