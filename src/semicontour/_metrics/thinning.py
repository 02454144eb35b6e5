"""Guo and Hall's thinning, as in `skimage.morphology.thin` but visiting only the set pixels."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from semicontour._jit import kernel

RING = np.array([(0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1)])


def thin(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Reduce a 2-D mask to lines one pixel wide."""
    padded = np.ascontiguousarray(np.pad(mask, 1))
    thin_pixels(padded, np.flatnonzero(padded))
    return padded[1:-1, 1:-1]


def thin_pixels(mask: NDArray[np.bool_], pixels: NDArray[np.intp]) -> NDArray[np.intp]:
    """Thin `mask` in place, and return those of its flat `pixels` that are left.

    `mask` is C-contiguous with an empty rim, and `pixels` lists all that is set in it.
    """
    flat = mask.reshape(-1)
    _peel(flat, pixels, RING @ (mask.shape[1], 1), _removable())
    return pixels[flat[pixels]]


@cache
def _removable() -> NDArray[np.bool_]:
    """For both passes and each pattern of the eight neighbours, whether the middle may go."""
    ring = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(bool)
    sides, corners = ring[::2], ring[1::2]
    next_sides = np.roll(sides, -1, axis=0)
    one_piece = (~sides & (corners | next_sides)).sum(0) == 1
    thickness = np.minimum((sides | corners).sum(0), (corners | next_sides).sum(0))
    spare = one_piece & (thickness >= 2) & (thickness <= 3)
    passes = ring, np.roll(ring, 4, axis=0)
    return np.array([spare & ~((r[1] | r[2] | ~r[7]) & r[0]) for r in passes])


@kernel
def _peel(
    mask: NDArray[np.bool_],
    pixels: NDArray[np.intp],
    ring: NDArray[np.intp],
    removable: NDArray[np.bool_],
) -> None:
    doomed = np.empty(len(pixels), np.intp)
    turn = idle_turns = 0
    while idle_turns < 2:
        n_doomed = 0
        for pixel in pixels:
            if mask[pixel]:
                pattern = 0
                for bit in range(8):
                    pattern |= mask[pixel + ring[bit]] << bit
                doomed[n_doomed] = pixel
                n_doomed += removable[turn, pattern]
        for i in range(n_doomed):
            mask[doomed[i]] = False
        idle_turns = 0 if n_doomed else idle_turns + 1
        turn = 1 - turn
