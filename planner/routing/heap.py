"""A binary min-heap in two arrays, for compiled code. The caller keeps the size."""

from planner.compiling import inlined, unsigned
from planner.routing.network import Floats, Ints


@inlined
def push(keys: Floats, values: Ints, size: int, key: float, value: int) -> int:
    """Returns the new size."""
    at = size
    while at > 0:
        parent = unsigned((at - 1) >> 1)
        if keys[parent] <= key:
            break
        keys[unsigned(at)], values[unsigned(at)] = keys[parent], values[parent]
        at = parent
    keys[at], values[at] = key, value
    return size + 1


@inlined
def pop(keys: Floats, values: Ints, size: int) -> int:
    """Drops the least entry, which the caller has read at index 0. Returns the new size."""
    size -= 1
    key, value, at, child = keys[size], values[size], 0, 1
    while child < size:
        # Just past the end lies the entry that is being moved, and choosing it ends the loop.
        child += keys[unsigned(child + 1)] < keys[unsigned(child)]
        if keys[unsigned(child)] >= key:
            break
        keys[unsigned(at)], values[unsigned(at)] = keys[unsigned(child)], values[unsigned(child)]
        at, child = child, 2 * child + 1
    keys[at], values[at] = key, value
    return size
