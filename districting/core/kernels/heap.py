"""A binary heap for kernels: the first `size` of `keys` and `items`, with the least key at 0."""

from districting.core.arrays import FloatArray, IntArray
from districting.core.kernels.compiler import inner_kernel


@inner_kernel
def push(keys: FloatArray | IntArray, items: IntArray, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    place = size
    while place and keys[(place - 1) // 2] > key:
        keys[place], items[place] = keys[(place - 1) // 2], items[(place - 1) // 2]
        place = (place - 1) // 2
    keys[place], items[place] = key, item
    return size + 1


@inner_kernel
def pop(keys: FloatArray | IntArray, items: IntArray, size: int) -> int:
    """Remove the item at 0, and return the new size."""
    size -= 1
    place, child = 0, 1
    while child < size:
        child += int(child + 1 < size and keys[child + 1] < keys[child])
        if keys[child] >= keys[size]:
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = keys[size], items[size]
    return size
