"""Sort pixel values by their bits, which is several times quicker than comparing them."""

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

DIGIT = 11  # bits that one pass sorts by; its counts fit the fastest cache
PASSES = 3
FEWEST = 1024  # fewer values are not worth the counts


def in_order(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return what ``np.sort`` does for (n,) `values` without NaN."""
    if values.size < FEWEST or values.dtype != np.float32:
        return np.sort(values)
    bits = values.copy().view(np.uint32)
    counts = np.zeros((PASSES, 2**DIGIT), np.uint32)
    return _radix_sort(bits, np.empty_like(bits), counts).view(np.float32)


@kernel
def _radix_sort(
    keys: NDArray[np.uint32], spare: NDArray[np.uint32], counts: NDArray[np.uint32]
) -> NDArray[np.uint32]:
    """Sort the bits of floats, in `keys` or into `spare`. `counts` starts at zero."""
    sign, every, digit = np.uint32(2**31), np.uint32(2**32 - 1), np.uint32(2**DIGIT - 1)
    for i in range(keys.size):  # flipped so, the bits rise with the value
        keys[i] ^= every if keys[i] & sign else sign
    for i in range(keys.size):
        for place in range(PASSES):
            counts[place, (keys[i] >> np.uint32(DIGIT * place)) & digit] += 1
    for place in range(PASSES):
        shift, starts = np.uint32(DIGIT * place), counts[place]
        if starts[(keys[0] >> shift) & digit] == keys.size:  # as for the last bits of whole numbers
            continue
        total = 0
        for value in range(starts.size):
            starts[value], total = total, total + starts[value]
        for i in range(keys.size):
            own = (keys[i] >> shift) & digit
            spare[starts[own]] = keys[i]
            starts[own] += 1
        keys, spare = spare, keys
    for i in range(keys.size):
        keys[i] ^= sign if keys[i] & sign else every
    return keys
